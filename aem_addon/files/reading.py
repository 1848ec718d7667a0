"""Add a mesh file to the scene, whole or not at all."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Image, Material

from .. import reports
from ..scene import images, uv_maps
from ..scene.calls import call
from ..scene.meshes import add_object
from ..scene.nodes import add_node, add_occlusion_input, feed, linked_nodes, shader_tree
from ..status import Refusal
from ..typed import Object, mesh_objects
from . import completeness, obj, side_files, usd
from .errors import Unreadable

IMPORTED_KINDS = (
    "objects",
    "meshes",
    "materials",
    "images",
    "collections",
    "node_groups",
    "actions",
    "armatures",
    "cameras",
    "lights",
)


@dataclass
class Imported:
    """What a file brought into the scene."""

    objects: list[Object] = field(default_factory=list)  # the visible meshes
    missing: list[str] = field(default_factory=list)  # images and material files that were not found
    warnings: list[str] = field(default_factory=list)
    faces: int = 0  # in the file, where that is known
    occlusion: dict[str, tuple[Image, str]] = field(default_factory=dict)  # by material: an image, and r, g or b


def read(path: Path) -> Imported:
    """A .blend is opened in place of the current file. Raises `Unreadable`."""
    if not path.is_file():
        raise Unreadable(f"There is no file '{path}'. Check the path")
    if path.suffix.lower() not in READERS:
        raise Unreadable(f"'{path.name}' is not of a kind that can be read. Use {', '.join(READERS)}")
    before = {item.session_uid for item in _importable()}
    try:
        imported = _read_file(path)
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        bpy.context.view_layer.update()
        new = [each for each in mesh_objects(bpy.context.view_layer.objects) if each.session_uid not in before]
        imported.objects = [each for each in new if each.visible_get() and not each.hide_select and each.data.vertices]
        if not imported.objects:
            raise Unreadable(f"'{path}' holds no visible mesh. Check that it opens in Blender")
        _mend(imported, path)
    except BaseException:
        bpy.data.batch_remove([item for item in _importable() if item.session_uid not in before])
        raise
    return imported


def _importable() -> list[Any]:
    return [item for kind in IMPORTED_KINDS for item in getattr(bpy.data, kind)]


def _read_file(path: Path) -> Imported:
    try:
        return READERS[path.suffix.lower()](path)
    except OSError as error:
        raise Unreadable(f"Cannot read '{error.filename or path}': {error.strerror}. Check the file") from error
    except Unreadable:
        raise
    except Refusal as error:
        raise Unreadable(f"Cannot read '{path}': {error}. It may be cut off or damaged: export it again") from error


def _mend(imported: Imported, path: Path) -> None:
    materials = uv_maps.materials_of(imported.objects)
    for material in materials:
        name = material.name if material.name in imported.occlusion else material.name.rpartition(".")[0]
        if name in imported.occlusion and shader_tree(material):
            _add_occlusion(material, *imported.occlusion[name])
    nodes = [node for material in materials for node in linked_nodes(shader_tree(material))]
    for image in dict.fromkeys(node.image for node in nodes if node.type == "TEX_IMAGE" and node.image):
        if not side_files.mend_image(image, path.parent):
            imported.missing.append(images.file_of(image).name or image.name)
    if path.suffix.lower() != ".blend":
        for image in images.mislabelled_data(nodes):
            images.set_color_space(image, images.DATA)
    imported.warnings += [
        f"'{name}' is missing, or cannot be read. Put it beside '{path.name}'" for name in imported.missing
    ]
    if (lost := imported.faces - sum(len(each.data.polygons) for each in imported.objects)) > 0:
        imported.warnings.append(f"Blender left out {reports.counted(lost, 'face')} that were invalid or repeated")


def _add_occlusion(material: Material, image: Image, component: str) -> None:
    tree = material.node_tree
    images.set_color_space(image, images.DATA)
    color = add_node(tree, "ShaderNodeTexImage", image=image, location=(-300, -300)).outputs["Color"]
    parts = add_node(tree, "ShaderNodeSeparateColor", {0: color}, location=(0, -300)).outputs
    feed(tree, add_occlusion_input(tree), parts[max("rgb".find(component), 0)])


def _read_with(operator: Any, check: Callable[[Path], None] | None, path: Path, **options: Any) -> Imported:
    if check:
        check(path)
    call(operator, filepath=str(path.absolute()), **options)
    return Imported()


def _read_obj(path: Path) -> Imported:
    with tempfile.TemporaryDirectory() as folder:
        libraries, faces = obj.write_clean_copy(path, Path(folder, path.name))
        call(bpy.ops.wm.obj_import, filepath=str(Path(folder, path.name)))
    occlusion = {name: (side_files.image_at(file), "r") for name, file in libraries.occlusion.items()}
    return Imported([], libraries.missing, libraries.warnings, faces, occlusion)


def _read_ply(path: Path) -> Imported:
    if not find_spec("plyfile"):
        raise Unreadable("PLY files need the package plyfile. Install AEM UV again, with its dependencies")
    from . import ply

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = ply.open_ply(path, Path(folder, path.name))
        if file.is_plain:
            call(bpy.ops.wm.ply_import, filepath=str(file.copy))
            return Imported(faces=file.counts.get("face", 0))
        mesh = add_object(ply.read_mesh(file)).data
    imported = Imported(faces=file.counts["face"])
    if file.textures and not mesh.uv_layers:
        imported.warnings.append(f"'{path.name}' names a texture, but has no UVs for it")
    return imported


def _read_usd(path: Path) -> Imported:
    if not bpy.app.build_options.usd:
        raise Unreadable("This build of Blender cannot read USD. Use one from blender.org")
    check = completeness.check_usdz if path.suffix.lower() == ".usdz" else None
    _read_with(bpy.ops.wm.usd_import, check, path, create_world_material=False, set_frame_range=False)
    try:
        return Imported(occlusion=usd.occlusion_maps(path))
    except ImportError:
        return Imported(warnings=["This Blender lacks USD's Python module, so occlusion maps were not read"])


READERS: dict[str, Callable[[Path], Imported]] = {
    ".obj": _read_obj,
    ".ply": _read_ply,
    ".stl": partial(_read_with, bpy.ops.wm.stl_import, completeness.check_stl),
    ".glb": partial(_read_with, bpy.ops.import_scene.gltf, completeness.check_glb),
    ".gltf": partial(_read_with, bpy.ops.import_scene.gltf, completeness.check_gltf),
    ".fbx": partial(_read_with, bpy.ops.import_scene.fbx, None),
    **dict.fromkeys((".usd", ".usda", ".usdc", ".usdz"), _read_usd),
    ".blend": partial(_read_with, bpy.ops.wm.open_mainfile, None),
}

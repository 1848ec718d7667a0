"""Write the scene to a mesh file, with its textures."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import filterfalse
from pathlib import Path

import bpy
from bpy.types import Material

from ..scene import images, uv_maps
from ..scene.calls import call
from ..scene.nodes import linked_nodes, shader_tree
from ..status import Refusal
from ..typed import Object, mesh_objects
from . import obj, portable
from .errors import Unwritable
from .staging import staging
from .text import printable

ONE_UV_MAP = (".obj", ".ply")


@dataclass(frozen=True)
class Export:
    """What a writer is to write, and where."""

    path: Path  # in the staging folder
    objects: list[Object]  # the meshes
    selected_only: bool
    scene_animation: bool

    @property
    def materials(self) -> list[Material]:
        return uv_maps.materials_of(self.objects)

    @property
    def textures(self) -> Path:
        return self.path.with_name(f"{self.path.stem}_textures")


def write(path: Path, selected_only: bool = False, scene_animation: bool = False) -> list[str]:
    """Returns warnings of what the format cannot hold. Except for a .blend, the scene's materials are changed.

    Modifiers are not applied, so that the UVs stay those that were checked. `scene_animation` asks for the
    scene's own animation, where a format would otherwise get each action as a take.
    """
    kind = path.suffix.lower()
    try:
        if kind == ".blend":
            _write_blend(path)
            return []
        bpy.context.view_layer.update()
        chosen = bpy.context.selected_objects if selected_only else bpy.context.scene.objects
        objects = mesh_objects(chosen)
        for each in objects:
            portable.split_tiles(each)
        warnings = [text for material in uv_maps.materials_of(objects) for text in portable.simplify(material, kind)]
        with staging(path) as staged:
            WRITERS[kind](Export(staged, objects, selected_only, scene_animation))
    except Unwritable:
        raise
    except Refusal as error:
        raise Unwritable(f"Cannot write '{path}': {error}") from error
    return warnings


def written_files(path: Path) -> list[Path]:
    """A file that `write` has made, and its side files."""
    side = {".obj": ".mtl", ".gltf": ".bin"}.get(path.suffix.lower())
    files = [path, path.with_suffix(side), *path.with_name(f"{path.stem}_textures").glob("*")] if side else [path]
    return [file for file in files if file.is_file()]


def _write_blend(path: Path) -> None:
    """Blender renames a finished file into place itself, and needs the true path for relative links."""
    with suppress(OSError):  # saving reports it
        path.parent.mkdir(parents=True, exist_ok=True)
    call(bpy.ops.wm.save_as_mainfile, filepath=str(path.absolute()), copy=True)


def _write_obj(export: Export) -> None:
    meshes = list({each.data: None for each in export.objects})
    for item in (*bpy.context.scene.objects, *meshes, *export.materials):
        if not item.name.isprintable():
            item.name = printable(item.name)
    portable.save_images(export.materials, export.textures)
    with obj.exact_uvs(meshes, export.path):
        call(
            bpy.ops.wm.obj_export,
            filepath=str(export.path),
            export_selected_objects=export.selected_only,
            apply_modifiers=False,
            path_mode="RELATIVE",
            export_colors=True,
            export_pbr_extensions=True,
        )


def _write_ply(export: Export) -> None:
    from .ply import name_texture

    colors = {
        node.image
        for node in portable.image_nodes(export.materials)
        if any(link.to_socket.name == "Base Color" for link in node.outputs["Color"].links)
    }
    if len(colors) > 1:
        raise Refusal("it would need several textures. Write another format")
    call(
        bpy.ops.wm.ply_export,
        filepath=str(export.path),
        export_selected_objects=export.selected_only,
        apply_modifiers=False,
    )
    for image in filterfalse(images.is_missing, colors):
        file = portable.save_image(image, export.path.parent, f"{export.path.stem}_color")
        name_texture(export.path, file.name)


def _write_gltf(export: Export) -> None:
    # Viewers that derive tangents themselves get other ones. The exporter gives those of the active map.
    bumpy = [
        each
        for each in export.objects
        if any(
            node.type == "NORMAL_MAP"
            for item in uv_maps.materials_of([each])
            for node in linked_nodes(shader_tree(item))
        )
    ]
    call(
        bpy.ops.export_scene.gltf,
        filepath=str(export.path),
        use_selection=export.selected_only,
        export_format="GLB" if export.path.suffix.lower() == ".glb" else "GLTF_SEPARATE",
        export_texture_dir=export.textures.name,
        export_tangents=bool(bumpy)
        and all(uv_maps.textured_names(each) == {uv_maps.active_name(each.data)} for each in bumpy),
    )


def _write_fbx(export: Export) -> None:
    with tempfile.TemporaryDirectory() as folder:
        portable.save_images(export.materials, Path(folder))
        call(
            bpy.ops.export_scene.fbx,
            filepath=str(export.path),
            use_selection=export.selected_only,
            use_mesh_modifiers=False,
            path_mode="COPY",
            embed_textures=True,
            bake_anim_use_nla_strips=not export.scene_animation,
            bake_anim_use_all_actions=not export.scene_animation,
        )


def _write_usdz(export: Export) -> None:
    if not bpy.app.build_options.usd:
        raise Refusal("this build of Blender has no USD. Use one from blender.org")
    for modifier in (modifier for each in export.objects for modifier in each.modifiers if modifier.type != "ARMATURE"):
        modifier.show_render = False
    with tempfile.TemporaryDirectory() as folder:
        portable.save_images(export.materials, Path(folder))
        call(
            bpy.ops.wm.usd_export,
            filepath=str(export.path),
            selected_objects_only=export.selected_only,
            convert_orientation=True,  # to Y up, which AR viewers expect
            convert_world_material=False,
        )


WRITERS: dict[str, Callable[[Export], None]] = {
    ".obj": _write_obj,
    ".ply": _write_ply,
    ".glb": _write_gltf,
    ".gltf": _write_gltf,
    ".fbx": _write_fbx,
    ".usdz": _write_usdz,
}
WRITABLE = (*WRITERS, ".blend")

"""Mesh files, through Blender's own importers and exporters."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object

from .session import Exit, Failed, call

IMPORTERS = {
    ".obj": bpy.ops.wm.obj_import,
    ".ply": bpy.ops.wm.ply_import,
    ".stl": bpy.ops.wm.stl_import,
    ".glb": bpy.ops.import_scene.gltf,
    ".gltf": bpy.ops.import_scene.gltf,
    ".fbx": bpy.ops.import_scene.fbx,
    ".blend": bpy.ops.wm.open_mainfile,
}
WRITABLE = (".obj", ".ply", ".glb", ".gltf", ".fbx", ".blend")
ONE_UV_MAP = (".obj", ".ply")


def read(path: Path) -> list[Object]:
    """Add a file to the scene, or open a .blend in its place. Returns its visible meshes."""
    if not path.is_file():
        raise Failed(Exit.UNREADABLE, f"There is no file '{path}'. Check the path")
    if path.suffix.lower() not in IMPORTERS:
        raise Failed(Exit.UNREADABLE, f"'{path.name}' is not of a kind that can be read. Use {', '.join(IMPORTERS)}")
    before = {obj.session_uid for obj in bpy.data.objects}
    call(IMPORTERS[path.suffix.lower()], Exit.UNREADABLE, f"Cannot read '{path}': ", filepath=str(path.absolute()))
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    objects = [obj for obj in bpy.context.view_layer.objects if obj.session_uid not in before]
    meshes = [
        obj for obj in objects if obj.type == "MESH" and obj.visible_get() and not obj.hide_select and obj.data.vertices
    ]
    if not meshes:
        raise Failed(Exit.UNREADABLE, f"'{path}' holds no visible mesh. Check that it opens in Blender")
    return meshes


def named(objects: list[Object], name: str) -> Object:
    if not (found := [obj for obj in objects if obj.name == name]):
        raise Failed(
            Exit.USAGE, f"There is no visible mesh named '{name}'. Use one of: {', '.join(obj.name for obj in objects)}"
        )
    return found[0]


@contextmanager
def staging(path: Path) -> Iterator[Path]:
    """A place to write `path` and its side files. They move into place at the end, `path` last."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".aem_", dir=path.parent.absolute()) as name:
            folder = Path(name)
            yield folder / path.name
            if not (folder / path.name).is_file():
                raise Failed(Exit.UNWRITABLE, f"Blender did not write '{path}'. Try another format")
            for item in sorted(
                (item for item in folder.rglob("*") if item.is_file()), key=lambda item: item.name == path.name
            ):
                final = path.parent / item.relative_to(folder)
                final.parent.mkdir(exist_ok=True)
                item.replace(final)
    except OSError as error:
        raise Failed(Exit.UNWRITABLE, f"Cannot write '{path}': {error.strerror}. Choose another place") from error


def write(path: Path, selected_only: bool = False) -> None:
    """Modifiers are not applied, so that the UVs stay those that were checked."""
    kind, textures, problem = (
        path.suffix.lower(),
        f"{path.stem}_textures",
        (Exit.UNWRITABLE, f"Cannot write '{path}': "),
    )
    if (
        kind == ".blend"
    ):  # Blender renames a finished file into place itself, and needs the true path for relative links
        with suppress(OSError):  # saving reports it
            path.parent.mkdir(parents=True, exist_ok=True)
        call(bpy.ops.wm.save_as_mainfile, *problem, filepath=str(path.absolute()), copy=True)
        return
    with staging(path) as staged, tempfile.TemporaryDirectory() as embedded:
        if kind in (".obj", ".fbx"):
            _save_images(staged.parent / textures if kind == ".obj" else Path(embedded))
        native = {"export_selected_objects": selected_only, "apply_modifiers": False}
        gltf = {"use_selection": selected_only, "export_texture_dir": textures}
        exporters: dict[str, tuple[Any, dict[str, Any]]] = {
            ".obj": (
                bpy.ops.wm.obj_export,
                native | {"path_mode": "RELATIVE", "export_colors": True, "export_pbr_extensions": True},
            ),
            ".ply": (bpy.ops.wm.ply_export, native),
            ".glb": (bpy.ops.export_scene.gltf, gltf | {"export_format": "GLB"}),
            ".gltf": (bpy.ops.export_scene.gltf, gltf | {"export_format": "GLTF_SEPARATE"}),
            ".fbx": (
                bpy.ops.export_scene.fbx,
                {
                    "use_selection": selected_only,
                    "use_mesh_modifiers": False,
                    "path_mode": "COPY",
                    "embed_textures": True,
                },
            ),
        }
        exporter, settings = exporters[kind]
        call(exporter, *problem, filepath=str(staged), **settings)


def _save_images(folder: Path) -> None:
    """Formats that refer to image files get their own copies, packed ones too."""
    for number, image in enumerate(image for image in bpy.data.images if image.users and image.size[0]):
        source = Path(bpy.path.abspath(image.filepath))
        folder.mkdir(exist_ok=True)
        suffix = source.suffix or {"JPEG": ".jpg", "OPEN_EXR": ".exr"}.get(image.file_format, ".png")
        copy = folder / f"{number}_{bpy.path.clean_name(image.name.removesuffix(suffix))}{suffix}"
        if image.packed_file:
            copy.write_bytes(image.packed_file.data)
        elif source.is_file():
            copy.write_bytes(source.read_bytes())
        else:
            image.save(filepath=str(copy))
        if image.packed_file:
            image.unpack(method="REMOVE")
        image.filepath_raw = str(copy)


def write_json(path: Path, value: object) -> None:
    with staging(path) as staged:
        staged.write_text(json.dumps(value, indent=2) + "\n")


def is_same_file(first: Path, second: Path) -> bool:
    return first.resolve() == second.resolve() or (first.exists() and second.exists() and first.samefile(second))

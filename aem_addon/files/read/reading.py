"""Add a mesh file to the scene, whole or not at all."""

from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import bpy

from ...errors import Refusal, Unreadable, Unwritable
from ...scene.calls import call
from ...temporary import temporary_folder
from ...typed import mesh_objects
from .. import completeness
from ..axes import AXES, up_axis
from . import archive
from .fbx import read_fbx
from .gltf import read_gltf
from .imported import Imported
from .mending import mend_imported, pack_images
from .obj import read_obj
from .off import read_off
from .usd import read_usd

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


def read(path: Path, up: str = "AUTO") -> Imported:
    """Import a scan in any supported format.

    `up` is Y or Z, for a format that does not say. A .blend is opened in place of the current file.

    Raises `Unreadable`, or `Unwritable` if the temporary folder is full.
    """
    if not path.is_file():
        raise Unreadable(f"There is no file '{path}'. Check the path")
    if path.suffix.lower() not in READABLE:
        raise Unreadable(f"'{path.name}' is not of a kind that can be read. Use {', '.join(READABLE)}")
    before = {item.session_uid for item in _importable()}
    try:
        if path.suffix.lower() == ".zip":
            return _read_archive(path, up, before)
        return _read_mesh(path, up, path.parent, before)
    except BaseException:
        bpy.data.batch_remove([item for item in _importable() if item.session_uid not in before])
        raise


def _importable() -> list[Any]:
    return [item for kind in IMPORTED_KINDS for item in getattr(bpy.data, kind)]


def _read_archive(path: Path, up: str, before: set[int]) -> Imported:
    try:
        with temporary_folder() as folder:
            mesh, warnings = archive.unpack(path, folder)
            try:
                imported = _read_mesh(mesh, up, folder, before)
            except Unreadable as error:
                raise Unreadable(str(error).replace(str(folder), str(path))) from error
            pack_images(imported)
    except OSError as error:
        raise Unreadable(f"Cannot unpack '{path}': {error.strerror}. Unpack it yourself") from error
    imported.warnings += warnings
    imported.files.add(path)
    return imported


def _read_mesh(path: Path, up: str, home: Path, before: set[int]) -> Imported:
    """Import one mesh file, and mend it.

    `home` is the folder in which the scan's textures are expected. The data-blocks `before` are not the file's.
    """
    try:
        imported = MESH_READERS[path.suffix.lower()](path, up_axis(path, up))
    except OSError as error:
        raise Unreadable(f"Cannot read '{error.filename or path}': {error.strerror}. Check the file") from error
    except (Unreadable, Unwritable):
        raise
    except Refusal as error:
        raise Unreadable(f"Cannot read '{path}': {error}. It may be cut off or damaged: export it again") from error
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.context.view_layer.update()
    new = [each for each in mesh_objects(bpy.context.view_layer.objects) if each.session_uid not in before]
    imported.objects = [each for each in new if each.visible_get() and not each.hide_select and each.data.vertices]
    if not imported.objects:
        raise Unreadable(f"'{path}' holds no visible mesh. Check that it opens in Blender")
    mend_imported(imported, path, home)
    return imported


def _read_ply(path: Path, up: str) -> Imported:
    if not find_spec("plyfile"):
        raise Unreadable("PLY files need the package plyfile. Install AEM UV again, with its dependencies")
    from .ply import read_ply

    return read_ply(path, up)


def _read_stl(path: Path, up: str) -> Imported:
    completeness.check_stl(path)
    call(bpy.ops.wm.stl_import, filepath=str(path.absolute()), **AXES[up])
    return Imported()


def _read_blend(path: Path, up: str) -> Imported:
    call(bpy.ops.wm.open_mainfile, filepath=str(path.absolute()))
    return Imported()


MESH_READERS: dict[str, Callable[[Path, str], Imported]] = {
    ".obj": read_obj,
    ".ply": _read_ply,
    ".stl": _read_stl,
    ".off": read_off,
    ".glb": read_gltf,
    ".gltf": read_gltf,
    ".fbx": read_fbx,
    **dict.fromkeys((".usd", ".usda", ".usdc", ".usdz"), read_usd),
    ".blend": _read_blend,
}
READABLE = (*MESH_READERS, ".zip")

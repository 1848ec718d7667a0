"""Write the scene to a mesh file, with its textures."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import bpy
from bpy.types import Material

from ...errors import Refusal, Unreadable, Unwritable
from ...materials import uv_usage
from ...provenance import stored
from ...scene.calls import call
from ...typed import mesh_objects
from ..axes import up_axis
from ..slicer_space import note_ras
from ..staging import require_written, staging
from . import compression, portable
from .delivery import GLTF, PLAIN, Delivery
from .fbx import write_fbx
from .gltf import write_gltf
from .obj import write_obj
from .ply import write_ply
from .request import WriteRequest
from .usdz import write_usdz

ONE_UV_MAP = (".obj", ".ply")


@dataclass(frozen=True)
class Written:
    """The files of one output, and warnings of what its format cannot hold."""

    files: list[Path]
    warnings: list[str]


def write(
    path: Path,
    inputs: Collection[Path] = (),
    up: str = "AUTO",
    selected_only: bool = False,
    scene_animation: bool = False,
    delivery: Delivery = PLAIN,
    side_files: Mapping[str, bytes] = {},
) -> Written:
    """Write the scene to a file. Except for a .blend, the scene is changed.

    The `side_files` go beside it under their names, and are in place before it is. No side file replaces one of the
    `inputs`. `up` is Y or Z, for a format that does not say.
    Modifiers are not applied, so that the UVs stay those that were checked. `scene_animation` asks for the
    scene's own animation, where a format would otherwise get each action as a take.
    """
    kind = path.suffix.lower()
    try:
        if kind == ".blend":
            _write_blend(path)
            return Written([path], [])
        bpy.context.view_layer.update()
        chosen = bpy.context.selected_objects if selected_only else bpy.context.scene.objects
        objects = mesh_objects(chosen)
        for each in objects:
            portable.split_tiles(each)
        materials = uv_usage.materials_of(objects)
        with staging(path, inputs) as staged:
            export = WriteRequest(
                path=staged,
                final=path,
                inputs=inputs,
                up=up_axis(path, up),
                objects=objects,
                selected_only=selected_only,
                scene_animation=scene_animation,
                delivery=delivery,
            )
            for name, data in side_files.items():
                staged.with_name(name).write_bytes(data)
            warnings = [text for material in materials for text in _make_portable(material, export)]
            warnings += compression.compress_images(materials, delivery, kind)
            _write_whole(export)
            if any(stored.IS_RAS in each for each in objects):
                note_ras(staged)
            files = [
                path.parent / file.relative_to(staged.parent) for file in staged.parent.rglob("*") if file.is_file()
            ]
    except Unwritable:
        raise
    except Refusal as error:
        raise Unwritable(f"Cannot write '{path}': {error}") from error
    return Written(files, warnings)


def _make_portable(material: Material, export: WriteRequest) -> list[str]:
    """Bring a material into a form that the file and its use can hold, and return warnings of what is lost."""
    kind = export.final.suffix.lower()
    if export.delivery.use == "GAME":
        portable.save_unheld_maps(material, kind, export.path.parent)
    warnings = portable.simplify(material, kind)
    if export.delivery.use == "AR" and kind in GLTF:
        warnings += portable.drop_extensions(material)
    return warnings


def _write_whole(export: WriteRequest) -> None:
    try:
        WRITERS[export.final.suffix.lower()](export)
    except Refusal as error:
        for file in filter(Path.is_file, export.path.parent.rglob("*")):
            require_written(file)  # which names a full disk
        if isinstance(error, Unreadable):
            raise Unwritable(
                f"'{export.final}' came out incomplete, and was not written. "
                "Check the space on that disk and in the temporary folder"
            ) from error
        raise


def _write_blend(path: Path) -> None:
    """Save the open file as a .blend.

    Blender renames a finished file into place itself, and needs the true path for relative links.

    It does not notice a full disk while it compresses.
    """
    with suppress(OSError):  # saving reports it
        path.parent.mkdir(parents=True, exist_ok=True)
    call(bpy.ops.wm.save_as_mainfile, filepath=str(path.absolute()), copy=True, compress=False)


WRITERS: dict[str, Callable[[WriteRequest], None]] = {
    ".obj": write_obj,
    ".ply": write_ply,
    ".glb": write_gltf,
    ".gltf": write_gltf,
    ".fbx": write_fbx,
    ".usdz": write_usdz,
}
WRITABLE = (*WRITERS, ".blend")

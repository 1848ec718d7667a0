"""Write the scene to a mesh file, with its textures."""

from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

import bpy

from ...errors import Refusal, Unreadable, Unwritable
from ...materials import uv_usage
from ...scene.calls import call
from ...typed import mesh_objects
from ..axes import up_axis
from ..staging import require_written, staging
from . import compression, portable
from .delivery import PLAIN, Delivery
from .fbx import write_fbx
from .gltf import write_gltf
from .obj import write_obj
from .ply import write_ply
from .request import WriteRequest
from .usdz import write_usdz

ONE_UV_MAP = (".obj", ".ply")


def write(
    path: Path,
    inputs: Collection[Path] = (),
    up: str = "AUTO",
    selected_only: bool = False,
    scene_animation: bool = False,
    delivery: Delivery = PLAIN,
) -> list[str]:
    """Write the scene to a file, and return warnings of what the format cannot hold.

    Except for a .blend, the scene is changed.

    No side file replaces one of the `inputs`. `up` is Y or Z, for a format that does not say.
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
        warnings = [text for material in uv_usage.materials_of(objects) for text in portable.simplify(material, kind)]
        warnings += compression.compress_images(uv_usage.materials_of(objects), delivery, kind)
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
            _write_whole(export)
    except Unwritable:
        raise
    except Refusal as error:
        raise Unwritable(f"Cannot write '{path}': {error}") from error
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


def written_files(path: Path) -> list[Path]:
    """Return a file that `write` has made, and its side files."""
    side = {".obj": ".mtl", ".gltf": ".bin"}.get(path.suffix.lower())
    files = [path, path.with_suffix(side), *path.with_name(f"{path.stem}_textures").glob("*")] if side else [path]
    return [file for file in files if file.is_file()]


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

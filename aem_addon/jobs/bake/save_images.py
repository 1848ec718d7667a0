"""Save an object's baked images as files, so that Blender's exporters can refer to them."""

from itertools import count
from pathlib import Path

import bpy
from bpy.types import Image

from ....solver.helpers import udim
from ....solver.paint import outline_pngs
from ...errors import Refusal
from ...files.image_formats import save_as
from ...files.staging import require_written, staging_folder
from ...materials import images, uv_usage
from ...materials.nodes import image_nodes
from ...provenance import baked, freshness, seals, stored
from ...scene import meshes, uv_layers, uv_maps
from ...scene.scratch import scratch
from ...typed import Context, Object, mesh_objects
from ..task import Messages

SUFFIXES = {"PNG": ".png", "JPEG": ".jpg", "OPEN_EXR": ".exr"}


def save_images(context: Context, obj: Object, directory: str, file_format: str, with_layout: bool = False) -> Messages:
    """Save the object's baked images as files, and on request the outline of its UV map.

    Files of other images are never replaced.
    """
    if not Path(directory).is_absolute():
        raise Refusal("Choose a folder by its full path, or save the .blend file first")
    meshes.require_editable(obj)
    with meshes.object_mode(context):
        fresh = set(freshness.KINDS) - set(freshness.outdated(obj))
        outlines = _layout_files(obj) if with_layout else {}
    nodes = image_nodes(baked.baked_materials(obj))
    with_alpha = {node.image for node in nodes if node.outputs["Alpha"].is_linked}
    used: dict[Image, Path] = {}
    names: list[str] = []
    warnings = []
    with staging_folder(Path(directory)) as staged:
        for image in dict.fromkeys(images.require_pixels(node.image) for node in nodes):
            formats = [file_format]
            if file_format == "JPEG" and image in with_alpha:
                formats = ["PNG"]
                warnings.append(f"'{image.name}' has alpha, which JPEG cannot hold, so it was saved as PNG")
            elif file_format == "OPEN_EXR" and not image.colorspace_settings.is_data:
                formats.append("PNG")  # the glTF exporter would write an EXR's colours without the sRGB curve
            stem = _own_stem(Path(directory), image, names)
            for kind in formats:
                used[image] = Path(directory, stem + (".<UDIM>" if image.source == "TILED" else "") + SUFFIXES[kind])
                with scratch() as made:
                    for number, tile in images.separate_tiles(made, image).items():
                        names.append(used[image].name.replace("<UDIM>", str(number)))
                        save_as(tile, staged / names[-1], kind)
                        require_written(staged / names[-1])
        stem = _free_stem(Path(directory), f"{obj.name} Layout", names)
        for number, png in outlines.items():
            names.append(f"{stem}.png" if list(outlines) == [udim.FIRST_TILE] else f"{stem}.{number}.png")
            (staged / names[-1]).write_bytes(png)
        for name in names:
            (staged / name).replace(Path(directory, name))

    for image, path in used.items():
        _replace(image, path)
    with meshes.object_mode(context):
        for user in (
            each
            for each in mesh_objects(bpy.data.objects)
            if set(baked.baked_materials(each)) & set(baked.baked_materials(obj))
        ):
            for name in uv_usage.textured_names(user) if not user.data.library else ():
                uv_layers.move_to_front(user.data, name)
        freshness.stamp(obj, *(fresh & set(obj.data.get(stored.REPORT_STATES, ()))))
    return [f"Saved {', '.join(names)}"], warnings


def _layout_files(obj: Object) -> dict[int, bytes]:
    """Draw the UV map that the object's images lie in, at their size. Returns PNG files by UDIM number."""
    mesh = obj.data
    uv_name = min(uv_usage.textured_names(obj), default=uv_maps.active_name(mesh))
    if not uv_name:
        raise Refusal(f"'{obj.name}' has no UV map to draw. Unwrap it first")
    sizes = [tuple(images.require_pixels(node.image).size) for node in image_nodes(baked.baked_materials(obj))]
    width, height = max(sizes, default=uv_maps.image_shape(mesh, 2048))
    return outline_pngs(uv_layers.read_uvs(mesh, uv_name)[meshes.triangles(mesh)[0]], (width, height))


def _own_stem(folder: Path, image: Image, planned: list[str]) -> str:
    """Return the stem of the image's earlier files in this folder, or else one that no file there has."""
    if images.file_of(image).parent == folder and not image.packed_files:
        return images.file_of(image).stem.removesuffix(".<UDIM>")
    return _free_stem(folder, image.name, planned)


def _free_stem(folder: Path, name: str, planned: list[str]) -> str:
    taken = {path.name.partition(".")[0].casefold() for path in (*folder.iterdir(), *map(Path, planned))}
    name = bpy.path.clean_name(name)
    stems = (f"{name}_{number}" if number > 1 else name for number in count(1))
    return next(stem for stem in stems if stem.casefold() not in taken)


def _replace(image: Image, path: Path) -> None:
    """Replace an image by a new one with this file, so that undo brings back the old one with its pixels."""
    name = image.name
    numbers = [tile.number for tile in image.tiles]
    seal = seals.seal_of(image)
    is_untouched = seals.is_untouched(image)
    saved = images.tiled_image(path, numbers) if image.source == "TILED" else bpy.data.images.load(str(path))
    images.set_color_space(saved, images.DATA if image.colorspace_settings.is_data else images.SRGB)
    saved.alpha_mode = "CHANNEL_PACKED"
    if is_untouched:
        seals.reseal(saved, seal)
    elif seal:
        saved[stored.SEAL] = seal | {"digest": ""}  # it stays the user's
    if image.get(stored.BAKED_PIXELS):
        saved[stored.BAKED_PIXELS] = image[stored.BAKED_PIXELS]
        if is_untouched:  # what a JPEG has lost is no paint
            saved[stored.BAKED_PIXELS]["tiles"] = {str(key): data for key, data in images.tile_contents(saved).items()}
    image.user_remap(saved)
    bpy.data.images.remove(image)
    saved.name = name

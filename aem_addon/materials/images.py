"""Blender's images as textures, and PNG files as images."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image

from ...solver.helpers import by_blocks, udim
from ...solver.texels import Texture
from ..errors import Refusal
from ..paths import is_file
from ..scene.scratch import scratch
from ..temporary import temporary_folder
from .image_limit import check_pixel_count, size_in_header
from .time_slices import read_in_slice

SRGB, DATA = "sRGB", "Non-Color"
LARGE_PIXELS = 4096**2
LINEAR = "Linear Rec.709"


def file_of(image: Image) -> Path:
    """Return the path of an image's file, which holds `<UDIM>` for a tiled image."""
    return Path(bpy.path.abspath(image.filepath_raw, library=image.library))


def tile_file(image: Image, number: int) -> Path:
    """Return the file of one UDIM tile, or the only file of a plain image."""
    column, row = udim.corner_of(number)
    return Path(str(file_of(image)).replace("<UDIM>", str(number)).replace("<UVTILE>", f"u{column + 1}_v{row + 1}"))


def tile_contents(image: Image) -> dict[int, bytes]:
    """Return the bytes of each of the image's files, packed or not, by UDIM number. Absent files are left out."""
    if image.packed_files:
        return {each.tile_number: each.packed_file.data for each in image.packed_files}
    paths = {tile.number: tile_file(image, tile.number) for tile in image.tiles}
    return {number: path.read_bytes() for number, path in paths.items() if is_file(path)}


def is_missing(image: Image) -> bool:
    """Tell whether the image, or one of its tiles, has no pixels. Raises `Unreadable` if it has too many."""
    for data in () if image.has_data else tile_contents(image).values():
        check_pixel_count(image.name, *size_in_header(data))
    check_pixel_count(image.name, *image.size)
    if image.source == "TILED":
        return not all(tile.size[0] for tile in image.tiles) if image.size[0] else True
    return not image.size[0]


def require_pixels(image: Image | None) -> Image:
    """Return the image of a node, or refuse with the reason why it cannot be baked."""
    if not image:
        raise Refusal("An Image Texture node has no image. Give it one, or disconnect it")
    if read_in_slice(image.name, image.session_uid, lambda: is_missing(image)):  # which decodes its file
        raise Refusal(f"The image '{image.name}' cannot be read. Use File > External Data > Find Missing Files")
    if image.source == "TILED" and image.is_dirty:
        raise Refusal(f"The tiled image '{image.name}' has unsaved changes. Save or pack it first")
    return image


def is_plain(image: Image) -> bool:
    """Tell whether `read_texture` can read an image: a still, in a colour space that it knows."""
    space = image.colorspace_settings
    if image.source == "TILED" and not (image.packed_files or image.filepath_raw):
        return False
    is_known = image.is_float or space.is_data or space.name in (SRGB, LINEAR)
    return is_known and image.source in ("FILE", "GENERATED", "TILED")


def read_texture(image: Image, as_data: bool, is_alpha_used: bool) -> Texture:
    """Read an image as Cycles shows it: unless the alpha is used, the colour is multiplied by it."""
    key = image.session_uid, as_data, is_alpha_used
    return read_in_slice(image.name, key, lambda: decode_texture(image, as_data, is_alpha_used))


def decode_texture(image: Image, as_data: bool, is_alpha_used: bool) -> Texture:
    """Do what `read_texture` does, at once, even while a job reads its images in slices of time."""
    space = DATA if as_data else image.colorspace_settings.name
    with scratch() as made:
        tiles = separate_tiles(made, image, space)
        is_deep = all(tile.is_float for tile in tiles.values())
        pixels = {number: _stored_pixels(tile, is_alpha_used) for number, tile in tiles.items()}
    if (
        bpy.app.background
        and image.source == "FILE"
        and not image.is_dirty
        and image.size[0] * image.size[1] > LARGE_PIXELS
    ):
        image.buffers_free()  # with no viewport to draw it, Blender's copy only takes memory
    return Texture(image.name, pixels, space == SRGB and not is_deep, image.source == "TILED", is_deep)


def separate_tiles(made: list[bpy.types.ID], image: Image, space: str = "") -> dict[int, Image]:
    """Return plain images by UDIM number, in this colour space or its own. New ones go with the `scratch` list.

    Blender's `pixels` has only an image's first tile.
    """
    space = space or image.colorspace_settings.name
    if image.source != "TILED" and space == image.colorspace_settings.name:
        return {udim.FIRST_TILE: image}
    tiles = {number: packed_image("AEM Scratch", data, space) for number, data in tile_contents(image).items()}
    made += tiles.values()
    for tile in tiles.values():
        tile.alpha_mode = image.alpha_mode
    return tiles


def read_pixels(image: Image) -> np.ndarray:
    """Read (height, width, 4) float32 pixels as Blender holds them: linear and premultiplied in a float image."""
    pixels = np.empty((image.size[1], image.size[0], image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())  # type: ignore[attr-defined]  # the stubs call it a float
    if image.channels < 4:
        return np.dstack([np.broadcast_to(pixels, (*pixels.shape[:2], 3)), np.ones_like(pixels[..., 0])])
    return pixels


def write_pixels(image: Image, pixels: np.ndarray) -> None:
    """Write pixels in the form that `read_pixels` gives."""
    image.pixels.foreach_set(np.ascontiguousarray(pixels, np.float32).ravel())  # type: ignore[attr-defined]


def set_color_space(image: Image, name: str) -> None:
    """Set an image's colour space, such as `SRGB` or `DATA`."""
    image.colorspace_settings.name = name  # type: ignore[assignment]  # the stubs lack the list, which OpenColorIO supplies


def _stored_pixels(image: Image, is_alpha_used: bool) -> np.ndarray:
    pixels = read_pixels(image)
    is_float = image.is_float
    is_coverage = image.alpha_mode in ("STRAIGHT", "PREMUL") and not image.colorspace_settings.is_data
    is_premultiplied = is_float or image.alpha_mode == "PREMUL"

    def stored(rows: slice) -> np.ndarray:
        block = pixels.reshape(-1, 4)[rows]
        color = block[:, :3]
        alpha = block[:, 3:]
        if is_coverage and alpha.min() < 1:
            if is_premultiplied and is_alpha_used:
                block = np.hstack([np.divide(color, alpha, out=color.copy(), where=alpha > 0), alpha])
            elif not is_premultiplied and not is_alpha_used:
                block = np.hstack([color * alpha, alpha])
        return block if is_float else np.minimum(block * 255 + 0.5, 255).astype(np.uint8)

    return by_blocks(stored, pixels.size // 4).reshape(pixels.shape)


def packed_image(name: str, data: bytes, color_space: str) -> Image:
    """Add an image that has this file packed into it. Its alpha is a channel like the others."""
    image = bpy.data.images.new(name, 1, 1)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    image.alpha_mode = "CHANNEL_PACKED"
    set_color_space(image, color_space)
    return image


def packed_tiles(name: str, files: dict[int, bytes], color_space: str) -> Image:
    """Add an image with these PNG files packed into it, by UDIM number. The first tile alone makes a plain image."""
    if list(files) == [udim.FIRST_TILE]:
        return packed_image(name, files[udim.FIRST_TILE], color_space)
    with temporary_folder() as folder:
        for number, data in files.items():
            Path(folder, f"tile.{number}.png").write_bytes(data)
        image = tiled_image(Path(folder, "tile.<UDIM>.png"), list(files))
        image.pack()
    image.name = name
    image.alpha_mode = "CHANNEL_PACKED"
    image.filepath_raw = f"//{bpy.path.clean_name(image.name)}.<UDIM>.png"
    set_color_space(image, color_space)
    return image


def tiled_image(path: Path, numbers: list[int]) -> Image:
    """Add an image with these UDIM tiles, whose `path` holds `<UDIM>`."""
    image = bpy.data.images.load(str(path.with_name(path.name.replace("<UDIM>", str(numbers[0])))))
    image.source = "TILED"
    image.filepath_raw = str(path)
    image.reload()  # which finds the other files
    return image


def mislabelled_data(material_nodes: list[Any]) -> set[Image]:
    """Return image files that are read as sRGB though they only feed a normal, roughness or metallic input.

    Blender's OBJ importer leaves them so. `material_nodes` are the nodes that feed others.
    """
    data: set[Image] = set()
    colors: set[Image] = set()
    for node in material_nodes:
        if node.type == "TEX_IMAGE" and node.image:
            for link in node.outputs["Color"].links:
                is_data = link.to_node.type == "NORMAL_MAP" or link.to_socket.name in ("Roughness", "Metallic")
                (data if is_data else colors).add(node.image)
    return {
        image
        for image in data - colors
        if image.colorspace_settings.name == SRGB and image.filepath_raw and not image.is_dirty
    }

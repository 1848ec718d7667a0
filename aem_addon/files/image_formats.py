"""Images in another format, with the same look, by Blender's encoders."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image

from ...solver.texels import to_linear, to_srgb
from ..errors import Unwritable
from ..materials import images
from ..scene.scratch import scratch
from ..temporary import temporary_folder
from .completeness import JPEG, PNG, is_cut_image

JPEG_QUALITY = 95


def save_as(image: Image, path: Path, file_format: Any, quality: int = JPEG_QUALITY) -> None:
    """Save a plain image as PNG, JPEG, WEBP or OPEN_EXR. Colours are linear in the last, and sRGB in the others."""
    stored = next(iter(images.tile_contents(image).values()), b"")
    if file_format == "PNG" and stored.startswith(PNG) and not image.is_dirty:
        path.write_bytes(stored)
        return
    pixels = images.read_pixels(image)
    is_linear = file_format == "OPEN_EXR"
    if not image.colorspace_settings.is_data and is_linear != image.is_float:
        pixels[..., :3] = (to_linear if is_linear else to_srgb)(pixels[..., :3])
    is_deep = is_linear or (image.is_float and file_format == "PNG")
    _save(pixels, path, file_format, quality, is_deep)


def encode_pixels(pixels: np.ndarray, file_format: str, quality: int) -> tuple[bytes, np.ndarray]:
    """Encode (h, w, 1, 3 or 4) pixels of 8 bits.

    Returns the file, and the pixels that it holds. JPEG with alpha becomes PNG.
    """
    components = pixels.shape[2]
    values = np.ones((*pixels.shape[:2], 4), np.float32)
    np.divide(pixels, np.float32(255), out=values[..., : max(components, 3)])
    with temporary_folder() as folder, scratch() as made:
        _save(values, folder / "image", "PNG" if (file_format, components) == ("JPEG", 4) else file_format, quality)
        data = (folder / "image").read_bytes()
        decoded = images.packed_image("AEM Scratch", data, images.DATA)
        made.append(decoded)
        values = images.read_pixels(decoded)
    values *= 255
    values += 0.5
    return data, values.astype(np.uint8)[..., :components]


def format_of(data: bytes) -> str:
    """Return PNG, JPEG or WEBP by how a file starts, or "" for another format."""
    if data[8:12] == b"WEBP":
        return "WEBP"
    return "PNG" if data.startswith(PNG) else "JPEG" if data.startswith(JPEG) else ""


def _save(pixels: np.ndarray, path: Path, file_format: Any, quality: int, is_deep: bool = False) -> None:
    height, width, _ = pixels.shape
    has_alpha = bool(np.any(pixels[..., 3] < 1))
    with scratch() as made:
        copy = bpy.data.images.new("AEM Scratch", width, height, alpha=has_alpha, float_buffer=is_deep, is_data=True)
        made.append(copy)
        copy.alpha_mode = "CHANNEL_PACKED"
        copy.file_format = file_format
        images.write_pixels(copy, pixels)
        try:
            copy.save(filepath=str(path), quality=quality if file_format in ("JPEG", "WEBP") else 0)
        except RuntimeError as error:
            raise _unwritten(path) from error
    if not path.stat().st_size or is_cut_image(path.read_bytes()):  # some encoders do not notice a full disk
        raise _unwritten(path)


def _unwritten(path: Path) -> Unwritable:
    return Unwritable(f"Blender could not write an image into '{path.parent}'. Make room on that disk")

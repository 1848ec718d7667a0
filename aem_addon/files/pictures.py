"""Save an image in another format, with the same look."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image

from ...solver.texels import to_linear, to_srgb
from ..scene import images
from ..scene.nodes import scratch
from .completeness import PNG
from .errors import Unwritable

JPEG_QUALITY = 95


def save_as(image: Image, path: Path, file_format: Any) -> None:
    """A plain image as PNG, JPEG or OPEN_EXR. Colours are linear in the last, and sRGB in the others."""
    stored = next(iter(images.tile_contents(image).values()), b"")
    if file_format == "PNG" and stored.startswith(PNG) and not image.is_dirty:
        path.write_bytes(stored)
        return
    pixels = images.read_pixels(image)
    is_linear = file_format == "OPEN_EXR"
    if not image.colorspace_settings.is_data and is_linear != image.is_float:
        pixels[..., :3] = (to_linear if is_linear else to_srgb)(pixels[..., :3])
    is_deep = is_linear or (image.is_float and file_format == "PNG")
    has_alpha = bool(np.any(pixels[..., 3] < 1))
    with scratch() as made:
        copy = bpy.data.images.new("AEM Scratch", *image.size, alpha=has_alpha, float_buffer=is_deep, is_data=True)
        made.append(copy)
        copy.alpha_mode = "CHANNEL_PACKED"
        copy.file_format = file_format
        images.write_pixels(copy, pixels)
        try:
            copy.save(filepath=str(path), quality=JPEG_QUALITY if file_format == "JPEG" else 0)
        except RuntimeError as error:
            raise Unwritable(f"Blender could not write '{path.name}'. Check the space on that disk") from error

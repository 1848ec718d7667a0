"""Compress the images and the meshes of a delivery. This changes the materials for good."""

import numpy as np
from bpy.types import Image, Material

from ...materials import images
from ...materials.nodes import image_nodes
from ...temporary import temporary_folder
from ..image_formats import format_of, save_as
from .delivery import GLTF, Delivery

# By format. A normal map needs more, since both formats store two of its three channels at half the resolution.
COLOR_QUALITY = {"WEBP": 80, "JPEG": 86}
NORMAL_QUALITY = {"WEBP": 84, "JPEG": 90}
DATA_QUALITY = 75  # roughness, metal and occlusion
MIN_NORMAL_TILT = 0.01  # radians: a normal map whose root mean square tilt is smaller buys nothing
GREY_DEPTHS = {False: (8, 16), True: (16, 32, 64)}  # bits in a pixel, with or without alpha, by whether they are floats
POSITION_BITS = 16  # each costs 1% of a file, and fewer move the outline
UV_STEPS_PER_TEXEL = 4  # of the UVs
NORMAL_BITS = 8  # steps of about half a degree


def compress_images(materials: list[Material], delivery: Delivery, kind: str) -> list[str]:
    """Give the materials images in the delivery's format, for a file with the suffix `kind`. Returns warnings."""
    if delivery.textures == "PNG":
        return []
    warnings = []
    nodes = image_nodes(materials)
    for image in dict.fromkeys(node.image for node in nodes):
        links = [link for node in nodes if node.image == image for output in node.outputs for link in output.links]
        normal_maps = [link.to_node for link in links if link.to_node.type == "NORMAL_MAP"]
        is_data = image.colorspace_settings.is_data
        if delivery.textures == "JPEG" and any(link.from_socket.name == "Alpha" for link in links):
            warnings.append(f"'{image.name}' has alpha, which JPEG cannot hold, so it was saved as PNG")
        elif normal_maps and delivery.use and not delivery.max_bytes and _is_flat(image):
            for node in normal_maps:
                node.id_data.nodes.remove(node)
        elif normal_maps or not is_data:
            usual = NORMAL_QUALITY if normal_maps else COLOR_QUALITY
            _recode(image, delivery.textures, delivery.quality or usual[delivery.textures])
        elif kind not in GLTF or (delivery.textures == "WEBP" and _is_grey(image)):
            # The glTF exporter joins and encodes the others itself.
            _recode(image, delivery.textures, delivery.quality or DATA_QUALITY)
    return warnings


def _is_grey(image: Image) -> bool:
    """Tell whether an image's file has one colour channel, which Blender fails to write as WebP."""
    return image.depth in GREY_DEPTHS[image.is_float]


def _is_flat(image: Image) -> bool:
    tilt = 2 * images.read_pixels(image)[..., :2] - 1
    return bool(2 * np.mean(tilt**2) < MIN_NORMAL_TILT**2)


def _recode(image: Image, file_format: str, quality: int) -> None:
    stored = next(iter(images.tile_contents(image).values()), b"")
    if format_of(stored) == file_format and not image.is_dirty:
        return
    with temporary_folder() as folder:
        save_as(image, folder / "image", file_format, quality)
        data = (folder / "image").read_bytes()
    name = image.name
    recoded = images.packed_image(name, data, images.DATA if image.colorspace_settings.is_data else images.SRGB)
    image.user_remap(recoded)
    image.name = "AEM Scratch"
    recoded.name = name

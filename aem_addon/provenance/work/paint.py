"""Store what tells the user's paint from a bake, and the layers of paint that a bake has taken in."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Image, Material

from ....solver.paint import PaintImage, PaintLayer
from ....solver.texels import Texture
from ...errors import Refusal
from ...materials import images
from ...scene.scratch import scratch
from ...typed import Mesh
from .. import placement, stored

MESH_FIELDS = {"points": np.float32, "faces": np.int32, "normals": np.float32, "uvs": np.float32}
IMAGE_FIELDS = "scale", "is_normal_map", "is_green_down"
TEXTURE_FIELDS = "name", "is_srgb", "is_tiled", "is_deep"


@dataclass(frozen=True)
class BakedPixels:
    """An image as it was baked."""

    texture: Texture
    scale: float  # the factor on its values
    is_green_down: bool


def note_baked_pixels(image: Image, files: dict[int, bytes], scale: float, is_green_down: bool) -> None:
    """Keep a copy of a new image's files with it, by UDIM number. A brush or another program changes only the image."""
    tiles = {str(number): data for number, data in files.items()}
    image[stored.BAKED_PIXELS] = {"tiles": tiles, "scale": scale, "is_green_down": is_green_down}


def baked_pixels(image: Image) -> BakedPixels | None:
    """Return what a bake put into an image, or None if that is not known, as before release 1.3."""
    record = image.get(stored.BAKED_PIXELS)
    if not record:
        return None
    files = {int(number): data for number, data in record["tiles"].items()}
    return BakedPixels(texture_of_files(image, files), record["scale"], bool(record["is_green_down"]))


def texture_of_files(image: Image, files: dict[int, bytes]) -> Texture:
    """Decode some files in the colour space of an image. Blender's own buffer may be older than a file on disk."""
    with scratch() as made:
        tiles = {}
        for number, data in files.items():
            tile = images.packed_image("AEM Scratch", data, image.colorspace_settings.name)
            made.append(tile)
            if images.is_missing(tile):
                raise Refusal(f"The file of the image '{image.name}' cannot be read. Save it again as a PNG")
            tiles[number] = images.decode_texture(tile, as_data=False, is_alpha_used=True)
    first = next(iter(tiles.values()))
    pixels = {number: next(iter(texture.tiles.values())) for number, texture in tiles.items()}
    return Texture(image.name, pixels, first.is_srgb, image.source == "TILED", first.is_deep)


def store_work(materials: list[Material], mesh: Mesh, layers: list[PaintLayer], with_own_nodes: list[Material]) -> None:
    """Record the user's work that a bake put into these materials. The first holds the layers, in the mesh's space."""
    for index, material in enumerate(materials):
        material.pop(stored.PAINT, None)
        has_own_nodes = material in with_own_nodes
        if layers or has_own_nodes:
            packed = {str(number): _pack_layer(layer) for number, layer in enumerate([] if index else layers)}
            material[stored.PAINT] = {"layers": packed, "has_own_nodes": has_own_nodes, **placement.anchors(mesh)}


def stored_layers(materials: list[Material], mesh: Mesh) -> list[PaintLayer]:
    """Return the layers that these materials were baked with, the lowest first, in the mesh's present space."""
    record = next((each[stored.PAINT] for each in materials if each.get(stored.PAINT, {}).get("layers")), None)
    if not record:
        return []
    change = placement.change_since(mesh, record)
    return [_unpack_layer(record["layers"][str(number)]).transformed(change) for number in range(len(record["layers"]))]


def _pack_layer(layer: PaintLayer) -> dict[str, Any]:
    packed = {name: _pack(getattr(layer, name).astype(kind)) for name, kind in MESH_FIELDS.items()}
    return packed | {"images": {channel: _pack_image(image) for channel, image in layer.images.items()}}


def _unpack_layer(record: Any) -> PaintLayer:
    found = {channel: _unpack_image(each) for channel, each in record["images"].items()}
    return PaintLayer(**{name: _unpack(record[name]) for name in MESH_FIELDS}, images=found)


def _pack_image(image: PaintImage) -> dict[str, Any]:
    fields = {name: getattr(image, name) for name in IMAGE_FIELDS}
    fields |= {name: getattr(image.strokes, name) for name in TEXTURE_FIELDS}
    return fields | {"tiles": {str(number): _pack(pixels) for number, pixels in image.strokes.tiles.items()}}


def _unpack_image(record: Any) -> PaintImage:
    tiles = {int(number): _unpack(each) for number, each in record["tiles"].items()}
    strokes = Texture(tiles=tiles, **{name: record[name] for name in TEXTURE_FIELDS})
    return PaintImage(strokes, **{name: record[name] for name in IMAGE_FIELDS})


def _pack(array: np.ndarray) -> dict[str, Any]:
    return {"shape": list(array.shape), "type": array.dtype.str, "data": zlib.compress(array.tobytes(), 1)}


def _unpack(record: Any) -> np.ndarray:
    return np.frombuffer(zlib.decompress(record["data"]), record["type"]).reshape(list(record["shape"]))

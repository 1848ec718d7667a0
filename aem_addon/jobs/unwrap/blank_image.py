"""Give meshes without textures an image to paint on."""

import numpy as np
from bpy.types import Image

from ....solver.texels import encode_png, tiles_in_use
from ...errors import Refusal
from ...materials import images, uv_usage
from ...materials.building import ChannelSource, build_material
from ...materials.channels import COLOR, default_channels
from ...materials.nodes import image_nodes
from ...materials.reading import MaterialSettings
from ...provenance import seals, shelf
from ...scene import meshes, uv_layers, uv_maps
from ...typed import Context, Object
from ...viewport import preview
from ..bake.receiving import assign_materials, mark_as_baked
from ..bake.request import BakeRequest

BLANK_VALUE = 204  # of 255: a light grey, on which both white and dark paint show


def add_blank_image(context: Context, objects: list[Object], size: int, padding: int) -> Image:
    """Give objects that share the active UV map one material with a blank image. Call it in Object Mode."""
    uv_name = uv_maps.active_name(objects[0].data)
    for obj in objects:
        meshes.require_editable(obj)
        uv_layers.require_map(obj, uv_name)
        if image_nodes(uv_usage.materials_of([obj])):
            raise Refusal(f"'{obj.name}' has textures already. Re-bake them to this UV map, and paint on those")
    uvs = np.concatenate([uv_layers.read_uvs(obj.data, uv_name)[meshes.triangles(obj.data)[0]] for obj in objects])
    width, height = uv_maps.image_shape(objects[0].data, size)
    png = encode_png([np.full((1, width, 3), BLANK_VALUE, np.uint8)] * height)
    name = f"{objects[0].name} {uv_name}"
    files = dict.fromkeys(tiles_in_use(np.nan_to_num(uvs)), png)
    image = images.packed_tiles(f"{name} {COLOR}", files, images.SRGB)
    seals.seal_image(image, f"{name} {COLOR}", COLOR)

    sources = {key: ChannelSource(value=getattr(value, "value", ())) for key, value in default_channels().items()}
    material = build_material(name, uv_name, sources | {COLOR: ChannelSource(image)}, MaterialSettings())
    mark_as_baked(material, name, BakeRequest(size, padding), seals.new_bake_id())
    leftovers = [old for obj in objects for old in assign_materials(context, obj, {0: material}, uv_name, [])]
    shelf.discard(leftovers, [material])
    preview.show_textures(context)
    return image

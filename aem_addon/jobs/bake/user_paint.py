"""Read all that the user has painted on a baked object, as layers for a later bake from its scan."""

from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np
from bpy.types import Image, Material

from ....solver.paint import PaintImage, PaintLayer, find_strokes
from ...files.image_formats import format_of
from ...materials import images, uv_usage
from ...materials.building import has_directx_normals
from ...materials.channels import ALPHA, COLOR, NORMALS, OWN_COLOR, OWN_DATA, OWN_KINDS, OWN_NORMAL
from ...materials.nodes import shader_tree
from ...materials.own_nodes import all_nodes, has_computed_inputs, map_of
from ...materials.time_slices import read_in_slice
from ...provenance import assets, seals, stored
from ...provenance.work import baked_map, paint
from ...scene import meshes, uv_maps
from ...scene.uv_layers import read_uvs
from ...typed import Object

LOSSY_FORMATS = "JPEG", "WEBP"


@dataclass(frozen=True)
class MappedImage:
    """An image that lies in one of an object's UV maps. It must not outlive an operator's call."""

    image: Image
    channel: str  # that a bake makes it anew in
    uv_name: str
    uses_alpha: bool
    is_green_down: bool  # if it is a normal map

    @property
    def is_baked(self) -> bool:
        return seals.seal_of(self.image).get("channel") == self.channel


def mapped_images(obj: Object) -> list[MappedImage]:
    """Return the baked images of an object's materials, and the user's own that have to follow a new UV map."""
    nodes = {
        node: material
        for material in uv_usage.materials_of([obj])
        for node in all_nodes(shader_tree(material))
        if node.type == "TEX_IMAGE" and node.image and map_of(node) is not None
    }
    sealed = {seals.seal_of(node.image).get("channel") for node in nodes}
    found: dict[Image, MappedImage] = {}
    for node, material in nodes.items():
        image = node.image
        uv_name = map_of(node) or uv_maps.rendered_name(obj.data)
        channel = seals.seal_of(image).get("channel", "")
        taken = {each.channel for each in found.values()}
        is_own = not channel or channel in taken
        is_used = any(socket.is_linked for socket in node.outputs)
        if image in found or uv_name not in obj.data.uv_layers or (is_own and not (is_used and images.is_plain(image))):
            continue
        if is_own:
            feeds_normals = any(link.to_node.type == "NORMAL_MAP" for link in node.outputs["Color"].links)
            kind = OWN_NORMAL if feeds_normals else OWN_DATA if image.colorspace_settings.is_data else OWN_COLOR
            channel = next(name for number in count(1) if (name := f"{kind} {number}") not in taken | sealed)
        uses_alpha = any(each.image == image and each.outputs["Alpha"].is_linked for each in nodes)
        found[image] = MappedImage(image, channel, uv_name, uses_alpha, not is_own and has_directx_normals(material))
    return list(found.values())


def read_layers(obj: Object) -> tuple[list[PaintLayer], list[str]]:
    """Return the paint that earlier bakes took in, and then what has been painted since. Also returns warnings."""
    mapped = mapped_images(obj)
    channels = {name for each in mapped for name in (each.channel, _alpha_channel(each.channel))}
    layers = paint.stored_layers(uv_usage.materials_of([obj]), obj.data)
    for layer in layers:
        for name in [name for name in layer.images if name.startswith(OWN_KINDS) and name not in channels]:
            del layer.images[name]  # the user has removed that image

    by_map: dict[tuple[str, bool], dict[str, PaintImage]] = {}
    warnings = []
    for each in mapped:
        is_whole = each.is_baked and bool(seals.seal_of(each.image).get("is_all_paint"))
        if each.is_baked and not is_whole and seals.is_untouched(each.image):
            continue
        if each.is_baked and (is_whole or not each.image.get(stored.BAKED_PIXELS)):
            warnings.append(f"Your work in '{each.image.name}' cannot be told from the scan, so all of it was kept")
        key = "paint", each.image.session_uid
        strokes = read_in_slice(each.image.name, key, partial(_strokes_in, each, is_whole or not each.is_baked))
        by_map.setdefault((each.uv_name, each.is_baked), {}).update(strokes)
    layers += [_layer_on(obj, *where, strokes) for where, strokes in by_map.items()]
    return [layer for layer in layers if layer.images], warnings


def _alpha_channel(channel: str) -> str:
    return ALPHA if channel == COLOR else f"{channel} {ALPHA}"


def _strokes_in(mapped: MappedImage, is_all_paint: bool) -> dict[str, PaintImage]:
    """Find the paint in an image, by channel."""
    image = images.require_pixels(mapped.image)
    files = {} if image.is_dirty else images.tile_contents(image)
    painted = paint.texture_of_files(image, files) if files else images.decode_texture(image, False, True)
    baked = paint.baked_pixels(image) if mapped.is_baked else None
    before = baked.texture if baked and not is_all_paint else None
    is_lossy = any(format_of(data) in LOSSY_FORMATS for data in files.values())
    is_normal_map = mapped.channel in NORMALS or mapped.channel.startswith(OWN_NORMAL)
    found = {}
    if strokes := find_strokes(painted, before, is_alpha=False, is_lossy=is_lossy):
        is_green_down = baked.is_green_down if baked else mapped.is_green_down
        found[mapped.channel] = PaintImage(strokes, baked.scale if baked else 1, is_normal_map, is_green_down)
    if mapped.uses_alpha and (strokes := find_strokes(painted, before, is_alpha=True, is_lossy=is_lossy)):
        found[_alpha_channel(mapped.channel)] = PaintImage(strokes)
    return found


def _layer_on(obj: Object, uv_name: str, is_baked: bool, strokes: dict[str, PaintImage]) -> PaintLayer:
    mesh = obj.data
    loops = meshes.triangles(mesh)[0]
    uvs = baked_map.uvs_as_baked(obj, uv_name) if is_baked else read_uvs(mesh, uv_name)
    normals = meshes.read_field(mesh.corner_normals, "vector", np.float32, 3)
    return PaintLayer(meshes.positions(mesh), meshes.loop_vertices(mesh)[loops], normals[loops], uvs[loops], strokes)


@dataclass(frozen=True)
class InheritedWork:
    """The user's work on an asset, which a re-bake hands on with the images, for the next update to find."""

    layers: list[PaintLayer]
    has_own_nodes: bool = False
    is_all_paint: bool = False  # whether nodes or images of the user's own go into the new images

    @classmethod
    def of(cls, objects: list[Object]) -> "InheritedWork":
        """Read the work on the objects that are baked together. Only an asset has a scan to tell it from."""
        materials = uv_usage.materials_of(objects)
        if not any(map(assets.is_asset, objects)) or not any(map(seals.holds_work, materials)):
            return cls([])
        edited = list(filter(seals.has_own_nodes, materials))
        mapped = mapped_images(objects[0])
        is_mixed = any(
            not each.is_baked or each.channel.startswith(OWN_KINDS) or seals.seal_of(each.image).get("is_all_paint")
            for each in mapped
        )
        has_own_slots = bool(edited) and len(materials) > 1
        if len(objects) > 1 or is_mixed or has_own_slots or any(map(has_computed_inputs, edited)):
            return cls([], has_own_nodes=True, is_all_paint=True)
        return cls(read_layers(objects[0])[0], has_own_nodes=bool(edited))

    def hand_to(self, materials: list[Material], obj: Object) -> None:
        """Record the work with the new materials of an object."""
        paint.store_work(materials, obj.data, self.layers, materials if self.has_own_nodes else [])
        for image in (image for material in materials for image in seals.baked_images(material) if self.is_all_paint):
            image[stored.SEAL]["is_all_paint"] = True

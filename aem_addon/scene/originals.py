"""What a re-bake was made from, so that the next one can start there again and not from its images."""

import zlib
from dataclasses import dataclass

import numpy as np
from bpy.types import Material

from ..typed import Object
from . import images, seals, uv_maps
from .nodes import linked_nodes, shader_tree
from .surfaces import Appearance, material_indices
from .uv_layers import uv_digest

RECORD = "_aem_uv_originals"  # on the mesh, beside `aem_uv.originals`


@dataclass(frozen=True)
class Originals:
    """The materials to bake from. It refers to Blender's data, so it must not outlive an operator's call."""

    materials: list[Material | None]  # by slot
    uv_map: str  # for their nodes that name none


def shown(obj: Object) -> Originals:
    """The materials in the object's slots."""
    return Originals([slot.material for slot in obj.material_slots] or [None], uv_maps.rendered_name(obj.data))


def store(obj: Object, originals: Originals, bake: str, has_added_occlusion: bool) -> None:
    """After the re-bake with this identifier. An occlusion map that was added later is not in the originals."""
    mesh = obj.data
    mesh.aem_uv.originals.clear()
    for material in originals.materials:
        entry = mesh.aem_uv.originals.add()
        entry.material = material
        entry.uv_map = originals.uv_map
    mesh[RECORD] = {
        "bake": bake,
        "layout": _layout_digest(obj, originals),
        "colors": "\n".join(mesh.color_attributes.keys()),
        "has_added_occlusion": has_added_occlusion,
    }


def forget(obj: Object) -> None:
    """When the object gets its look in another way."""
    obj.data.aem_uv.originals.clear()
    obj.data.pop(RECORD, None)


def stored(obj: Object) -> Originals:
    """Those of the last re-bake, whether they still fit or not."""
    entries = obj.data.aem_uv.originals
    return Originals([entry.material for entry in entries], entries[0].uv_map)


def has_added_occlusion(obj: Object) -> bool:
    """Whether the last re-bake has an occlusion map that its originals lack."""
    return bool(obj.data[RECORD]["has_added_occlusion"])


def behind(obj: Object) -> Originals | None:
    """None unless the object shows an untouched re-bake, whose originals are all there and still fit the mesh."""
    mesh = obj.data
    record = mesh.get(RECORD)
    if not record or seals.bake_of(shown(obj).materials) != record["bake"]:
        return None
    found = stored(obj)
    has_colors = all(name in mesh.color_attributes for name in record["colors"].splitlines())
    if not has_colors or record["layout"] != _layout_digest(obj, found):
        return None
    nodes = [node for material in found.materials for node in linked_nodes(shader_tree(material))]
    if any(not node.image or images.is_missing(node.image) for node in nodes if node.type == "TEX_IMAGE"):
        return None
    return found


def sharpest(obj: Object, source_uv: str) -> Appearance:
    """The object as a scan: by its originals if it has some, unless only Cycles could read them."""
    found = behind(obj)
    if found and not has_added_occlusion(obj):
        appearance = Appearance.of(obj, found.uv_map, found.uv_map, found.materials)
        if not appearance.needs_cycles:
            return appearance
    name = source_uv if source_uv in obj.data.uv_layers else uv_maps.rendered_name(obj.data)
    return Appearance.of(obj, name, name)


def _layout_digest(obj: Object, originals: Originals) -> str:
    """Of how the materials lie on the mesh. The names of the maps do not count."""
    names = {
        name or originals.uv_map for material in originals.materials for name in uv_maps.names_in(shader_tree(material))
    }
    maps = {uv_digest(obj.data, name) for name in names if name in obj.data.uv_layers}
    slots = np.array([bool(material) for material in originals.materials])
    return f"{zlib.crc32(material_indices(obj).data, zlib.crc32(slots.data)):08x} {' '.join(sorted(maps))}"

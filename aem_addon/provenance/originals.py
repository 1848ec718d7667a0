"""What a re-bake was made from, so that the next one can start there again and not from its images."""

from dataclasses import dataclass

from bpy.types import Material

from ..materials import images
from ..materials.nodes import linked_nodes, shader_tree
from ..materials.surfaces import Appearance
from ..scene import uv_maps
from ..typed import Object
from . import seals, stored


@dataclass(frozen=True)
class Originals:
    """The materials to bake from. It refers to Blender's data, so it must not outlive an operator's call."""

    materials: list[Material | None]  # by slot
    uv_map: str  # for their nodes that name none


def shown_materials(obj: Object) -> Originals:
    """Return the materials in the object's slots."""
    return Originals([slot.material for slot in obj.material_slots] or [None], uv_maps.rendered_name(obj.data))


def store(obj: Object, originals: Originals, bake: str, has_added_occlusion: bool) -> None:
    """Record the originals of the re-bake with this identifier.

    An occlusion map that was added later is not in the originals.
    """
    mesh = obj.data
    mesh.aem_uv.originals.clear()
    for material in originals.materials:
        entry = mesh.aem_uv.originals.add()
        entry.material = material
        entry.uv_map = originals.uv_map
    mesh[stored.ORIGINALS] = {
        "bake": bake,
        "layout": stored.layout_digest(obj, originals.materials, originals.uv_map),
        "colors": "\n".join(mesh.color_attributes.keys()),
        "has_added_occlusion": has_added_occlusion,
    }


def forget(obj: Object) -> None:
    """Forget an object's originals, when it gets its look in another way."""
    obj.data.aem_uv.originals.clear()
    obj.data.pop(stored.ORIGINALS, None)


def recorded(obj: Object) -> Originals:
    """Return the originals of the last re-bake, whether they still fit or not."""
    entries = obj.data.aem_uv.originals
    return Originals([entry.material for entry in entries], entries[0].uv_map)


def has_added_occlusion(obj: Object) -> bool:
    """Tell whether the last re-bake has an occlusion map that its originals lack."""
    return bool(obj.data[stored.ORIGINALS]["has_added_occlusion"])


def valid_originals(obj: Object) -> Originals | None:
    """Return the originals if the object shows an untouched re-bake, and they are all there and still fit the mesh."""
    mesh = obj.data
    record = mesh.get(stored.ORIGINALS)
    if not record or seals.common_bake_id(shown_materials(obj).materials) != record["bake"]:
        return None
    found = recorded(obj)
    has_colors = all(name in mesh.color_attributes for name in record["colors"].splitlines())
    if not has_colors or record["layout"] != stored.layout_digest(obj, found.materials, found.uv_map):
        return None
    nodes = [node for material in found.materials for node in linked_nodes(shader_tree(material))]
    if any(not node.image or images.is_missing(node.image) for node in nodes if node.type == "TEX_IMAGE"):
        return None
    return found


def source_appearance(obj: Object, source_uv: str) -> Appearance:
    """Read an object as a scan: by its originals if it has some, unless only Cycles could read them."""
    found = valid_originals(obj)
    if found and not has_added_occlusion(obj):
        appearance = Appearance.of(obj, found.uv_map, found.uv_map, found.materials)
        if not appearance.needs_cycles:
            return appearance
    name = source_uv if source_uv in obj.data.uv_layers else uv_maps.rendered_name(obj.data)
    return Appearance.of(obj, name, name)

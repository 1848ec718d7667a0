"""Give the new images of an update the materials that the user has built round the old ones."""

import bpy
import numpy as np
from bpy.types import Image, Material

from ....solver.helpers import Bools, Ints
from ...materials import building, uv_usage
from ...materials.building import ADDED_MAPS, ChannelSource
from ...materials.channels import NORMALS
from ...materials.nodes import shader_tree
from ...materials.own_nodes import all_nodes, make_groups_own
from ...provenance import seals, stored
from ...scene import meshes
from ...typed import Object
from ..bake.user_paint import mapped_images

BAKE_RECORDS = stored.BAKE_OPTIONS, stored.HEAT_MAP, stored.MISSING_TEXELS  # on a material


class UserLook:
    """An asset's material slots before an update. It refers to Blender's data, so it must not outlive the commit."""

    def __init__(self, asset: Object) -> None:
        self._slots = [slot.material for slot in asset.material_slots] or [None]
        self._face_slots = meshes.material_indices(asset)[meshes.triangles(asset.data)[1]]
        self._uv_names = asset.data.uv_layers.keys()
        mapped = mapped_images(asset)
        self._channels = {each.image: each.channel for each in mapped}
        self.own_images = {each.image: each.channel for each in mapped if not each.is_baked}

    def materials(self, plain: list[Material], sources: dict[str, ChannelSource], uv_name: str) -> list[Material]:
        """Return a material for each old slot, and then any of the bake's `plain` ones that has no slot yet."""
        found: dict[Material | None, Material] = {}
        for old in dict.fromkeys(self._slots):
            model = plain[-1] if _is_opaque_twin(old) else plain[0]
            if not old or not seals.has_own_nodes(old):
                found[old] = model
            else:
                found[old] = self._rebuilt(old, model, sources, uv_name) if self._lies_in_a_map(old) else old
        missing = [material for role, material in enumerate(plain) if self._slot_of(role) is None]
        return [*(found[old] for old in self._slots), *missing]

    def face_slots(self, old_faces: Ints | None, is_opaque: Bools) -> Ints:
        """Choose a slot for each new face, from the old face under it, and whether it needs the second material.

        Without `old_faces`, all stand for the first slot.
        """
        first, second = self._slot_of(0), self._slot_of(1)
        slots = np.zeros(len(is_opaque), int) if old_faces is None else self._face_slots[old_faces]
        baked = np.where(is_opaque, len(self._slots) + (first is None) if second is None else second, first or 0)
        return np.where(np.isin(slots, [slot for slot in (first, second) if slot is not None]), baked, slots).astype(
            "i"
        )

    def _slot_of(self, role: int) -> int | None:
        """Return the slot of the bake's first material, or that of its second, which is for the opaque faces."""
        baked = (slot for slot, old in enumerate(self._slots) if not old or old.get(stored.BAKE_OPTIONS))
        return next((slot for slot in baked if _is_opaque_twin(self._slots[slot]) == bool(role)), None)

    def _lies_in_a_map(self, material: Material) -> bool:
        return bool(seals.seal_of(material)) or bool(list(uv_usage.names_in(shader_tree(material))))

    def _rebuilt(self, old: Material, model: Material, sources: dict[str, ChannelSource], uv_name: str) -> Material:
        """Copy one of the user's materials, with the new images and the new map, as a part of the model's bake."""
        material = old.copy()
        material.use_fake_user = False
        tree = shader_tree(material)
        make_groups_own(tree)
        was_baked = any(node.type == "TEX_IMAGE" and node.image in self._channels for node in all_nodes(tree))
        for channel in ADDED_MAPS if was_baked and seals.seal_of(old) else ():
            _renew_added_map(material, channel, sources.get(channel), uv_name)
        for node in all_nodes(tree):
            name_field = uv_usage.NAME_FIELDS.get(node.type)
            if name_field and getattr(node, name_field) in self._uv_names:
                setattr(node, name_field, uv_name)
            elif node.type == "TEX_IMAGE" and (image := self._heir_of(node.image, sources)):
                node.image = image
        if building.has_directx_normals(material) != sources[NORMALS[0]].is_green_down and seals.seal_of(old):
            is_green_down = sources[NORMALS[0]].is_green_down
            (building.read_normals_as_directx if is_green_down else building.read_normals_as_opengl)(material)
        for key in BAKE_RECORDS:
            material.pop(key, None)
            if model.get(key):
                material[key] = model[key]
        seal = seals.seal_of(model)
        seals.seal_material(material, seal["name"], seal["bake"])
        return material

    def _heir_of(self, image: Image | None, sources: dict[str, ChannelSource]) -> Image | None:
        source = sources.get(self._channels.get(image, "")) if image else None
        return source.image if source else None


def remove_unused(plain: list[Material], used: list[Material]) -> None:
    """Remove the bake's own materials for which the user's stand in. One of those takes over the name."""
    for material in (material for material in plain if material not in used):
        name = material.name
        heirs = [each for each in used if seals.seal_of(each) and each not in plain]
        bpy.data.materials.remove(material)
        for heir in heirs[:1]:
            heir.name = name


def _is_opaque_twin(material: Material | None) -> bool:
    return bool(material) and seals.seal_of(material).get("name", "").endswith(" Opaque")


def _renew_added_map(material: Material, channel: str, source: ChannelSource | None, uv_name: str) -> None:
    """Wire in an occlusion map, a height map or an ID mask, or remove one that the update no longer makes."""
    nodes = building.map_nodes(material, channel)
    if not all(seals.seal_of(node.image).get("channel") == channel for node in nodes):
        return  # the user feeds it from an image of their own
    if source and source.image:
        building.set_map(material, channel, source, uv_name)
        return
    for node in nodes:
        material.node_tree.nodes.remove(node)

"""Find the UV maps that an object's materials and modifiers depend on, and point those at another map."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy
from bpy.types import Material, NodeTree

from ..scene.uv_maps import active_name, rendered_name, users_of, uv_modifiers
from ..typed import Mesh, Object
from .nodes import linked_nodes, nodes_of, shader_tree

RENDERED = ""  # in place of a map's name: whichever map is used for rendering
NAME_FIELDS = {"UVMAP": "uv_map", "NORMAL_MAP": "uv_map", "TANGENT": "uv_map", "ATTRIBUTE": "attribute_name"}


def materials_of(objects: list[Object]) -> list[Material]:
    """Return the materials in these objects' slots, each once."""
    return list({slot.material: None for obj in objects for slot in obj.material_slots if slot.material})


def names_in_materials(objects: list[Object]) -> set[str]:
    """Return the maps that these objects' materials ask for, whether they exist or not. It may hold `RENDERED`."""
    return {name for material in materials_of(objects) for name in names_in(shader_tree(material))}


def textured_names(obj: Object) -> set[str]:
    """Return the object's UV maps that its materials use."""
    names = {name or rendered_name(obj.data) for name in names_in_materials([obj])}
    return names & set(obj.data.uv_layers.keys())


def used_names(mesh: Mesh) -> set[str]:
    """Return the maps that any material or modifier on this mesh asks for, whether they exist or not."""
    users = users_of(mesh)
    names = {name or rendered_name(mesh) for name in names_in_materials(users)}
    return (names | {modifier.uv_layer or active_name(mesh) for modifier in uv_modifiers(users)}) - {""}


def needed_names(mesh: Mesh) -> set[str]:
    """Return the `used_names`, and those of the materials that are kept with the mesh."""
    kept = {name or entry.uv_map for entry in _kept_materials(mesh) for name in names_in(shader_tree(entry.material))}
    return (used_names(mesh) | kept) - {""}


def _kept_materials(mesh: Mesh) -> list[Any]:
    return [*mesh.aem_uv.shelved, *mesh.aem_uv.originals]


def redirect(meshes: list[Mesh], old: str, new: str) -> None:
    """Make the materials and modifiers on these meshes use the map `new` wherever they name `old`.

    A material or node group that something else uses too is copied first.
    """
    objects = [obj for mesh in meshes for obj in users_of(mesh)]
    for modifier in uv_modifiers(objects):
        if modifier.uv_layer == old:
            modifier.uv_layer = new
    kept = [entry for mesh in meshes for entry in _kept_materials(mesh)]
    for entry in kept:
        if entry.uv_map == old:
            entry.uv_map = new
    holders = [*kept, *(slot for obj in objects for slot in obj.material_slots)]
    materials = list({each.material: None for each in holders if old in names_in(shader_tree(each.material))})
    for material in materials:
        own = material.copy() if is_shared(material, [*meshes, *objects]) else material
        _rename_in(own.node_tree, old, new)
        if any(entry.material == material for entry in kept):
            own.use_fake_user = True
        for holder in holders:
            if holder.material == material:
                holder.material = own


def is_shared(material: Material, owners: list[Any]) -> bool:
    """Tell whether a change to the material would reach beyond these meshes and objects."""
    return bool(material.library or bpy.data.user_map(subset=[material])[material] - {material, *owners})


def names_in(tree: NodeTree | None) -> Iterator[str]:
    """Return the UV maps that the linked nodes of a tree ask for."""
    return names_in_nodes(linked_nodes(tree))


def names_in_nodes(nodes: Iterable[Any]) -> Iterator[str]:
    """Yield the UV maps that these nodes ask for. It may yield `RENDERED`."""
    for node in nodes:
        if _uses_rendered_map(node):
            yield RENDERED
        elif node.type in NAME_FIELDS and (name := getattr(node, NAME_FIELDS[node.type])):
            yield name


def _uses_rendered_map(node: Any) -> bool:
    match node.type:
        case "TEX_IMAGE":
            return not node.inputs["Vector"].is_linked
        case "TEX_COORD":
            return node.outputs["UV"].is_linked
        case "UVMAP":
            return not node.uv_map
        case "NORMAL_MAP":
            return node.space == "TANGENT" and not node.uv_map
        case "TANGENT":
            return node.direction_type == "UV_MAP" and not node.uv_map
    return False


def _rename_in(tree: NodeTree, old: str, new: str) -> None:
    for node in nodes_of(tree):
        if node.type in NAME_FIELDS and getattr(node, NAME_FIELDS[node.type]) == old:
            setattr(node, NAME_FIELDS[node.type], new)
        elif node.type == "GROUP" and old in names_in(node.node_tree):
            if node.node_tree.library or node.node_tree.users > 1:
                node.node_tree = node.node_tree.copy()
            _rename_in(node.node_tree, old, new)

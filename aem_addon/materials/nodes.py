"""Helpers for building node trees."""

from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Material, Node, NodeSocket, NodeTree, ShaderNodeTree

from ..scene.node_trees import add_node

GLTF_GROUP = "glTF Material Output"  # the importer takes this group for its own; the exporter, any name that starts so
OCCLUSION_GROUP = f"{GLTF_GROUP} AEM"


def shader_tree(material: Material | None) -> ShaderNodeTree | None:
    """Return a material's node tree, or None if it does not use nodes, which it always does from 5.0 on."""
    return material.node_tree if material and (bpy.app.version >= (5, 0) or material.use_nodes) else None


def nodes_of(tree: NodeTree | None) -> list[Any]:
    """Return a tree's nodes untyped, as the type checker cannot follow what each node's `type` offers."""
    return list(tree.nodes) if tree else []


def linked_nodes(tree: NodeTree | None) -> Iterator[Any]:
    """Yield the nodes that feed another, those inside groups too."""
    for node in nodes_of(tree):
        if any(socket.is_linked for socket in node.outputs):
            yield node
            if node.type == "GROUP":
                yield from linked_nodes(node.node_tree)


def occlusion_input(tree: NodeTree) -> NodeSocket | None:
    """Return where glTF's importer and exporter keep a material's ambient occlusion."""
    groups = (node for node in nodes_of(tree) if node.type == "GROUP" and node.node_tree and "Occlusion" in node.inputs)
    names = GLTF_GROUP.lower(), "gltf settings"
    return next((node.inputs["Occlusion"] for node in groups if node.node_tree.name.lower().startswith(names)), None)


def add_occlusion_input(tree: NodeTree) -> NodeSocket:
    """Add an `occlusion_input` to this material's tree."""
    group: NodeTree = bpy.data.node_groups.get(OCCLUSION_GROUP)
    if not group or "Occlusion" not in group.interface.items_tree:
        group = bpy.data.node_groups.new(OCCLUSION_GROUP, "ShaderNodeTree")
        group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
    return add_node(tree, "ShaderNodeGroup", node_tree=group, location=(300, 0)).inputs["Occlusion"]


def new_material(name: str) -> tuple[Material, Node]:
    """Add a material, and return it with its Principled BSDF."""
    material = bpy.data.materials.new(name)
    if not material.node_tree:  # before 5.0
        material.use_nodes = True
    return material, next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")


def image_nodes(materials: list[Material]) -> list[Any]:
    """Return the image nodes that are in use, and have an image."""
    nodes = (node for material in materials for node in linked_nodes(shader_tree(material)))
    return [node for node in nodes if node.type == "TEX_IMAGE" and node.image]

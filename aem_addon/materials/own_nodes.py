"""Look into the nodes that the user has built: which images lie in a UV map, and what a file cannot hold."""

from collections.abc import Iterator
from typing import Any

from bpy.types import Material, NodeTree

from .node_values import Port
from .nodes import linked_nodes, nodes_of, shader_tree
from .uv_usage import NAME_FIELDS, RENDERED

PLAIN_NODES = ("BSDF_PRINCIPLED", "TEX_IMAGE", "UVMAP", "NORMAL_MAP")  # which every exporter follows


def has_computed_inputs(material: Material) -> bool:
    """Tell whether a material's look comes from more than images and constants that feed its shader directly."""
    return any(node.type not in PLAIN_NODES for node in linked_nodes(shader_tree(material)))


def map_of(image_node: Any) -> str | None:
    """Name the UV map that an image node reads directly, or `RENDERED`. None if it reads anything else."""
    source = Port(image_node.inputs["Vector"]).source()
    while source and (through := source.passed_from()):
        source = through.source()
    if not source or (source.node.type == "TEX_COORD" and source.socket.name == "UV"):
        return RENDERED
    return source.node.uv_map if source.node.type == "UVMAP" else None


def all_nodes(tree: NodeTree | None) -> Iterator[Any]:
    """Yield a tree's nodes, linked or not, and those inside its groups."""
    for node in nodes_of(tree):
        yield node
        if node.type == "GROUP":
            yield from all_nodes(node.node_tree)


def make_groups_own(tree: NodeTree | None) -> None:
    """Give a tree copies of its node groups that have images or name a UV map, so that those can be changed."""
    for node in nodes_of(tree):
        inner = all_nodes(node.node_tree) if node.type == "GROUP" else ()
        if any(each.type == "TEX_IMAGE" or each.type in NAME_FIELDS for each in inner):
            node.node_tree = node.node_tree.copy()
            make_groups_own(node.node_tree)

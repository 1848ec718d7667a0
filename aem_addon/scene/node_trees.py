"""Build node trees of any kind."""

from typing import Any

import bpy
from bpy.types import Node, NodeSocket, NodeTree


def add_node(tree: NodeTree, kind: str, inputs: dict[Any, Any] | None = None, **settings: Any) -> Node:
    """Add a node to a tree. `inputs` holds values, or sockets to link, by name or number."""
    node = tree.nodes.new(kind)
    for name, value in settings.items():
        setattr(node, name, value)
    for socket, value in (inputs or {}).items():
        feed(tree, node.inputs[socket], value)
    return node


def feed(tree: NodeTree, socket: Any, value: Any) -> None:
    """Link a socket to an input, or give it a value."""
    if isinstance(value, NodeSocket):
        tree.links.new(value, socket)
    else:
        socket.default_value = value


class GeometryChain:
    """A geometry node group that applies one node after another."""

    def __init__(self, name: str) -> None:
        self.tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
        for side in ("INPUT", "OUTPUT"):
            self.tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        self._last = add_node(self.tree, "NodeGroupInput").outputs[0]
        self._output = add_node(self.tree, "NodeGroupOutput", {0: self._last})

    def then(self, kind: str, inputs: dict[Any, Any], **settings: Any) -> None:
        self._last = add_node(self.tree, kind, {0: self._last, **inputs}, **settings).outputs[0]
        feed(self.tree, self._output.inputs[0], self._last)

    def named(self, name: str, kind: str = "FLOAT") -> NodeSocket:
        return add_node(self.tree, "GeometryNodeInputNamedAttribute", {"Name": name}, data_type=kind).outputs[
            "Attribute"
        ]

    def store(self, name: str, value: NodeSocket, kind: str = "FLOAT", domain: str = "POINT") -> None:
        self.then("GeometryNodeStoreNamedAttribute", {"Name": name, "Value": value}, data_type=kind, domain=domain)

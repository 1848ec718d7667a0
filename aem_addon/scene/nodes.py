"""Helpers for building node trees."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Material, Node, NodeSocket, NodeTree, ShaderNodeTree

GLTF_GROUP = "glTF Material Output"  # the importer takes this group for its own; the exporter, any name that starts so
OCCLUSION_GROUP = f"{GLTF_GROUP} AEM"


def add_node(tree: NodeTree, kind: str, inputs: dict[Any, Any] | None = None, **settings: Any) -> Node:
    """`inputs` holds values, or sockets to link, by name or number."""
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


def shader_tree(material: Material | None) -> ShaderNodeTree | None:
    """None if the material does not use nodes, which it always does from 5.0 on."""
    return material.node_tree if material and (bpy.app.version >= (5, 0) or material.use_nodes) else None


def nodes_of(tree: NodeTree | None) -> list[Any]:
    """What a node offers depends on its `type`, which the type checker cannot follow."""
    return list(tree.nodes) if tree else []


def linked_nodes(tree: NodeTree | None) -> Iterator[Any]:
    """The nodes that feed another, those inside groups too."""
    for node in nodes_of(tree):
        if any(socket.is_linked for socket in node.outputs):
            yield node
            if node.type == "GROUP":
                yield from linked_nodes(node.node_tree)


def occlusion_input(tree: NodeTree) -> NodeSocket | None:
    """Where glTF's importer and exporter keep a material's ambient occlusion."""
    groups = (node for node in nodes_of(tree) if node.type == "GROUP" and node.node_tree and "Occlusion" in node.inputs)
    names = GLTF_GROUP.lower(), "gltf settings"
    return next((node.inputs["Occlusion"] for node in groups if node.node_tree.name.lower().startswith(names)), None)


def add_occlusion_input(tree: NodeTree) -> NodeSocket:
    """A new `occlusion_input` in this material's tree."""
    group: NodeTree = bpy.data.node_groups.get(OCCLUSION_GROUP)
    if not group or "Occlusion" not in group.interface.items_tree:
        group = bpy.data.node_groups.new(OCCLUSION_GROUP, "ShaderNodeTree")
        group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
    return add_node(tree, "ShaderNodeGroup", node_tree=group, location=(300, 0)).inputs["Occlusion"]


def new_material(name: str) -> tuple[Material, Node]:
    """A material, and its Principled BSDF."""
    material = bpy.data.materials.new(name)
    if not material.node_tree:  # before 5.0
        material.use_nodes = True
    return material, next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")


def use_cycles(scene: Any, samples: int) -> None:
    """Without denoising."""
    scene.render.engine = "CYCLES"
    scene.cycles.samples = samples
    scene.cycles.use_denoising = False


@contextmanager
def scratch() -> Iterator[list[bpy.types.ID]]:
    """A list whose data-blocks are removed at the end."""
    made: list[bpy.types.ID] = []
    try:
        yield made
    finally:
        bpy.data.batch_remove(made)


def staged(made: list[bpy.types.ID], mesh: bpy.types.Mesh) -> tuple[bpy.types.Scene, Any]:
    """An object with this mesh, alone in a scene of its own, so that the user's scene is not touched."""
    scene = bpy.data.scenes.new("AEM Scratch")
    obj = bpy.data.objects.new("AEM Scratch", mesh)
    made += [scene, obj]
    scene.collection.objects.link(obj)
    return scene, obj


def copy_of(made: list[bpy.types.ID], mesh: bpy.types.Mesh) -> bpy.types.Mesh:
    """A copy of the mesh, which goes with the `scratch` list."""
    copy = mesh.copy()
    made.append(copy)
    return copy

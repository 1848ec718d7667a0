"""Find what feeds each channel of a material, and wire it up for baking."""

from collections.abc import Iterator
from typing import Any

from bpy.types import Image, Material, Node, NodeSocket, NodeTree

from .nodes import add_node, feed, new_material

COLOR, NORMAL = "Base Color", "Normal"
CHANNELS = (
    COLOR,
    "Metallic",
    "Roughness",
    "Alpha",
    "Specular IOR Level",
    "Emission Color",
    "Emission Strength",
    NORMAL,
)
IN_COLOR = (COLOR, "Emission Color")


def bakeable_copy(material: Material | None, color_attribute: str) -> tuple[Material, Node]:
    """A copy that ends in a Principled BSDF, and that node. Vertex colours stand in for a missing texture."""
    if material and material.node_tree and material.node_tree.get_output_node("CYCLES"):
        copy = material.copy()
        tree = copy.node_tree
        surface = tree.get_output_node("CYCLES").inputs["Surface"]
        upstream = list(_upstream(surface))
        shader = next((node for node in upstream if node.type == "BSDF_PRINCIPLED"), None) or _stand_in(
            tree, surface, upstream
        )
    else:
        copy, shader = new_material("AEM Scratch")
        if material:
            shader.inputs[COLOR].default_value = material.diffuse_color
    if color_attribute and not shader.inputs[COLOR].is_linked:
        colors = add_node(copy.node_tree, "ShaderNodeVertexColor", layer_name=color_attribute)
        feed(copy.node_tree, shader.inputs[COLOR], colors.outputs["Color"])
    return copy, shader


def _upstream(socket: NodeSocket) -> Iterator[Node]:
    """Nearest first."""
    nodes = [link.from_node for link in socket.links]
    for node in nodes:
        yield node
        nodes += [link.from_node for each in node.inputs for link in each.links if link.from_node not in nodes]


def _stand_in(tree: NodeTree, surface: NodeSocket, upstream: list[Node]) -> Node:
    """A Principled BSDF fed like an unlit or diffuse material, or like a group with such inputs."""
    shader = add_node(tree, "ShaderNodeBsdfPrincipled")
    shaders = [
        node
        for node in upstream
        if node.type != "BSDF_TRANSPARENT" and any(each.type == "SHADER" for each in node.outputs)
    ]
    colors = [each for node in shaders for each in node.inputs if each.type == "RGBA"]
    if not shaders and surface.is_linked:
        colors = [surface]
    if colors:
        feed(tree, shader.inputs[COLOR], value_of(max(colors, key=lambda socket: socket.is_linked)))
    for node in reversed(shaders):
        for name in CHANNELS:
            if name in node.inputs and node.inputs[name].is_linked:
                feed(tree, shader.inputs[name], value_of(node.inputs[name]))
    return shader


def value_of(socket: NodeSocket) -> Any:
    """The socket that feeds this one, or else its own value."""
    if socket.is_linked:
        return socket.links[0].from_socket
    return socket.default_value if isinstance(socket.default_value, float) else tuple(socket.default_value)


def images_behind(socket: NodeSocket) -> list[Image | None]:
    def within(nodes: Any) -> Iterator[Image | None]:
        for node in nodes:
            if node.type == "TEX_IMAGE":
                yield node.image
            elif node.type == "GROUP" and node.node_tree:
                yield from within(node.node_tree.nodes)

    return list(within(_upstream(socket)))


def expose(shader: Node, channel: str, image: Image) -> None:
    """Make the material show just this channel, and bake into `image`."""
    tree, value = shader.id_data, value_of(shader.inputs[channel])
    if channel == NORMAL:
        result = shader
    else:
        result = add_node(
            tree, "ShaderNodeEmission", {"Color": (value, value, value, 1) if isinstance(value, float) else value}
        )
    feed(tree, tree.get_output_node("CYCLES").inputs["Surface"], result.outputs[0])
    for node in tree.nodes:
        node.select = False
    tree.nodes.active = add_node(tree, "ShaderNodeTexImage", image=image, select=True)


def textured_material(name: str, uv_map: str, images: dict[str, Image], constants: dict[str, Any]) -> Material:
    material, shader = new_material(name)
    tree = material.node_tree
    uvs = add_node(tree, "ShaderNodeUVMap", uv_map=uv_map, location=(-850, 300)).outputs[0]
    for channel, value in constants.items():
        feed(tree, shader.inputs[channel], value)
    for row, (channel, image) in reversed(list(enumerate(images.items()))):
        texture = add_node(
            tree, "ShaderNodeTexImage", {0: uvs}, image=image, extension="EXTEND", location=(-600, 300 - 300 * row)
        )
        tree.nodes.active, output = texture, texture.outputs["Color"]
        if channel == NORMAL:
            output = add_node(
                tree, "ShaderNodeNormalMap", {"Color": output}, uv_map=uv_map, location=(-300, 300 - 300 * row)
            ).outputs[0]
        feed(tree, shader.inputs[channel], output)
    return material

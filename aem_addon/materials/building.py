"""Build a material from baked images, in the forms that Blender's exporters understand."""

from dataclasses import dataclass
from typing import Any

from bpy.types import Image, Material, NodeSocket, NodeTree

from ..scene.node_trees import add_node, feed
from .channels import ALPHA, COLOR, EMISSION, HEIGHT, ID_MASK, NORMALS, OCCLUSION, OWN_KINDS, SPECULAR, STRENGTH
from .nodes import add_occlusion_input, new_material, nodes_of, occlusion_input, shader_tree
from .reading import MaterialSettings

GREEN_FLIP = "DirectX to OpenGL"  # the name of that node
SOLID_VIEW = {"Roughness": "roughness", "Metallic": "metallic", SPECULAR: "specular_intensity"}  # it ignores nodes
ADDED_MAPS = OCCLUSION, HEIGHT, ID_MASK  # which a bake makes only on request
ROW_HEIGHT = 300  # the height of an image node, with its gap


@dataclass(frozen=True)
class ChannelSource:
    """An image and a factor on it, or else a constant."""

    image: Image | None = None
    scale: float = 1.0
    value: tuple[float, ...] = ()
    is_green_down: bool = False  # of a normal map


def build_material(name: str, uv_map: str, sources: dict[str, ChannelSource], settings: MaterialSettings) -> Material:
    """Build a material from baked images and constants. Alpha is in the image of the base colour, if it has one."""
    material, shader = new_material(name)
    for key, value in settings.material:
        setattr(material, key, value)
    for channel, key in SOLID_VIEW.items():
        setattr(material, key, sources[channel].value[0])
    tree = material.node_tree
    feed(tree, tree.get_output_node("ALL").inputs["Surface"], _wire(tree, shader, uv_map, sources, settings))
    return material


def blended_material(
    name: str,
    own: Material | None,
    uv_map: str,
    sources: dict[str, ChannelSource],
    settings: MaterialSettings,
    share_path: str,
) -> Material:
    """Copy `own` so that it fades into the baked look as the object's property at this path goes from 0 to 1."""
    material = own.copy() if shader_tree(own) else new_material(name)[0]
    tree = material.node_tree
    material.name = name
    if own and not shader_tree(own):
        feed(tree, tree.nodes["Principled BSDF"].inputs[COLOR], own.diffuse_color)
    for node in tree.nodes:
        node.location.y += 6 * ROW_HEIGHT
    output = (tree.get_output_node("CYCLES") or add_node(tree, "ShaderNodeOutputMaterial")).inputs["Surface"]
    baked = _wire(tree, add_node(tree, "ShaderNodeBsdfPrincipled"), uv_map, sources, settings)
    # Unlike a driver, this follows the object, and so serves its duplicates too.
    share = add_node(
        tree, "ShaderNodeAttribute", attribute_type="OBJECT", attribute_name=share_path, location=(400, 4 * ROW_HEIGHT)
    ).outputs[2]
    mix = add_node(tree, "ShaderNodeMixShader", {0: share, 2: baked}, location=(600, 4 * ROW_HEIGHT))
    if output.is_linked:
        feed(tree, mix.inputs[1], output.links[0].from_socket)
    feed(tree, output, mix.outputs[0])
    return material


def set_map(material: Material, channel: str, source: ChannelSource, uv_map: str) -> list[Image]:
    """Give a material one of the `ADDED_MAPS`, and leave all else. Returns the images that this replaces."""
    tree = material.node_tree
    if old := map_nodes(material, channel):
        replaced = [node.image for node in old]
        for node in old:
            node.image = source.image
            for link in node.outputs["Color"].links:
                if link.to_node.type == "DISPLACEMENT":
                    link.to_node.inputs["Scale"].default_value = source.scale
        return replaced
    active = tree.nodes.active
    bottom = min(node.location.y for node in tree.nodes) - ROW_HEIGHT
    uvs = add_node(tree, "ShaderNodeUVMap", uv_map=uv_map, location=(-950, bottom)).outputs[0]
    texture = _texture_node(tree, uvs, source.image, bottom)
    _link_image(tree, None, channel, texture, source, uv_map)
    tree.nodes.active = active
    return []


def map_nodes(material: Material, channel: str) -> list[Any]:
    """Return the image nodes that hold one of the material's `ADDED_MAPS`."""
    tree = shader_tree(material)
    if channel == OCCLUSION:
        sockets = [occlusion_input(tree)]
    elif channel == ID_MASK:
        sockets = [node.inputs[0] for node in nodes_of(tree) if node.name.startswith(ID_MASK)]
    else:
        sockets = [node.inputs["Height"] for node in nodes_of(tree) if node.type == "DISPLACEMENT"]
    feeding: list[Any] = [link.from_node for socket in sockets if socket for link in socket.links]
    return [node for node in feeding if node.type == "TEX_IMAGE" and node.image]


def _wire(
    tree: NodeTree, shader: Any, uv_map: str, sources: dict[str, ChannelSource], settings: MaterialSettings
) -> NodeSocket:
    """Feed a Principled BSDF, and return the output that has the finished surface."""
    for key, value in settings.shader:
        setattr(shader, key, value)
    for key, value in settings.inputs:
        feed(tree, shader.inputs[key], value)

    wanted = {
        channel: source
        for channel, source in sources.items()
        if (channel in (COLOR, ALPHA, HEIGHT, ID_MASK) or not settings.is_unlit)
        and (channel != ALPHA or not settings.is_opaque)
        and not channel.startswith(OWN_KINDS)
    }
    textures = _texture_nodes(tree, uv_map, [source.image for source in wanted.values() if source.image])
    for channel, source in wanted.items():
        if source.image:
            _link_image(tree, shader, channel, textures[source.image], source, uv_map)
        elif channel == EMISSION:
            strength = max(source.value)
            feed(tree, shader.inputs[STRENGTH], strength)
            _set_constant(
                shader.inputs[channel], tuple(component / strength if strength else 1 for component in source.value)
            )
        elif channel not in (*NORMALS, *ADDED_MAPS):
            _set_constant(shader.inputs[channel], source.value)
    if settings.cutoff is not None:
        below = _math(tree, "LESS_THAN", _value_at(shader.inputs[ALPHA]), settings.cutoff, (-420, 520))
        feed(tree, shader.inputs[ALPHA], _math(tree, "SUBTRACT", 1, below, (-240, 520)))
    return _unlit(tree, shader) if settings.is_unlit else shader.outputs[0]


def _texture_node(tree: NodeTree, uvs: Any, image: Image, height: float) -> Any:
    # Cycles 4.2 takes a single tile for a plain image, which has to repeat to reach the tile's place.
    is_one_tile = image.source == "TILED" and len(image.tiles) == 1
    extension = "REPEAT" if is_one_tile else "EXTEND"
    return add_node(tree, "ShaderNodeTexImage", {0: uvs}, image=image, extension=extension, location=(-700, height))


def _texture_nodes(tree: NodeTree, uv_map: str, images: list[Image]) -> dict[Image, Any]:
    """Add a node for each image. The first is the active node, which Solid view shows."""
    uvs = add_node(tree, "ShaderNodeUVMap", uv_map=uv_map, location=(-950, ROW_HEIGHT)).outputs[0]
    nodes = {
        image: _texture_node(tree, uvs, image, ROW_HEIGHT - ROW_HEIGHT * row)
        for row, image in enumerate(dict.fromkeys(images))
    }
    tree.nodes.active = next(iter(nodes.values()), None)
    return nodes


def _link_image(tree: NodeTree, shader: Any, channel: str, texture: Any, source: ChannelSource, uv_map: str) -> None:
    output = texture.outputs["Alpha" if channel == ALPHA else "Color"]
    beside = (-350, texture.location.y)
    scale = source.scale
    if channel == HEIGHT:  # left for the user to connect, since the normal map shows the same relief
        add_node(tree, "ShaderNodeDisplacement", {"Height": output, "Scale": scale}, location=beside)
        return
    if channel == ID_MASK:  # left for the user to connect, too
        add_node(tree, "ShaderNodeSeparateColor", {0: output}, name=ID_MASK, label=ID_MASK, location=beside)
        return
    if channel in NORMALS:
        if source.is_green_down:
            output = _flip_green(tree, output, (-440, texture.location.y - ROW_HEIGHT / 2))
        output = add_node(tree, "ShaderNodeNormalMap", {"Color": output}, uv_map=uv_map, location=beside).outputs[0]
    elif channel == EMISSION:
        feed(tree, shader.inputs[STRENGTH], scale)
    elif scale != 1:
        output = _math(tree, "MULTIPLY", output, scale, beside)
    if channel == OCCLUSION:
        feed(tree, occlusion_input(tree) or add_occlusion_input(tree), output)
    else:
        feed(tree, shader.inputs[channel], output)


def has_directx_normals(material: Material) -> bool:
    """Tell whether a material reads a normal map in the DirectX convention."""
    return any(node.name.startswith(GREEN_FLIP) for node in nodes_of(shader_tree(material)))


def read_normals_as_directx(material: Material) -> None:
    """Let an imported material read its normal maps in the DirectX convention."""
    tree = shader_tree(material)
    for node in nodes_of(tree):
        if node.type == "NORMAL_MAP" and node.inputs["Color"].is_linked:
            feed(tree, node.inputs["Color"], _flip_green(tree, _value_at(node.inputs["Color"]), node.location))


def read_normals_as_opengl(material: Material) -> None:
    """Let a material read its normal maps in the OpenGL convention."""
    tree = shader_tree(material)
    for flip in [node for node in nodes_of(tree) if node.name.startswith(GREEN_FLIP)]:
        for socket in [link.to_socket for link in flip.outputs[0].links if flip.inputs[0].is_linked]:
            feed(tree, socket, _value_at(flip.inputs[0]))
        tree.nodes.remove(flip)


def _flip_green(tree: NodeTree, color: Any, location: tuple[float, float]) -> NodeSocket:
    inputs = {0: color, 1: (1, -1, 1), 2: (0, 1, 0)}
    settings = {"operation": "MULTIPLY_ADD", "name": GREEN_FLIP, "location": location, "hide": True}
    return add_node(tree, "ShaderNodeVectorMath", inputs, **settings).outputs[0]


def _set_constant(socket: Any, value: tuple[float, ...]) -> None:
    socket.default_value = (*(value * 3)[:3], 1) if socket.type == "RGBA" else value[0]


def _value_at(socket: Any) -> Any:
    if socket.is_linked:
        return socket.links[0].from_socket
    return tuple(socket.default_value) if socket.type == "RGBA" else socket.default_value


def _math(tree: NodeTree, operation: str, first: Any, second: Any, location: tuple[float, float]) -> NodeSocket:
    return add_node(tree, "ShaderNodeMath", {0: first, 1: second}, operation=operation, location=location).outputs[0]


def _unlit(tree: NodeTree, shader: Any) -> NodeSocket:
    """Build an unlit shader in the form that glTF's importer gives it.

    The Principled BSDF stays, unconnected, for formats without unlit.
    """
    color = _value_at(shader.inputs[COLOR])
    alpha = _value_at(shader.inputs[ALPHA])
    camera = add_node(tree, "ShaderNodeLightPath", location=(0, 900)).outputs["Is Camera Ray"]
    clear = add_node(tree, "ShaderNodeBsdfTransparent", location=(0, 540)).outputs[0]
    glow = add_node(tree, "ShaderNodeEmission", {"Color": color}, location=(0, 440)).outputs[0]
    surface = add_node(tree, "ShaderNodeMixShader", {0: camera, 1: clear, 2: glow}, location=(200, 600)).outputs[0]
    if alpha != 1:
        faded = add_node(tree, "ShaderNodeMixShader", {0: alpha, 1: clear, 2: surface}, location=(380, 600))
        surface = faded.outputs[0]
    return surface

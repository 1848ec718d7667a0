"""A checker or heat map on the mesh, as a modifier, so that removing it restores everything.

A heat map is a texture too: the modifier replaces the UVs by each face's place on a colour ramp.
"""

from typing import Any

import bpy
from bpy.types import Image, Material, NodeSocket, SpaceView3D, View3DShading

from ..materials.nodes import new_material
from ..materials.uv_usage import textured_names
from ..provenance import stored
from ..provenance.baked import heat_tiles, missing_image
from ..scene.node_trees import GeometryChain, add_node, feed
from ..scene.uv_maps import active_name, image_shape
from ..typed import Context, Object, mesh_objects

MODIFIER = "AEM Preview"
UV_ATTRIBUTE = "aem_preview"
RATIO, SHEAR, STRAIN = "aem_area_ratio", "aem_shear", "aem_strain"
DISTANCE = "aem_distance"  # of a specimen from the mean, over the largest usual one
MODES = (
    ("CHECKER", "Checker", "Show a checker pattern, whose squares should all have one size"),
    (
        "AREA",
        "Area",
        "Show each face's share of texels: blue is a fifth too few, white is fair, red is a fifth too many",
    ),
    ("SHEAR", "Shear", "Show where a painted circle becomes an oval: white stays round, red is 3 to 1 or more"),
    ("STRAIN", "Strain", "Show how much the morph stretches or squeezes: white is not at all, red is 2 to 1 or more"),
    ("MISSING", "Missing", "Show in red the texels for which the scan had nothing, and which were filled"),
    ("DIFFERENCE", "Difference", "Show in red where the baked mesh looked unlike its scan"),
    ("INVENTED", "Invented", "Show in red the surface that Mend Scan made up or healed"),
)
HEAT_RANGES = {
    "AREA": (RATIO, 0.8, 1.2),
    "SHEAR": (SHEAR, -1.0, 3.0),
    "STRAIN": (STRAIN, 0.0, 2.0),
    "DISTANCE": (DISTANCE, -1.0, 1.0),
    "INVENTED": (stored.INVENTED, -1.0, 1.0),
}  # white is in the middle
LEGENDS = {
    "AREA": (("blue", "20% too few texels"), ("white", "Fair"), ("red", "20% too many")),
    "SHEAR": (("white", "Circles stay round"), ("red", "3 to 1 or more")),
    "MISSING": (("white", "From the scan"), ("red", "Filled")),
    "DIFFERENCE": (("white", "Like the scan"), ("red", "Plainly unlike it")),
    "DISTANCE": (("white", "Like the mean"), ("red", "Furthest from it")),
    "INVENTED": (("white", "Scanned"), ("red", "Invented")),
    "STRAIN": (("white", "No strain"), ("red", "2 to 1 or more")),
}
RAMP = ((0.13, 0.3, 0.75), (0.96, 0.96, 0.96), (0.75, 0.08, 0.1))
RAMP_WIDTH = 255


def shown_mode(obj: Object) -> str:
    """Return the preview mode that the object shows, or "" for none."""
    modifier = obj.modifiers.get(MODIFIER)
    return modifier.node_group.get("mode", "") if modifier and modifier.type == "NODES" and modifier.node_group else ""


def show(context: Context, obj: Object, mode: str) -> None:
    """Show a mode in place of any other, and make Solid view draw textures."""
    hide(context, obj)
    chain = GeometryChain(MODIFIER)
    uv_name = active_name(obj.data) or UV_ATTRIBUTE
    if mode in ("MISSING", "DIFFERENCE"):
        image = missing_image(obj) if mode == "MISSING" else _heat_image(obj)
        uvs = chain.named(min(textured_names(obj), default=uv_name), "FLOAT_VECTOR")
    elif mode == "CHECKER":
        image = _checker(obj)
        uvs = chain.named(uv_name, "FLOAT_VECTOR")
    else:
        image = _ramp()
        uvs = _ramp_place(chain, *HEAT_RANGES[mode])
    chain.store(UV_ATTRIBUTE, uvs, "FLOAT2", "CORNER")
    if mode != "CHECKER":  # solid shading looks textures up by the active map
        chain.store(uv_name, uvs, "FLOAT2", "CORNER")
    chain.then("GeometryNodeSetMaterial", {"Material": _material(image)})
    chain.tree["mode"] = mode
    modifier = obj.modifiers.new(MODIFIER, "NODES")
    modifier.node_group = chain.tree
    modifier.show_render = False
    for shading in solid_shadings(context):
        if shading.color_type != "TEXTURE":
            context.scene[stored.SHADING_BEFORE] = shading.color_type
            shading.color_type = "TEXTURE"


def hide(context: Context, obj: Object) -> None:
    """Remove the preview, with all that it made."""
    if not shown_mode(obj):
        return
    tree = obj.modifiers[MODIFIER].node_group
    obj.modifiers.remove(obj.modifiers[MODIFIER])
    if not tree.users:
        material = next(node for node in tree.nodes if node.type == "SET_MATERIAL").inputs["Material"].default_value
        images = [node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE"] if material else []
        images = [image for image in images if image and image.users == 1]
        bpy.data.batch_remove([item for item in (tree, material, *images) if item])
    if not any(map(shown_mode, mesh_objects(context.scene.objects))) and (
        before := context.scene.pop(stored.SHADING_BEFORE, None)
    ):
        for shading in solid_shadings(context):
            if shading.color_type == "TEXTURE":
                shading.color_type = before


def show_textures(context: Context) -> None:
    """Make Solid view draw textures, for good."""
    context.scene.pop(stored.SHADING_BEFORE, None)
    for shading in solid_shadings(context):
        shading.color_type = "TEXTURE"


def show_colors(context: Context, obj: Object) -> None:
    """Make Solid view draw a result's textures or vertex colours, where it would draw plain materials."""
    kind: Any = "TEXTURE" if textured_names(obj) else "VERTEX" if obj.data.color_attributes else ""
    for shading in solid_shadings(context):
        if kind and shading.color_type in ("MATERIAL", "TEXTURE", "VERTEX") and not shown_mode(obj):
            context.scene.pop(stored.SHADING_BEFORE, None)
            shading.color_type = kind


def solid_shadings(context: Context) -> list[View3DShading]:
    """Return the settings of the viewports that are in Solid view."""
    spaces = [area.spaces.active for area in context.screen.areas] if context.screen else []
    return [space.shading for space in spaces if isinstance(space, SpaceView3D) and space.shading.type == "SOLID"]


def _ramp_place(chain: GeometryChain, attribute: str, low: float, high: float) -> NodeSocket:
    inputs = {0: chain.named(attribute), 1: low, 2: high, 3: 0.01, 4: 0.99}
    place = add_node(chain.tree, "ShaderNodeMapRange", inputs).outputs[0]
    return add_node(chain.tree, "ShaderNodeCombineXYZ", {0: place, 1: 0.5}).outputs[0]


def _checker(obj: Object) -> Image:
    image = bpy.data.images.new(MODIFIER, *image_shape(obj.data, 1024))
    image.generated_type = "COLOR_GRID"
    return image


def _heat_image(obj: Object) -> Image:
    from ..materials.images import SRGB, packed_tiles

    return packed_tiles(MODIFIER, heat_tiles(obj), SRGB)


def _ramp() -> Image:
    import numpy as np

    from ..materials.images import write_pixels

    image = bpy.data.images.new(MODIFIER, RAMP_WIDTH, 1)
    channels = [np.interp(np.linspace(0, 2, RAMP_WIDTH), range(3), values) for values in zip(*RAMP, strict=True)]
    write_pixels(image, np.column_stack([*channels, np.ones(RAMP_WIDTH)]))
    image.pack()
    return image


def _material(image: Image) -> Material:
    material, shader = new_material(MODIFIER)
    tree = material.node_tree
    uvs = add_node(tree, "ShaderNodeUVMap", uv_map=UV_ATTRIBUTE).outputs[0]
    tree.nodes.active = texture = add_node(tree, "ShaderNodeTexImage", {0: uvs}, image=image)
    feed(tree, shader.inputs["Base Color"], texture.outputs["Color"])
    return material

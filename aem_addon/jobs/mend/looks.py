"""Give a mended copy its colours and materials: the scan's own without their light, and one for the new texture."""

from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Material

from ....solver.helpers import Floats, Ints
from ....solver.mend import Mended
from ...materials.channels import COLOR
from ...materials.nodes import new_material, nodes_of, shader_tree
from ...provenance import seals, stored
from ...scene import deformation
from ...scene.deformation import MeshLayer
from ...scene.node_trees import add_node, feed
from ...typed import Object

SHADING = "Scan Light"  # the colour attribute that the materials divide their colours by
COLOR_INPUTS = {"BSDF_PRINCIPLED": COLOR, "BSDF_DIFFUSE": "Color", "EMISSION": "Color", "BACKGROUND": "Color"}
BAKE_RECORDS = stored.BAKE_OPTIONS, stored.HEAT_MAP, stored.MISSING_TEXELS, stored.PAINT


def mended_colors(layers: list[MeshLayer], shown: set[str], result: Mended, has_images: bool) -> list[MeshLayer]:
    """Fill in and de-light the `shown` colour attributes. A scan that has images gets one more, with its light."""
    shading = None if result.shading is None else result.shading[result.faces.ravel()]
    if has_images:
        return layers if shading is None else [*layers, _shading_layer(layers, shading)]
    mended = []
    for layer in layers:
        values = layer.values
        if layer.kind == deformation.COLOR and layer.name in shown:
            values = values.copy()
            if result.texture:
                values.reshape(-1, 3, 4)[result.texture.faces, :, :3] = result.texture.colors
            if shading is not None:
                values[:, :3] = np.minimum(values[:, :3] / shading, 1)
        mended.append(replace(layer, values=values))
    return mended


def _shading_layer(others: list[MeshLayer], shading: Floats) -> MeshLayer:
    """Return the light by corner as a layer. It is numbered if the scan was de-lit before."""
    count = sum(layer.name.startswith(SHADING) for layer in others)
    values = np.column_stack([shading, np.ones(len(shading), np.float32)])
    name = f"{SHADING} {count + 1}" if count else SHADING
    return MeshLayer(deformation.COLOR, name, values, {"type": "FLOAT_COLOR", "domain": "CORNER"})


def give_materials(
    obj: Object, materials: list[Material | None], indices: Ints, new: Material | None, shading: str
) -> list[Material]:
    """Fill the slots with those of the materials that faces use, divided by any `shading` attribute.

    `new` is among them, and may be changed. Returns those that were made for the copy, which are sealed.
    """
    used, indices = np.unique(indices, return_inverse=True)
    bake = seals.new_bake_id()
    made = []
    for material in (materials[index] for index in used):
        is_made = bool(shading) or (new is not None and material == new)
        own = _delit_copy(material) if shading and (not new or material != new) else material
        if own and is_made:
            if shading:
                _divide_colors(own, shading, obj)
            seals.seal_material(own, own.name.rstrip("0123456789").removesuffix("."), bake)
            made.append(own)
        if own or len(used) > 1:
            obj.data.materials.append(own)
    obj.data.polygons.foreach_set("material_index", indices.astype(np.int32))
    return made


def _delit_copy(material: Material | None) -> Material:
    name = f"{material.name if material else 'Scan'} De-lit"
    if not material or not shader_tree(material):
        copy, shader = new_material(name)
        if material:
            feed(copy.node_tree, shader.inputs[COLOR], material.diffuse_color)
        return copy
    copy = material.copy()
    copy.name = name
    copy.use_fake_user = False
    for key in BAKE_RECORDS:
        copy.pop(key, None)
    return copy


def _divide_colors(material: Material, shading: str, obj: Object) -> None:
    """Divide the colour of each shader by an attribute. An unlinked colour stands for any vertex colours."""
    tree = material.node_tree
    active = tree.nodes.active
    first = obj.data.color_attributes[0].name
    for node in [node for node in nodes_of(tree) if node.type in COLOR_INPUTS]:
        socket = node.inputs[COLOR_INPUTS[node.type]]
        x, y = node.location
        color: Any = socket.links[0].from_socket if socket.is_linked else socket.default_value[:3]
        if not socket.is_linked and first != shading:
            color = add_node(tree, "ShaderNodeVertexColor", layer_name=first, location=(x - 400, y + 380)).outputs[0]
        light = add_node(tree, "ShaderNodeVertexColor", layer_name=shading, location=(x - 400, y + 240)).outputs[0]
        settings = {"operation": "DIVIDE", "label": "De-light", "location": (x - 200, y + 240)}
        feed(tree, socket, add_node(tree, "ShaderNodeVectorMath", {0: color, 1: light}, **settings).outputs[0])
    tree.nodes.active = active

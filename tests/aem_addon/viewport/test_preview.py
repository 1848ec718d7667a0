"""The checker and the heat maps."""

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli import picture
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.aem_addon.viewport import preview

pytestmark = pytest.mark.usefixtures("scene")


def test_the_checker_toggles_and_leaves_nothing():
    obj = blender.add_textured(200)
    before = blender.state()
    bpy.ops.aem.preview(mode="CHECKER")
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    assert shown.materials[shown.polygons[0].material_index].name == preview.MODIFIER
    assert obj.data.materials.keys() == ["Old"]
    bpy.ops.aem.preview(mode="CHECKER")
    assert blender.state() == before


def test_the_heat_map_is_red_where_there_are_too_many_texels():
    vertices, faces = shapes.bump(9, height=0)
    obj = add_mesh(vertices, faces)
    uvs = vertices[faces.ravel(), :2] / 4
    uvs[:, 0] *= np.where(uvs[:, 0] > 0, 2, 1)
    obj.data.uv_layers.new().uv.foreach_set("vector", uvs.ravel())
    bpy.ops.aem.preview(mode="AREA")
    obj.modifiers[preview.MODIFIER].show_render = True
    pixels = picture.render([obj], view=picture.View.of([obj], (0, -0.001, 1)), size=32)
    assert (pixels[16, 8].argmax(), pixels[16, 24].argmax()) == (2, 0)


def test_the_strain_is_red_where_the_morph_stretches():
    vertices, faces = shapes.bump(21, height=0)
    objects = (
        add_mesh(vertices * np.where(vertices[:, :1] > 0, [4, 1, 1], 1), faces, "Target"),
        add_mesh(vertices, faces, "Source"),
    )
    for vertex in (0, 10, 20, 210, 220, 230, 420, 430, 440):
        for obj in objects:
            blender.add_group(obj, f"lm_{vertex}", vertex)
    bpy.ops.aem.register_surfaces(target="Target")
    bpy.ops.aem.preview(mode="STRAIN")
    objects[1].modifiers[preview.MODIFIER].show_render = True
    red, green, _ = blender.look(objects[1])[16, 24]
    assert red > 1.5 * green

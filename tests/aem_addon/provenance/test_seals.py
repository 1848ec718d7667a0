"""Telling an untouched bake from the user's work."""

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.provenance import seals
from aem_uv.aem_addon.scene.node_trees import add_node
from scenes import add_rebaked

pytestmark = pytest.mark.usefixtures("scene")
CHANGES = {
    "value": lambda material: setattr(material.node_tree.nodes["Principled BSDF"].inputs["IOR"], "default_value", 2),
    "node": lambda material: add_node(material.node_tree, "ShaderNodeTexNoise"),
    "link": lambda material: material.node_tree.links.remove(material.node_tree.links[0]),
    "setting": lambda material: setattr(material, "use_backface_culling", True),
    "filter": lambda material: setattr(material.node_tree.nodes["Image Texture"], "interpolation", "Closest"),
    "size": lambda material: seals.images_of(material)[0].scale(8, 8),
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_makes_a_material_the_users(change, tmp_path):
    add_rebaked().active_material.node_tree.nodes["Principled BSDF"].location.x += 50
    blender.reopen(tmp_path)
    material = bpy.context.object.active_material
    assert seals.is_untouched(material)
    CHANGES[change](material)
    assert not seals.is_untouched(material)


def test_a_saved_image_that_another_program_changed_is_the_users(tmp_path):
    obj = add_rebaked()
    bpy.ops.aem.save_images(directory=str(tmp_path))
    assert seals.is_untouched(obj.active_material)
    blender.add_image("Other", np.zeros((16, 16, 3))).save(filepath=str(next(tmp_path.iterdir())))
    assert not seals.is_untouched(obj.active_material)


def test_names_that_the_user_gave_pass_to_the_next_bake():
    obj = add_rebaked()
    obj.active_material.name, blender.images_of(obj)[0].name = "M_Rock", "T_Rock"
    bpy.ops.aem.rebake(size=64)
    assert (obj.active_material.name, blender.bake_report(obj)["images"]) == ("M_Rock", {"Base Color": "T_Rock"})

"""A job lands where it was started."""

import bpy
import pytest

import blender
from scenes import LIGHT_ASSET

pytestmark = pytest.mark.usefixtures("scene")


def test_a_job_lands_in_the_scene_and_collection_where_it_was_started(scene):
    def leave():
        bpy.context.window.scene = bpy.data.scenes.new("Other")

    scene.collection.children.link(bpy.data.collections.new("Props"))
    bpy.context.view_layer.active_layer_collection = bpy.context.view_layer.layer_collection.children[0]
    blender.add_textured()
    blender.run_job("make_asset", leave, **LIGHT_ASSET)
    assert (bpy.context.scene.name, len(bpy.context.scene.objects)) == ("Other", 0)
    assert bpy.data.collections["Props"].objects.keys() == ["Scan", "Scan Asset"]


def test_an_unwrap_reaches_a_mesh_that_is_left_in_edit_mode_in_another_scene():
    def leave():
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.context.window.scene = bpy.data.scenes.new("Other")

    obj = blender.add_textured(200)
    blender.run_job("unwrap", leave)
    assert (obj.mode, obj.data.uv_layers.keys(), bpy.context.mode) == ("EDIT", ["Old", "AEM"], "OBJECT")

"""The operators on pairs of landmarks."""

import bpy
import pytest

import shapes
from aem_uv.aem_addon.scene import chosen
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only
from aem_uv.aem_addon.viewport import preview
from scenes import add_cropped_pair

pytestmark = pytest.mark.usefixtures("scene")


def test_pairs_are_added_selected_and_removed():
    target, source = add_mesh(*shapes.bump(5), "Target"), add_mesh(*shapes.bump(5), "Source")
    source.aem_uv.target = target
    bpy.ops.aem.edit_landmarks()
    assert source.mode == target.mode == "EDIT"
    with pytest.raises(RuntimeError, match="No vertex of 'Source' is selected"):
        bpy.ops.aem.add_landmark()
    bpy.ops.object.mode_set(mode="OBJECT")
    source.data.vertices[3].select = target.data.vertices[8].select = True
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.context.view_layer.objects.active = target  # as after a click on it
    bpy.ops.aem.add_landmark()
    assert source.vertex_groups.keys() == target.vertex_groups.keys() == ["lm_01"]
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.aem.select_landmark()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert [[vertex.index for vertex in obj.data.vertices if vertex.select] for obj in (source, target)] == [[3], [8]]
    bpy.ops.aem.remove_landmark()
    assert source.vertex_groups.keys() == target.vertex_groups.keys() == []


def test_the_pair_holds_while_the_target_is_active():
    source, target, _ = add_cropped_pair()
    select_only([target])
    assert chosen.morph_source(bpy.context) == source
    for operator in (bpy.ops.aem.register_surfaces, bpy.ops.aem.transfer):
        assert operator() == {"FINISHED"}
    assert ("Jaw" in source.vertex_groups, target.data.shape_keys) == (True, None)
    bpy.ops.aem.preview(mode="STRAIN")
    assert (preview.shown_mode(source), preview.shown_mode(target)) == ("STRAIN", "")

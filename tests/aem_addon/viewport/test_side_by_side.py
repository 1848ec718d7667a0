"""Showing a pair of meshes side by side."""

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.scene.meshes import select_only
from scenes import LIGHT_ASSET, add_cage

pytestmark = pytest.mark.usefixtures("scene")


def test_side_by_side_and_back(scene):
    source, target = blender.add_pair(400)
    source.aem_uv.target, target.parent = target, bpy.data.objects.new("Empty", None)
    scene.collection.objects.link(target.parent)
    target.parent.scale, target.parent.rotation_euler, target.location, target.scale = (
        (900,) * 3,
        (1, 0, 2),
        (4, 5, 6),
        (-1, 1, 1),
    )
    bpy.context.view_layer.update()
    before = [np.array(obj.matrix_world) for obj in (source, target)]
    bpy.ops.aem.side_by_side()
    bpy.context.view_layer.update()
    left, right = (np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices]) for obj in (source, target))
    assert -2.2 < left[:, 0].min() < left[:, 0].max() < 0 < right[:, 0].min() < right[:, 0].max() < 2.2
    assert np.linalg.norm(left.std(0)) == pytest.approx(np.linalg.norm(right.std(0)), rel=0.15)
    target.rotation_euler.z += 1
    bpy.ops.aem.side_by_side()
    bpy.context.view_layer.update()
    assert np.array_equal([np.array(obj.matrix_world) for obj in (source, target)], before)


def test_side_by_side_changes_no_result():
    scan = blender.add_textured()
    scan.scale, scan.location = (0.1,) * 3, (1, 2, 3)
    bpy.ops.aem.analyze()
    analysis = scan.data.aem_uv.analysis_report
    add_cage().aem_uv.target = scan
    bpy.ops.aem.side_by_side()
    shown = scan.scale[:]
    select_only([scan])
    bpy.ops.aem.analyze()
    assert (scan.data.aem_uv.analysis_report, scan.scale[:]) == (analysis, shown)
    bpy.ops.aem.make_asset(**LIGHT_ASSET)
    asset = bpy.context.object
    assert (asset.location[:], scan.location[:]) == ((1, 2, 3), (1, 2, 3))
    assert asset.dimensions[:] == pytest.approx(scan.dimensions[:], rel=0.02)


def test_another_target_puts_the_pair_back_and_needs_another_match():
    other = add_cage()
    source, target = blender.add_pair(400)
    bpy.ops.aem.register_surfaces(target="Target", quality="DRAFT")
    bpy.ops.aem.side_by_side()
    source.aem_uv.target = other
    assert [obj.scale[:] + obj.location[:] for obj in (source, target)] == [(1, 1, 1, 0, 0, 0)] * 2
    with pytest.raises(RuntimeError, match="match is with 'Target', and the target is now 'Cage'"):
        bpy.ops.aem.transfer()
    bpy.ops.aem.side_by_side()
    bpy.data.objects.remove(other)
    bpy.ops.aem.side_by_side()
    assert source.scale[:] == (1, 1, 1)

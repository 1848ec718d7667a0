"""Paint that a bake replaces stays in the file."""

import bpy
import pytest

import blender
from scenes import add_asset, add_rebaked, bake_warnings, color_pixels

pytestmark = pytest.mark.usefixtures("scene")


def test_paint_that_a_bake_from_the_scan_replaces_can_be_put_back(tmp_path):
    _, asset = add_asset(size=128)
    blender.brush(asset)
    painted = blender.look(asset)
    bpy.ops.aem.rebake(source="Scan", size=64)
    assert "replaced your 'Scan Asset'" in bake_warnings(asset)
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=64)
    blender.reopen(tmp_path)
    blender.reopen(tmp_path)
    bpy.context.object.active_material = bpy.data.materials["Scan Asset"]
    assert blender.look(bpy.context.object) == pytest.approx(painted, abs=0.01)


def test_painting_during_a_bake_stops_it():
    obj = add_rebaked()
    with pytest.raises(RuntimeError, match="paint of 'Scan' changed during the run"):
        blender.run_job("rebake", lambda: blender.brush(obj), size=64)
    assert blender.painted_share(color_pixels(obj)) > 0.19

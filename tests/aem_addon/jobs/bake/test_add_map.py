"""Adding one map to a finished bake."""

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.materials.nodes import occlusion_input
from scenes import add_asset, add_rebaked, color_pixels

pytestmark = pytest.mark.usefixtures("scene")


def test_a_map_is_added_to_a_painted_bake_and_to_no_duplicate():
    _, asset = add_asset(size=64)
    image = blender.brush(asset)
    twin = asset.copy()
    twin.data = asset.data.copy()
    asset.location.x = 9
    for kind in ("OCCLUSION", "HEIGHT", "OCCLUSION"):
        bpy.ops.aem.add_map(kind=kind)
    assert (blender.images_of(asset)[0], len(blender.images_of(asset)), len(bpy.data.images)) == (image, 4, 5)
    assert blender.painted_share(color_pixels(asset)) > 0.19
    assert not occlusion_input(twin.active_material.node_tree)
    added = blender.pixels_of(occlusion_input(asset.active_material.node_tree).links[0].from_node.image)
    asset.location.x = 0
    bpy.ops.aem.rebake(source="Scan", size=64, occlusion=True)
    direct = blender.pixels_of(bpy.data.images[blender.bake_report(asset)["images"]["Occlusion"]])
    assert np.abs(added - direct).mean() < direct.std() / 2


@pytest.mark.parametrize("has_scan", [True, False])
def test_added_occlusion_is_still_there_after_a_bake_at_another_size(has_scan):
    obj = add_asset(size=16)[1] if has_scan else add_rebaked()
    bpy.ops.aem.add_map()
    if not has_scan:
        with pytest.raises(RuntimeError, match="needs a scan"):
            bpy.ops.aem.add_map(kind="HEIGHT")
    bpy.ops.aem.rebake(size=256)
    assert blender.paint_error(obj) < 1.5 / 255
    assert np.ptp(blender.pixels_of(bpy.data.images[blender.bake_report(obj)["images"]["Occlusion"]])) > 0.03
    assert len(bpy.data.materials) == 2

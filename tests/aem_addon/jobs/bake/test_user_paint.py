"""Re-bake carries paint along after the user has moved islands."""

import bpy
import numpy as np
import pytest
import sitting
from sitting import dab, in_disk, is_magenta, seen

import blender

pytestmark = pytest.mark.usefixtures("scene")


def add_rebaked():
    obj = blender.add_textured(800)
    bpy.ops.aem.unwrap(domain="FREE")
    bpy.ops.aem.rebake(size=128)
    return obj


@pytest.mark.parametrize("add", [sitting.add_asset, add_rebaked])
@pytest.mark.parametrize("then", [lambda: None, bpy.ops.aem.pack, bpy.ops.aem.unwrap])
def test_paint_follows_moved_islands_and_is_resampled_once(add, then):
    obj = add()
    dab(obj, blender.images_of(obj)[0])
    before = seen(obj)
    errors = []
    for _ in range(3):
        sitting.turn_uvs(obj)
        then()
        bpy.ops.aem.rebake(size=256)
        errors.append(np.abs(seen(obj) - before).mean())
    assert max(errors) < 0.004
    assert len(obj.data.uv_layers) <= 3


def test_nodes_that_need_cycles_follow_moved_islands_and_a_later_update():
    obj = sitting.add_asset()
    dab(obj, blender.images_of(obj)[0], color=(0, 1, 0))
    sitting.insert_node(obj, "ShaderNodeHueSaturation", Hue=1)
    sitting.turn_uvs(obj)
    bpy.ops.aem.rebake(size=128)
    before = seen(obj)
    assert is_magenta(before)[in_disk(radius=0.25)].all()
    bpy.ops.aem.update_asset(faces=300, size=128, keep_paint=True)
    assert np.abs(seen(obj) - before).mean() < 0.01


def test_a_refused_re_bake_of_moved_islands_changes_nothing():
    obj = sitting.add_asset()
    dab(obj, blender.images_of(obj)[0])
    obj.data.attributes["AEM"].data.foreach_set("vector", (blender.uvs_of(obj) - 5).ravel())
    before = blender.state()
    with pytest.raises(RuntimeError, match="covers no pixel"):
        bpy.ops.aem.rebake(size=128)
    assert blender.state() == before

"""A bake that is done again starts from the originals, so nothing blurs."""

import bpy
import numpy as np
import pytest

import blender
from scenes import add_rebaked, bake_warnings, color_pixels

pytestmark = pytest.mark.usefixtures("scene")


@pytest.mark.parametrize("interpolation", ["Linear", "Cubic"])  # the second needs Cycles
def test_an_untouched_bake_starts_again_from_the_originals_and_leaves_nothing(interpolation, tmp_path):
    obj = blender.add_textured(200)
    obj.active_material.node_tree.nodes["Image Texture"].interpolation = interpolation
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=128)
    direct = color_pixels(obj)
    bpy.ops.aem.rebake(size=16)
    for domain in ("SQUARE", "DISK"):
        blender.reopen(tmp_path)
        bpy.ops.aem.unwrap(domain=domain)
        bpy.ops.aem.rebake(size=128 if domain == "DISK" else 16)
    obj = bpy.context.object
    assert np.array_equal(color_pixels(obj), direct)
    assert obj.data.uv_layers.keys() == ["Old", "AEM"]
    assert (bpy.data.materials.keys(), bpy.data.images.keys()) == (["Old", "Scan AEM"], ["Old", "Scan AEM Base Color"])


def test_the_originals_outlast_an_unwrap_into_their_map_and_saved_images(tmp_path):
    obj = add_rebaked()
    bpy.ops.aem.save_images(directory=str(tmp_path), file_format="JPEG")
    bpy.ops.aem.unwrap(uv_name="Old", domain="SQUARE")
    bpy.ops.aem.rebake(size=256)
    assert blender.paint_error(obj) < 1 / 255
    assert (len(bpy.data.images), len(list(tmp_path.iterdir()))) == (2, 1)


def test_a_map_that_was_edited_by_hand_is_baked_again_at_the_same_size():
    obj = add_rebaked(128)
    obj.data.attributes["AEM"].data.foreach_set("vector", (1 - blender.uvs_of(obj)).ravel())
    bpy.ops.aem.rebake(size=128)
    assert blender.paint_error(obj) < 1 / 255


@pytest.mark.parametrize("change", ["map", "image"])
def test_originals_that_no_longer_fit_are_not_used_and_the_report_says_so(change):
    obj = add_rebaked(64)
    if change == "map":
        obj.data.attributes["Old"].data.foreach_set("vector", (1 - blender.uvs_of(obj, "Old")).ravel())
    else:
        bpy.data.images.remove(bpy.data.images["Old"])
    bpy.ops.aem.rebake(size=256)
    assert blender.paint_error(obj) < 2 / 255
    assert "only enlarged, since its originals are gone" in bake_warnings(obj)


def test_paint_moves_along_and_is_the_original_from_then_on(tmp_path):
    obj = add_rebaked(128)
    blender.brush(obj)
    painted = blender.look(obj)
    bpy.ops.aem.unwrap(domain="SQUARE")
    bpy.ops.aem.rebake(size=16)
    blender.reopen(tmp_path)
    bpy.ops.aem.rebake(size=512)
    assert np.abs(blender.look(bpy.context.object) - painted).mean() < 0.002
    assert "only enlarged, since it is your own" in bake_warnings(bpy.context.object)
    assert blender.painted_share(blender.pixels_of(bpy.data.images["Scan AEM Base Color"])) > 0.19

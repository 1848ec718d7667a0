"""Bakes onto a mesh with modifiers or shape keys."""

import bpy
import numpy as np
import pytest

import blender
from scenes import add_cage

pytestmark = pytest.mark.usefixtures("scene")


def test_a_bake_follows_live_modifiers_and_shape_keys():
    scan, cage = blender.add_textured(5000), add_cage()
    cage.shape_key_add(name="Basis")
    key = cage.shape_key_add(name="Narrow")
    key.data.foreach_set("co", (0.8 * blender.array(cage.data.vertices, "co", 3)).ravel())
    key.value = 1
    cage.modifiers.new("Subdivision", "SUBSURF").levels = 3
    cage.modifiers.new("Shrinkwrap", "SHRINKWRAP").target = scan
    scan.hide_set(True)
    bpy.ops.aem.preview(mode="AREA")
    bpy.ops.aem.rebake(source="Scan", size=128)
    assert (cage.modifiers.keys(), len(bpy.data.objects), len(bpy.data.scenes)) == (["Subdivision", "Shrinkwrap"], 2, 1)
    live = [blender.pixels_of(image) for image in blender.images_of(cage)]
    bpy.ops.object.convert(target="MESH")
    bpy.ops.aem.rebake(source="Scan", size=128)
    assert np.abs(np.subtract(live, [blender.pixels_of(image) for image in blender.images_of(cage)])).mean() < 1e-4


def test_a_modifier_that_spoils_the_uvs_is_named():
    scan, cage = blender.add_textured(3000), add_cage((0, 1))
    scan.data.shade_smooth()
    cage.modifiers.new("Subdivision", "SUBSURF").subdivision_type = "SIMPLE"
    mirror = cage.modifiers.new("Halves", "MIRROR")
    cage.modifiers.new("Shrinkwrap", "SHRINKWRAP").target = scan
    before = blender.state()
    with pytest.raises(RuntimeError, match=r"'Halves' of 'Cage' gives both sides the same texels.*Offset U"):
        bpy.ops.aem.rebake(source="Scan", size=128)
    assert blender.state() == before

    mirror.offset_u = 1
    cage.modifiers.new("Thick", "SOLIDIFY").show_render = False
    bpy.ops.aem.rebake(source="Scan", size=128)
    assert "'Thick' repeats the UVs" in blender.bake_report(cage)["warnings"][-1]
    assert (
        np.abs(
            blender.look(cage)
            - blender.picture.render([scan], None, blender.picture.View.of([cage], (0.2, -0.4, 1)), 32)
        ).mean()
        < 0.02
    )
    cage.modifiers.new("Voxels", "REMESH").mode = "BLOCKS"
    with pytest.raises(RuntimeError, match="'Voxels' of 'Cage' loses the UV map 'Own'"):
        bpy.ops.aem.rebake(source="Scan", size=128)

"""What belongs to an object, where a job lands, and what the viewport shows."""

import json

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon import reports, settings
from aem_uv.aem_addon.provenance import stored
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only

pytestmark = pytest.mark.usefixtures("scene")
LIGHT = {"faces": 200, "size": 32}


def add_cage(x_range=(-1, 1)):
    """A coarse, flat grid under a bump, with UVs from above."""
    vertices, faces = shapes.bump(5, height=0)
    vertices[:, 0] = np.interp(vertices[:, 0], (-1, 1), x_range)
    cage = add_mesh(vertices, faces, "Cage")
    cage.data.shade_smooth()
    cage.data.uv_layers.new(name="Own").uv.foreach_set("vector", (vertices[faces.ravel(), :2] * 0.45 + 0.5).ravel())
    return cage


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


def test_the_button_shows_the_asset_and_flips_to_the_scan_and_back():
    def shown():
        return [obj.name for obj in bpy.data.objects if obj.visible_get()], bpy.context.object.name

    scan = blender.add_textured()
    blender.run_job("make_asset", **LIGHT)
    assert shown() == (["Scan Asset"], "Scan Asset")
    assert not scan.hide_viewport
    bpy.ops.aem.compare()
    assert shown() == (["Scan"], "Scan")
    bpy.ops.aem.compare()
    assert shown() == (["Scan Asset"], "Scan Asset")
    material = bpy.context.object.active_material
    assert material.roughness == material.node_tree.nodes["Principled BSDF"].inputs["Roughness"].default_value


@pytest.mark.parametrize("mode", ["EDIT", "SCULPT"])
@pytest.mark.parametrize("worked_on", ["Cage", "Scan"])
def test_an_asset_does_not_join_the_users_mode(mode, worked_on):
    def work():
        select_only([bpy.data.objects[worked_on]])
        bpy.ops.object.mode_set(mode=mode)

    add_cage(), blender.add_textured()
    blender.run_job("make_asset", work, **LIGHT)
    obj, asset = bpy.data.objects[worked_on], bpy.data.objects["Scan Asset"]
    assert (bpy.context.object, obj.mode, obj.visible_get(), asset.mode) == (obj, mode, True, "OBJECT")
    assert list(bpy.context.view_layer.objects.selected) == [obj]
    assert asset.visible_get() != bpy.data.objects["Scan"].visible_get()


def test_a_job_lands_in_the_scene_and_collection_where_it_was_started(scene):
    def leave():
        bpy.context.window.scene = bpy.data.scenes.new("Other")

    scene.collection.children.link(bpy.data.collections.new("Props"))
    bpy.context.view_layer.active_layer_collection = bpy.context.view_layer.layer_collection.children[0]
    blender.add_textured()
    blender.run_job("make_asset", leave, **LIGHT)
    assert (bpy.context.scene.name, len(bpy.context.scene.objects)) == ("Other", 0)
    assert bpy.data.collections["Props"].objects.keys() == ["Scan", "Scan Asset"]


def test_an_unwrap_reaches_a_mesh_that_is_left_in_edit_mode_in_another_scene():
    def leave():
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.context.window.scene = bpy.data.scenes.new("Other")

    obj = blender.add_textured(200)
    blender.run_job("unwrap", leave)
    assert (obj.mode, obj.data.uv_layers.keys(), bpy.context.mode) == ("EDIT", ["Old", "AEM"], "OBJECT")


def test_settings_stay_with_the_object_that_they_made(scene):
    def shown(kind, option):
        return getattr(settings.panel_settings(bpy.context, kind).holder(option), option)

    other, scan = blender.add_textured(), blender.add_textured()
    blender.add_group(scan, "Label", range(50))
    bpy.ops.aem.make_asset(faces=300, size=64, density_group="Label")
    scene.aem_uv.asset.faces = 100
    assert (shown("asset", "faces"), shown("asset", "density_group"), shown("rebake", "size")) == (300, "Label", 64)
    select_only([other])
    assert (shown("asset", "faces"), shown("asset", "density_group"), other.aem_uv.scan) == (100, "", None)
    bpy.ops.aem.unwrap(domain="SQUARE")
    assert (shown("unwrap", "domain"), scene.aem_uv.unwrap.domain) == ("SQUARE", "FREE")


def test_a_file_of_release_1_1_finds_its_scan_and_keeps_its_images(scene, tmp_path):
    scan, cage = blender.add_textured(), add_cage()
    blender.add_group(scan, "Label", range(50))
    select_only([scan])
    bpy.ops.aem.make_asset(**LIGHT)
    asset = bpy.context.object
    report = json.loads(asset.data.aem_uv.asset_report)
    asset.data.aem_uv.asset_report = json.dumps({key: report[key] for key in report if key != "step"})
    for item in (asset.data, asset.active_material, *blender.images_of(asset)):
        for key in set(item.keys()) & {stored.SEAL, "_aem_uv_placement", "_aem_uv_baked_map", "_aem_uv_mesh_seal"}:
            del item[key]
    asset.aem_uv.scan = None
    scene.aem_uv.rebake.source, scene.aem_uv.rebake.target_uv, scene.aem_uv.asset.protect_group = "Scan", "Own", "Label"
    select_only([cage])
    blender.reopen(tmp_path)

    cage, scan, asset = bpy.data.objects
    assert (asset.aem_uv.scan, cage.aem_uv.scan, scan.aem_uv.asset.protect_group) == (scan, scan, "Label")
    assert (cage.aem_uv.rebake.target_uv, asset.aem_uv.rebake.target_uv) == ("Own", "")
    select_only([asset])
    material = asset.active_material
    bpy.ops.aem.update_asset(faces=300, size=128)
    assert material.use_fake_user
    assert blender.paint_error(asset) < 2 / 255
    asset.aem_uv.scan = None
    blender.reopen(tmp_path)
    assert not bpy.context.object.aem_uv.scan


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
    bpy.ops.aem.make_asset(**LIGHT)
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


@pytest.mark.parametrize(
    ("system", "scale", "length", "text"),
    [
        ("METRIC", 1, 0.0007, "0.7 mm"),
        ("METRIC", 0.001, 0.7, "0.7 mm"),
        ("METRIC", 1, 0.25, "25 cm"),
        ("METRIC", 1, 0, "0 m"),
        ("IMPERIAL", 1, 0.0127, "0.5 in"),
        ("NONE", 1, 0.0007, "0.0007 units"),
    ],
)
def test_lengths_are_in_the_scenes_units(system, scale, length, text):
    assert reports.Units(system, scale).length(length) == text

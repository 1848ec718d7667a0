"""`aem.update_asset`."""

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon import status
from aem_uv.aem_addon.scene.meshes import select_only
from scenes import add_asset, add_smooth_scan, bake_warnings

pytestmark = pytest.mark.usefixtures("scene")
OPTIONS = {"faces": 200, "size": 32}


def test_an_update_keeps_the_object_and_replaces_the_rest(scene, tmp_path):
    scan, asset = add_asset()
    parent, collection = bpy.data.objects.new("Parent", None), bpy.data.collections.new("Props")
    scene.collection.children.link(collection)
    for obj in (parent, asset, asset.copy()):
        collection.objects.link(obj)
    scan.name, scan.location, scan.hide_viewport = "Raw", (0, 5, 0), True
    asset.name, asset.parent, asset.location, asset.scale = "Rock", parent, (3, 0, 0), (2, 2, 2)
    blender.reopen(tmp_path)
    counts = [len(getattr(bpy.data, kind)) for kind in ("objects", "meshes", "materials", "images")]
    bpy.ops.aem.update_asset(faces=600, size=256)
    asset = bpy.data.objects["Rock"]
    assert [len(getattr(bpy.data, kind)) for kind in ("objects", "meshes", "materials", "images")] == counts
    assert (asset.parent.name, asset.location[:], len(asset.users_collection)) == ("Parent", (3, 0, 0), 2)
    assert (len(asset.data.polygons), asset.data.users) == (pytest.approx(600, abs=2), 2)
    assert blender.paint_error(asset) < 1.5 / 255
    assert (blender.bake_report(asset)["sources"], asset.aem_uv.asset.faces) == (["Raw"], 600)


@pytest.mark.parametrize("applied", ["Scan", "Scan Asset"])
@pytest.mark.parametrize("is_edited", [False, True])
def test_an_update_stays_in_place_after_a_transform_is_applied(applied, is_edited):
    def world_box(obj):
        points = blender.triangles_of(obj)[0] + obj.location
        return np.array([points.min(0), points.max(0)])

    scan, asset = add_asset()
    for obj in (scan, asset) if is_edited else [bpy.data.objects[applied]]:
        obj.location, obj.rotation_euler, obj.scale = (4, 5, 6), (1, 0, 2), (-2, 1, 3)
    select_only([bpy.data.objects[applied]])
    bpy.ops.object.transform_apply()
    if is_edited:
        bpy.context.object.data.vertices.add(1)
        bpy.context.object.data.vertices[-1].co = bpy.context.object.data.vertices[0].co
    before = world_box(asset)
    select_only([asset])
    bpy.ops.aem.update_asset(faces=400, size=32)
    assert world_box(asset) == pytest.approx(before, abs=0.1)


@pytest.mark.parametrize("work", ["paint", "mesh"])
def test_an_update_keeps_the_users_work_as_a_mesh(work, tmp_path):
    _, asset = add_asset(size=64)
    if work == "paint":
        blender.brush(asset)
    else:
        asset.data.vertices[0].co.z += 1
    before = blender.look(asset)
    bpy.ops.aem.update_asset(faces=300, size=32)
    assert "as the mesh 'Scan Asset Before Update'" in bake_warnings(asset)
    blender.reopen(tmp_path)
    blender.reopen(tmp_path)
    bpy.context.object.data = bpy.data.meshes["Scan Asset Before Update"]
    assert blender.look(bpy.context.object) == pytest.approx(before, abs=0.01)


def test_a_scan_of_several_objects_is_remembered_whole():
    parts = [blender.add_textured(500) for _ in range(3)]
    for number, part in enumerate(parts):
        part.location.x = 3 * number
    select_only(parts)
    bpy.ops.aem.make_asset(faces=300, size=32)
    asset = bpy.context.object
    asset.location.z = 7
    bpy.data.objects.remove(parts[0])
    bpy.ops.aem.update_asset(faces=300, size=32)
    points = blender.array(asset.data.vertices, "co", 3)
    assert [*points.min(0), points[:, 0].max()] == pytest.approx([2, -1, 0, 7], abs=0.1)


def test_a_deleted_scan_leaves_the_file_and_the_asset_keeps_its_look(tmp_path):
    scan, asset = add_asset(size=128)
    select_only([scan])
    bpy.ops.object.delete()
    select_only([asset])
    before = blender.state()
    with pytest.raises(RuntimeError, match="is deleted, or not known"):
        bpy.ops.aem.update_asset()
    assert blender.state() == before
    blender.reopen(tmp_path)
    assert bpy.data.objects.keys() == ["Scan Asset"]
    bpy.ops.aem.unwrap(domain="SQUARE")
    bpy.ops.aem.rebake(size=128)
    assert blender.paint_error(bpy.context.object) < 2 / 255


def taken_over(**options):
    """How many of the mesh and the UV map an update takes from the run before."""
    before = list(status.last_asset.values())
    bpy.ops.aem.update_asset(**OPTIONS | options)
    assert len(status.last_asset) == 2
    return sum(any(stage is each for each in before) for stage in status.last_asset.values())


def test_an_update_takes_over_only_what_would_come_out_the_same():
    scan = blender.add_textured(1500)
    bpy.ops.aem.make_asset(**OPTIONS)
    asset = bpy.context.object
    assert taken_over(occlusion=True, padding=2) == 2
    assert taken_over(size=256) == 1
    reused = blender.uvs_of(asset), blender.pixels_of(blender.images_of(asset)[0])
    assert taken_over(faces=300) == 0
    assert taken_over(size=256) == 0
    assert np.array_equal(reused[0], blender.uvs_of(asset))
    assert np.array_equal(reused[1], blender.pixels_of(blender.images_of(asset)[0]))

    blender.brush(scan)
    assert taken_over(size=256) == 1
    scan.data.vertices[0].co.z += 0.01
    assert taken_over(size=256) == 0


def test_update_adds_and_removes_levels():
    add_smooth_scan()
    bpy.ops.aem.make_asset(faces=400, size=64, lods=2)
    asset = bpy.context.object
    assert sorted(obj.name for obj in (asset, *asset.children)) == [f"Scan Asset_LOD{level}" for level in range(3)]
    select_only([asset.children[1]])
    bpy.ops.aem.update_asset(faces=200, size=64, lods=1)
    assert [len(obj.data.polygons) for obj in (asset, *asset.children)] == pytest.approx([200, 100], abs=2)
    assert len(bpy.data.meshes) == 3


def test_an_update_spares_copies_of_a_level_and_custom_properties():
    _, asset = add_asset(lods=1)
    (level,) = asset.children
    copy = level.copy()
    copy.data, copy.name, copy.location.x = level.data.copy(), "A copy", 3
    bpy.context.scene.collection.objects.link(copy)
    asset.data["sku"], asset.active_material["finish"] = 17, "matt"
    bpy.ops.aem.update_asset(faces=400, size=32, lods=1)
    assert set(asset.children) == {level, copy}
    assert len(level.data.polygons) == pytest.approx(200, abs=2) != len(copy.data.polygons)
    assert (asset.data["sku"], asset.active_material["finish"]) == (17, "matt")

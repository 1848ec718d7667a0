"""`aem.export_asset`."""

import json

import bpy
import numpy as np
import pytest

import blender
from aem_uv.scripts import samples
from scan_files import reopened_objects
from scenes import add_smooth_scan

pytestmark = pytest.mark.usefixtures("scene")


def test_export_asset_writes_only_the_asset_and_leaves_the_scene(tmp_path):
    add_smooth_scan().location = 1, 2, 3
    bpy.ops.aem.make_asset(faces=400, size=64, lods=1)
    asset = bpy.context.object
    asset.rotation_euler.z = 1
    before = blender.state()
    bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.gltf"), use="GAME")
    assert blender.state() == before
    report = json.loads(asset.data.aem_uv.export_report)
    assert report["bytes"] == sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
    assert report["likeness"] > 45
    with pytest.raises(RuntimeError, match="does not suit"):
        bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.usdz"), use="WEB")
    matrix = np.array(asset.matrix_world)
    levels = reopened_objects(tmp_path / "a.gltf")
    assert [obj.name for obj in levels] == ["Scan_Asset_LOD0", "Scan_Asset_LOD1"]
    assert np.array(levels[1].matrix_world) == pytest.approx(matrix, abs=1e-5)


@pytest.mark.parametrize("is_painted", [False, True])
def test_export_within_a_budget_starts_from_the_scan_unless_there_is_paint(tmp_path, is_painted):
    vertices, faces = samples.boulder(8000)
    blender.add_colored(vertices, faces, blender.paint(vertices))
    bpy.ops.aem.make_asset(faces=200, size=64)
    asset = bpy.context.object
    asset.location.x = 5
    if is_painted:
        blender.images_of(asset)[0].pixels.foreach_set(np.tile(np.float32([1, 0, 0, 1]), 64 * 64))
    bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.glb"), max_bytes=30_000)
    report = json.loads(asset.data.aem_uv.export_report)
    assert (report["compared_with"], report["verdict"]) == ("asset" if is_painted else "scan", "good")
    assert (tmp_path / "a.glb").stat().st_size <= 30_000
    (obj,) = reopened_objects(tmp_path / "a.glb")
    assert obj.location.x == pytest.approx(5)
    assert (len(obj.data.polygons) <= 200) == is_painted
    red, green, _ = blender.look(obj)[16, 16]
    assert (red > green + 0.5) == is_painted

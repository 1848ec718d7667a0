"""Files of earlier releases."""

import json

import bpy
import pytest

import blender
from aem_uv.aem_addon.provenance import migration, stored
from aem_uv.aem_addon.scene.meshes import select_only
from scenes import LIGHT_ASSET, add_cage

pytestmark = pytest.mark.usefixtures("scene")


def test_a_file_of_release_1_1_finds_its_scan_and_keeps_its_images(scene, tmp_path):
    scan, cage = blender.add_textured(), add_cage()
    blender.add_group(scan, "Label", range(50))
    select_only([scan])
    bpy.ops.aem.make_asset(**LIGHT_ASSET)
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


@pytest.mark.parametrize(
    ("stored", "expected"),
    [({}, ("FREE", "AUTO")), ({"margin": 0.01}, ("DISK", "MARKED")), ({"domain": "SQUARE"}, ("SQUARE", "MARKED"))],
)
def test_a_file_from_the_first_release_keeps_its_preset(scene, tmp_path, stored, expected):
    for name, value in stored.items():
        setattr(scene.aem_uv.unwrap, name, value)
    bpy.app.handlers.save_pre.remove(migration.store_preset)
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "old.blend"))
    finally:
        bpy.app.handlers.save_pre.append(migration.store_preset)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "old.blend"))
    settings = bpy.context.scene.aem_uv.unwrap
    assert (settings.domain, settings.seams) == expected

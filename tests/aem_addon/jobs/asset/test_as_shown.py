"""An exported file shows what the viewport shows."""

import json

import bpy
import numpy as np
import pytest
import sitting
from sitting import agreement, dab, exported, in_disk, is_magenta, seen

import blender
import scenes
from aem_uv.aem_addon.scene import meshes
from aem_uv.solver.texels import to_linear, to_srgb

pytestmark = pytest.mark.usefixtures("scene")


def export_report():
    return json.loads(bpy.context.object.data.aem_uv.export_report)


def test_paint_and_nodes_reach_every_level(tmp_path):
    asset = sitting.add_asset(size=256, lods=2)
    dab(asset, blender.images_of(asset)[0], color=(0, 1, 0))
    shown = to_linear(seen(asset))
    shown = to_srgb(shown.max(1, keepdims=True) + shown.min(1, keepdims=True) - shown)
    sitting.insert_node(asset, "ShaderNodeHueSaturation", Hue=1)  # the opposite hue, which only Cycles computes
    before = blender.state()
    levels = exported(tmp_path / "a.glb")
    assert [np.abs(colors - shown).mean() < 0.01 for colors in levels] == [True] * 3
    assert (export_report()["image_side"], export_report()["verdict"]) == (256, "good")
    assert blender.state() == before


def test_a_level_with_paint_of_its_own_keeps_it_and_says_so(tmp_path):
    asset = sitting.add_asset(size=256, lods=1)
    for obj, centre in ((asset, 0.4), (asset.children[0], -0.4)):
        dab(obj, blender.images_of(obj)[0], centre=centre).pack()
    assert agreement(is_magenta(exported(tmp_path / "a.fbx")[1]), in_disk(-0.4)) > 0.85
    assert "does not follow" in " ".join(export_report()["warnings"])


def test_the_artists_own_mesh_goes_out_with_its_modifiers(tmp_path):
    scan = scenes.add_smooth_scan()
    cage = scenes.add_cage()
    cage.modifiers.new("Subdivide", "SUBSURF").subdivision_type = "SIMPLE"
    assert not bpy.ops.aem.export_asset.poll()
    bpy.ops.aem.rebake(source=scan.name, size=128)
    before, count = seen(cage), meshes.triangle_count(cage.data)
    assert np.abs(exported(tmp_path / "a.glb")[0] - before).mean() < 0.005
    assert export_report()["triangles"] > 3 * count


@pytest.mark.parametrize(("suffix", "max_bytes"), [(".glb", 0), (".fbx", 0), (".glb", 60_000)])
def test_a_rig_goes_into_the_file_on_every_level(tmp_path, suffix, max_bytes):
    def rig_of(obj):
        points, wide = (blender.array(key.data, "co", 3) for key in obj.data.shape_keys.key_blocks)
        is_wide = np.ptp(wide[:, 0]) / np.ptp(points[:, 0]) == pytest.approx(1.5, abs=0.02)
        size = round(obj.dimensions.x, 2)
        return (
            is_wide,
            size,
            "Bone" in obj.vertex_groups,
            obj.find_armature() is not None,
            len(obj.data.color_attributes) > 0,
        )

    sitting.add_rig(sitting.add_asset(lods=1))
    levels = exported(tmp_path / f"a{suffix}", rig_of, max_bytes=max_bytes, unit="CM")
    assert levels == [(True, 0.02, True, True, True)] * 2
    assert export_report()["verdict"] != "poor"


def test_a_posed_asset_is_rated_at_rest_and_keeps_its_pose_in_a_format_without_rigs(tmp_path):
    asset = sitting.add_asset()
    sitting.add_rig(asset).pose.bones[0].location.y = 0.4
    asset.data.shape_keys.key_blocks["Wide"].value = 1
    for name, use in (("a.glb", "GAME"), ("a.usdz", "AR")):
        bpy.ops.aem.export_asset(filepath=str(tmp_path / name), use=use)
        assert export_report()["likeness"] > 33
    assert sitting.read(tmp_path / "a.usdz").objects[0].dimensions.x == pytest.approx(3, abs=0.05)


def test_moved_uvs_get_a_warning(tmp_path):
    sitting.turn_uvs(sitting.add_asset())
    bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.glb"))
    assert "have moved since its bake" in export_report()["warnings"][0]


def test_an_id_mask_has_a_colour_for_each_object_and_goes_beside_a_game_file(tmp_path):
    parts = [blender.add_textured(200) for _ in range(3)]
    for index, obj in enumerate(parts):
        obj.location.x = 3 * index
    meshes.select_only(parts)
    bpy.ops.aem.make_asset(faces=300, size=128, id_mask=True)
    asset = bpy.context.object
    points, faces, uvs = blender.triangles_of(asset)
    colors = blender.look_up(scenes.image_of(asset, "ID Mask"), uvs.mean(1))
    part = np.round(points[faces].mean(1)[:, 0] / 3)
    means = np.array([colors[part == index].mean(0) for index in range(3)])
    assert np.abs(colors - means[part.astype(int)]).max() < 0.02
    assert np.abs(means - np.roll(means, 1, 0)).max(1).min() > 0.5
    bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.glb"), use="GAME")
    assert len(list(tmp_path.glob("*_IdMask.png"))) == 1

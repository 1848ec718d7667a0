"""`aem.transfer` of colours, weights, UVs and landmarks."""

import json

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.provenance import morphs
from aem_uv.aem_addon.scene.groups import dense_weights
from aem_uv.aem_addon.scene.meshes import add_mesh, positions
from aem_uv.scripts import samples
from scenes import GREY, add_cropped_pair, add_target, add_template, keys_of, specimen

pytestmark = pytest.mark.usefixtures("scene")


def test_colours_and_weights_transfer_after_saving_and_renaming(tmp_path):
    source, target = blender.add_pair()
    points = blender.array(target.data.vertices, "co", 3)
    colors = np.column_stack([blender.paint(points), np.ones(len(points))])
    target.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT").data.foreach_set("color", colors.ravel())
    for vertex, weight in enumerate(colors[:, 0]):
        blender.add_group(target, "Jaw", vertex, weight)
    bpy.ops.aem.register_surfaces(target="Target", align=False)
    target.name = "Renamed"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    for _ in range(2):
        bpy.ops.aem.transfer()
    source = bpy.data.objects["Source"]
    expected = blender.paint(keys_of(source)[-1])
    assert blender.array(source.data.color_attributes["Target Paint"].data, "color", 4)[:, :3] == pytest.approx(
        expected, abs=0.06
    )
    assert [source.vertex_groups["Jaw"].weight(k) for k in range(len(points))] == pytest.approx(
        expected[:, 0], abs=0.06
    )
    assert len(source.vertex_groups) == 9


@pytest.mark.parametrize(
    "options", [{}, {"domain": "FREE", "seams": "AUTO", "quality": "DRAFT"}], ids=["slit", "islands"]
)
def test_uvs_transfer_without_smearing_across_seams(options):
    meshes = samples.boulder(5000), samples.boulder(3000)
    target = add_mesh(*meshes[0], "Target")
    bpy.ops.aem.unwrap(**options)
    source = add_mesh(*meshes[1], "Source")
    for number, vertex in enumerate(samples.spread_out(meshes[1][0], 12)):
        blender.add_group(source, f"lm{number}", vertex)
        blender.add_group(target, f"lm{number}", np.linalg.norm(meshes[0][0] - meshes[1][0][vertex], axis=1).argmin())
    bpy.ops.aem.register_surfaces(target="Target", shape_keys=0)
    bpy.ops.aem.transfer()
    theirs, ours = (
        np.linalg.norm(uvs - np.roll(uvs, 1, 1), axis=2)
        for uvs in (blender.triangles_of(obj)[2] for obj in (target, source))
    )
    assert ours.max() < 2.5 * theirs.max()
    points, _, uvs = blender.triangles_of(source)
    assert len(np.unique(uvs.reshape(-1, 2), axis=0)) < 1.5 * len(points)  # only the seams are split
    assert np.median(ours) == pytest.approx(np.median(theirs) * (5 / 3) ** 0.5, rel=0.2)


def test_the_unmatched_part_is_marked_and_transfers_leave_it_alone(tmp_path):
    source, _, points = add_cropped_pair()
    report, beyond = json.loads(source.aem_uv.register_report), points[:, 0] > 0.5
    assert (report["fit"], report["creased"]) == ("OVERLAP", 0)
    assert report["matched_share"] == pytest.approx(0.72, abs=0.05)
    assert np.array_equal(dense_weights(source, morphs.UNMATCHED_GROUP), beyond)
    assert blender.array(source.data.shape_keys.key_blocks[-1].data, "co", 3) == pytest.approx(points, abs=0.05)

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    source = bpy.data.objects["Source"]
    bpy.ops.aem.transfer(size=256)
    blender.add_group(source, "Jaw", np.flatnonzero(beyond), 0.75)
    bpy.ops.aem.transfer(size=256)
    assert dense_weights(source, "Jaw") == pytest.approx(np.where(beyond, 0.75, 0.5))
    assert (blender.array(source.data.color_attributes["Target Paint"].data, "color", 4)[beyond] == 1).all()
    _, faces, uvs = blender.triangles_of(source, "AEM")
    is_own = beyond[faces].any(1)
    assert np.array_equal(blender.triangles_of(source, "Target AEM")[2][is_own], uvs[is_own])
    for weights in np.random.default_rng(0).dirichlet([3, 3, 3], 5):  # inside the faces, which span many islands
        found = blender.look_up(blender.images_of(source)[0], weights @ uvs)
        assert np.abs(found - blender.paint(weights @ points[faces]))[~is_own].mean() < 0.012
        assert np.median(found[is_own]) == pytest.approx(GREY, abs=0.005)

    bpy.ops.aem.register_surfaces(target="Target", fit="WHOLE")
    assert morphs.UNMATCHED_GROUP not in source.vertex_groups


def test_transfer_carries_the_unpaired_landmarks():
    target, source = add_target(1), add_template()
    blender.add_group(source, "lm_tip", 340)
    bpy.ops.aem.register_surfaces(target=target.name)
    assert json.loads(source.aem_uv.register_report)["verdict"] == "good"
    bpy.ops.aem.transfer(landmarks=True)
    (vertex,) = (vertex for vertex in target.data.vertices if vertex.groups)
    assert target.vertex_groups.keys() == ["lm_tip"]
    assert vertex.co[:] == pytest.approx(specimen(positions(source.data), 1)[340], abs=0.12)
    bpy.ops.aem.show_doubt()
    assert np.linalg.norm(positions(source.data) - bpy.context.scene.cursor.location, axis=1).min() < 1e-6

"""Landmarks, `aem.register_surfaces`, the stored correspondence and transfers."""

import json

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.provenance import morphs, stored
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.scripts import samples

pytestmark = pytest.mark.usefixtures("scene")


def keys_of(obj):
    return np.array([blender.array(key.data, "co", 3) for key in obj.data.shape_keys.key_blocks])


def in_world(obj, points):
    matrix = np.array(obj.matrix_world)
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def refused(message, **options):
    before = blender.state()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.aem.register_surfaces(**{"target": "Target"} | options)
    assert blender.state() == before


def test_the_keys_lead_linearly_to_the_target_in_world_space():
    source, target = blender.add_pair()
    source.scale, source.location, target.location, target.rotation_euler = (2, 2, 2), (1, 0, 0), (0, 9, 0), (1, 0, 0)
    bpy.ops.aem.register_surfaces(target="Target", shape_keys=4, align=False)
    keys, marks = keys_of(source), samples.spread_out(keys_of(source)[0], 8)
    assert keys == pytest.approx(np.linspace(keys[0], keys[-1], 5), abs=1e-5)
    goals = in_world(target, blender.array(target.data.vertices, "co", 3))
    assert in_world(source, keys[-1])[marks] == pytest.approx(goals[marks], abs=0.01)
    bpy.ops.aem.register_surfaces(target="Target")
    assert np.abs(keys_of(source)[-1] - keys[0]).max() < 0.6


def test_other_keys_stay_and_its_own_are_replaced(scene):
    source, _ = blender.add_pair()
    source.shape_key_add(name="Basis")
    smile = source.shape_key_add(name="Smile")
    smile.data[0].co.z, smile.value = 5, 0.7
    bpy.ops.aem.register_surfaces(target="Target", animate=True)
    last = source.data.shape_keys.key_blocks[-1]
    for frame, value in ((scene.frame_end, 1), (scene.frame_start, 0)):
        scene.frame_set(frame)
        assert last.value == value
    bpy.ops.aem.register_surfaces(target="Target", shape_keys=2)
    scene.frame_set(scene.frame_end)
    blocks = source.data.shape_keys.key_blocks
    assert blocks.keys() == ["Basis", "Smile", "Target 50%", "Target 100%"]
    assert [key.value for key in blocks[1:]] == pytest.approx([0.7, 0, 0])
    assert blocks["Smile"].data[0].co.z == 5
    assert blocks[-1].data[0].co.z < 4
    bpy.ops.aem.register_surfaces(target="Target", shape_keys=0)
    assert blocks.keys() == ["Basis", "Smile"]


def test_names_match_despite_case_and_spaces_and_lone_ones_are_reported():
    source, target = blender.add_pair()
    target.vertex_groups["lm_0"].name = " LM_0 "
    blender.add_group(source, "lm_ear", 40)
    blender.add_group(source, "Bone", 41)
    bpy.ops.aem.register_surfaces(target="Target", shape_keys=0)
    report = json.loads(source.aem_uv.register_report)
    assert [item["name"] for item in report["landmarks"]] == [f"lm_{k}" for k in range(8)]
    assert report["warnings"] == ["These landmarks are only on 'Source', and were left out: lm_ear"]
    assert report["mean_error"] <= report["worst_error"] < 0.01
    assert not source.data.shape_keys


def test_errors_leave_the_scene_alone():
    source, target = blender.add_pair(400)
    refused("no object named 'Nobody'", target="Nobody")
    refused("itself", target="Source")
    refused("no target", target="")
    for obj in (source, target):
        obj.vertex_groups.new(name="lm_new")
    refused("'lm_new' is empty")
    blender.add_group(source, "lm_new", 0)
    blender.add_group(target, "lm_new", 77)
    refused("keep_area matches the whole", keep_area=True, fit="OVERLAP")
    blender.add_group(source, "LM_new", 9)
    refused("differ only in case")


def test_pairs_are_added_selected_and_removed():
    target, source = add_mesh(*shapes.bump(5), "Target"), add_mesh(*shapes.bump(5), "Source")
    source.aem_uv.target = target
    bpy.ops.aem.edit_landmarks()
    assert source.mode == target.mode == "EDIT"
    with pytest.raises(RuntimeError, match="No vertex of 'Source' is selected"):
        bpy.ops.aem.add_landmark()
    bpy.ops.object.mode_set(mode="OBJECT")
    source.data.vertices[3].select = target.data.vertices[8].select = True
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.context.view_layer.objects.active = target  # as after a click on it
    bpy.ops.aem.add_landmark()
    assert source.vertex_groups.keys() == target.vertex_groups.keys() == ["lm_01"]
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.aem.select_landmark()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert [[vertex.index for vertex in obj.data.vertices if vertex.select] for obj in (source, target)] == [[3], [8]]
    bpy.ops.aem.remove_landmark()
    assert source.vertex_groups.keys() == target.vertex_groups.keys() == []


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


@pytest.mark.parametrize("name", ["Source", "Target"])
def test_a_change_of_topology_makes_it_stale_but_a_move_does_not(name):
    _, target = blender.add_pair(400)
    blender.add_group(target, "Jaw", 5)
    bpy.ops.aem.register_surfaces(target="Target", shape_keys=0)
    bpy.data.objects[name].data.vertices[5].co.z += 0.1
    assert bpy.ops.aem.transfer() == {"FINISHED"}
    bpy.data.objects[name].data.flip_normals()
    with pytest.raises(RuntimeError, match=f"stale: the topology of '{name}'"):
        bpy.ops.aem.transfer()


def test_format_1_stays_readable_and_a_later_one_is_refused():
    """The record is written out here, so that a change of the format fails this test."""
    mesh = np.eye(3), np.array([[0, 1, 2]])
    target, source = add_mesh(*mesh, "Target"), add_mesh(*mesh, "Source")
    blender.add_group(target, "Jaw", 1)
    source["_aem_uv_registration"] = {
        "version": 1,
        "target": target,
        "counts": [3, 3, 1, 3, 3, 1],
        "source_topology": "3-353b0047",
        "target_topology": "3-353b0047",
        "loops": [0, 1, 2] * 3,
        "weights": [0.0, 1.0, 0.0, 0.5, 0.5, 0.0, 0.0, 0.25, 0.75],
        "shape_keys": "",
        "landmark_prefix": "lm",
    }
    bpy.ops.aem.transfer()
    assert [source.vertex_groups["Jaw"].weight(k) for k in range(3)] == [1, 0.5, 0.25]
    assert not morphs.looks_stale(source)
    source[stored.REGISTRATION]["version"] = 2
    with pytest.raises(RuntimeError, match="later release"):
        bpy.ops.aem.transfer()

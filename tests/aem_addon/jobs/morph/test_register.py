"""`aem.register_surfaces` and `aem.register_selected`."""

import json

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.scene.meshes import add_mesh, positions, select_only
from aem_uv.scripts import samples
from scenes import add_target, add_template, keys_of, specimen

pytestmark = pytest.mark.usefixtures("scene")


def in_world(obj, points):
    matrix = np.array(obj.matrix_world)
    return points @ matrix[:3, :3].T + matrix[:3, 3]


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


def refused(message, **options):
    before = blender.state()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.aem.register_surfaces(**{"target": "Target"} | options)
    assert blender.state() == before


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


def test_each_selected_mesh_gets_one_key_however_often_it_runs():
    targets, source = (
        [add_target(1), add_target(2), add_mesh(np.eye(3) * 0, np.array([[0, 1, 2]]), "Dot")],
        add_template(),
    )
    select_only([source, *targets])
    for _ in range(2):
        bpy.ops.aem.register_selected(align=False)
    _, *keys = source.data.shape_keys.key_blocks
    assert [key.name for key in keys] == ["Target 1", "Target 2"]
    assert blender.array(keys[1].points, "co", 3) == pytest.approx(specimen(positions(source.data), 2), abs=0.12)
    assert "'Dot' got no key" in json.loads(source.aem_uv.collection_report)["warnings"][0]

    for _ in range(2):
        bpy.ops.aem.show_study()
    mean, *aligned = bpy.data.collections[f"{source.name} Study"].objects
    assert [obj.name for obj in aligned] == ["Target 1 Aligned", "Target 2 Aligned"]
    assert np.mean([positions(obj.data) for obj in aligned], 0) == pytest.approx(positions(mean.data), abs=1e-3)


def test_the_slider_the_keyframes_and_gltf_pass_through_every_turning_key(scene, tmp_path):
    source, target = blender.add_pair()
    scene.frame_end = 41
    bpy.ops.aem.register_surfaces(target=target.name, shape_keys=4, path="TURN", animate=True)
    keys = source.data.shape_keys.key_blocks[1:]
    source.aem_uv.morph = 0.625
    assert [key.value for key in keys] == pytest.approx([0, 0.5, 0.5, 0])
    scene.frame_set(31)
    assert ([key.value for key in keys], source.aem_uv.morph) == ([0, 0, 1, 0], 0.75)
    select_only([source])
    write(tmp_path / "morph.glb", selected_only=True, scene_animation=True)
    empty_scene()
    (obj,) = read(tmp_path / "morph.glb").objects
    bpy.context.scene.frame_set(16)
    assert [key.value for key in obj.data.shape_keys.key_blocks[1:]] == pytest.approx([0.5, 0.5, 0, 0], abs=0.01)


def test_groups_that_nearly_pair_are_named_and_an_unknown_exclusion_is_refused():
    source, target = blender.add_pair()
    with pytest.raises(RuntimeError, match="no vertex group named 'Mouth'"):
        bpy.ops.aem.register_surfaces(target=target.name, exclude_group="Mouth")
    bpy.ops.aem.register_surfaces(target=target.name, landmark_prefix="point")
    assert "nearly match: 'lm_0' and 'lm_0'" in json.loads(source.aem_uv.register_report)["warnings"][0]

"""A source that is only partly matched, the textures that it gets, and the work around the pair."""

import json

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.provenance import morphs
from aem_uv.aem_addon.scene import chosen, node_trees
from aem_uv.aem_addon.scene.groups import dense_weights
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only
from aem_uv.aem_addon.viewport import preview
from aem_uv.scripts import samples

pytestmark = pytest.mark.usefixtures("scene")
GREY = 0.25


def add_cropped_pair():
    """A grey source, and a painted target in many islands that lacks the part beyond x = 0.5."""
    vertices, faces = shapes.bump(41)
    vertices, faces = samples.without_loose_vertices(vertices, faces[(vertices[faces, 0] < 0.51).all(1)])
    target = add_mesh(vertices, faces, "Target")
    colors = np.column_stack([blender.paint(vertices), np.ones(len(vertices))])
    target.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT").data.foreach_set("color_srgb", colors.ravel())
    target.data.edges.foreach_set("use_seam", np.random.default_rng(0).random(len(target.data.edges)) < 0.3)
    bpy.ops.aem.unwrap(domain="FREE", quality="DRAFT", margin=0.01)
    bpy.ops.aem.rebake(size=512)
    blender.add_group(target, "Jaw", range(len(vertices)), 0.5)
    target.location, target.scale = (5, 0, 0), (3, 3, 3)

    source = add_mesh(*shapes.bump(11), "Source")
    bpy.ops.aem.unwrap()
    blender.add_material(source, blender.add_image("Grey", np.full((2, 2, 3), GREY)))
    points = blender.array(source.data.vertices, "co", 3)
    for number, vertex in enumerate((0, 7, 60, 110, 117)):
        blender.add_group(source, f"lm_{number}", vertex)
        blender.add_group(target, f"lm_{number}", np.linalg.norm(vertices - points[vertex], axis=1).argmin())
    bpy.ops.aem.register_surfaces(target="Target")
    return source, target, points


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


def test_the_slider_blends_the_textures_of_each_duplicate():
    source, _, _ = add_cropped_pair()
    key = source.data.shape_keys.key_blocks[-1]
    own = blender.look(source)
    bpy.ops.aem.transfer(size=128)
    key.value = 1
    theirs = blender.look(source)
    bpy.ops.aem.transfer(size=128, blend=True)
    bpy.ops.object.duplicate()
    bpy.context.object.data.shape_keys.key_blocks[-1].value = 0
    assert np.abs(theirs - own).mean() > 0.05
    assert np.abs(blender.look(source) - theirs).mean() < 0.004
    assert np.abs(blender.look(bpy.context.object) - own).mean() < 0.004


def test_a_normal_map_turns_into_the_sources_tangents():
    vertices, faces = shapes.bump(9, height=0)
    objects = add_mesh(vertices, faces, "Target"), add_mesh(vertices, faces, "Source")
    for obj, turn in zip(objects, (np.eye(2), [[0, 1], [-1, 0]]), strict=True):  # a quarter turn anticlockwise
        obj.data.uv_layers.new().uv.foreach_set("vector", (0.5 + 0.4 * vertices[faces.ravel(), :2] @ turn).ravel())
        for vertex in (0, 8, 80):
            blender.add_group(obj, f"lm_{vertex}", vertex)
    objects[0].rotation_euler = 1, 2, 3
    material, shader = blender.add_material(objects[0])
    leaning = node_trees.add_node(
        material.node_tree,
        "ShaderNodeTexImage",
        image=blender.add_image("Normal", np.tile([0.8, 0.5, 0.9], (4, 4, 1)), is_data=True),
    )
    node_trees.feed(
        material.node_tree,
        shader.inputs["Normal"],
        node_trees.add_node(material.node_tree, "ShaderNodeNormalMap", {"Color": leaning.outputs[0]}).outputs[0],
    )
    bpy.ops.aem.register_surfaces(target="Target")
    bpy.ops.aem.transfer(size=32)
    assert blender.pixels_of(blender.images_of(objects[1])[0])[16, 16] == pytest.approx([0.5, 0.8, 0.9], abs=0.01)


def test_a_thin_wall_gets_no_colour_from_its_back():
    vertices, faces = samples.boulder(1500)
    vertices = vertices / np.linalg.norm(vertices, axis=1)[:, None] * [1, 1, 0.005]
    is_top = vertices[faces, 2].mean(1) > 0
    uvs = 0.2 * vertices[faces, :2] + np.where(is_top[:, None, None], [0.25, 0.5], [0.75, 0.5])
    target, source = (add_mesh(vertices, faces, name) for name in ("Target", "Source"))
    for obj in (target, source):
        obj.data.uv_layers.new().uv.foreach_set("vector", uvs.ravel())
        for vertex in samples.spread_out(vertices, 5):
            blender.add_group(obj, f"lm_{vertex}", vertex)
    blender.add_material(target, blender.add_image("Sides", np.tile((np.arange(64) < 32)[:, None] * 1.0, (64, 1, 3))))
    bpy.ops.aem.register_surfaces(target="Target")
    bpy.ops.aem.transfer(size=256)
    pixels = blender.pixels_of(blender.images_of(source)[0])
    assert pixels[100:156, 36:92].min() > 0.95
    assert pixels[100:156, 164:220].max() < 0.05


def test_textures_that_cannot_be_baked_are_named():
    source, _, _ = add_cropped_pair()
    source.data.uv_layers.remove(source.data.uv_layers[0])
    bpy.ops.aem.transfer()
    assert "no UV map of its own" in json.loads(source.aem_uv.transfer_report)["warnings"][0]
    with pytest.raises(RuntimeError, match="no UV map of its own"):
        bpy.ops.aem.transfer(uvs=False, colors=False, weights=False)


def test_the_pair_holds_while_the_target_is_active():
    source, target, _ = add_cropped_pair()
    select_only([target])
    assert chosen.morph_source(bpy.context) == source
    for operator in (bpy.ops.aem.register_surfaces, bpy.ops.aem.transfer):
        assert operator() == {"FINISHED"}
    assert ("Jaw" in source.vertex_groups, target.data.shape_keys) == (True, None)
    bpy.ops.aem.preview(mode="STRAIN")
    assert (preview.shown_mode(source), preview.shown_mode(target)) == ("STRAIN", "")


def test_the_strain_is_red_where_the_morph_stretches():
    vertices, faces = shapes.bump(21, height=0)
    objects = (
        add_mesh(vertices * np.where(vertices[:, :1] > 0, [4, 1, 1], 1), faces, "Target"),
        add_mesh(vertices, faces, "Source"),
    )
    for vertex in (0, 10, 20, 210, 220, 230, 420, 430, 440):
        for obj in objects:
            blender.add_group(obj, f"lm_{vertex}", vertex)
    bpy.ops.aem.register_surfaces(target="Target")
    bpy.ops.aem.preview(mode="STRAIN")
    objects[1].modifiers[preview.MODIFIER].show_render = True
    red, green, _ = blender.look(objects[1])[16, 24]
    assert red > 1.5 * green


def test_side_by_side_and_back(scene):
    source, target = blender.add_pair(400)
    source.aem_uv.target, target.parent = target, bpy.data.objects.new("Empty", None)
    scene.collection.objects.link(target.parent)
    target.parent.scale, target.parent.rotation_euler, target.location, target.scale = (
        (900,) * 3,
        (1, 0, 2),
        (4, 5, 6),
        (-1, 1, 1),
    )
    bpy.context.view_layer.update()
    before = [np.array(obj.matrix_world) for obj in (source, target)]
    bpy.ops.aem.side_by_side()
    bpy.context.view_layer.update()
    left, right = (np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices]) for obj in (source, target))
    assert -2.2 < left[:, 0].min() < left[:, 0].max() < 0 < right[:, 0].min() < right[:, 0].max() < 2.2
    assert np.linalg.norm(left.std(0)) == pytest.approx(np.linalg.norm(right.std(0)), rel=0.15)
    target.rotation_euler.z += 1
    bpy.ops.aem.side_by_side()
    bpy.context.view_layer.update()
    assert np.array_equal([np.array(obj.matrix_world) for obj in (source, target)], before)


def test_a_report_of_release_1_still_reads():
    from aem_uv.aem_addon import reports

    assert reports.register_lines({"mean_error": 0.25, "worst_error": 1, "energy": 0, "folds": 0}) == [
        "Mean landmark error 0.25"
    ]

"""`aem.transfer` of textures."""

import json

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.scene import node_trees
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.scripts import samples
from scenes import add_cropped_pair

pytestmark = pytest.mark.usefixtures("scene")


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


def test_paint_on_a_transferred_texture_stays_in_the_file():
    target, source = blender.add_textured(400), blender.add_textured(400)
    for vertex in (0, 13, 100, 182, 195):
        for obj in (source, target):
            blender.add_group(obj, f"lm_{vertex}", vertex)
    bpy.ops.aem.register_surfaces(target="Scan", quality="DRAFT")
    for _ in range(2):
        bpy.ops.aem.transfer(size=32)
    assert len(bpy.data.materials) == 3
    blender.brush(source)
    painted = source.active_material
    bpy.ops.aem.transfer(size=32)
    assert painted.use_fake_user
    assert "replaced your" in source.aem_uv.transfer_report


def test_materials_that_share_uv_space_each_get_their_own_image():
    vertices, faces = shapes.bump(9, height=0)
    corners = vertices[faces.ravel(), :2]
    is_right = vertices[faces, 0].mean(1) > 0
    target, source = (add_mesh(vertices, faces, name) for name in ("Target", "Source"))
    target.data.uv_layers.new().uv.foreach_set("vector", (0.5 + 0.5 * corners).ravel())
    source.data.uv_layers.new().uv.foreach_set("vector", np.abs(corners * [1, 0.5] + [0, 0.5]).ravel())
    blender.add_material(target, blender.add_image("Sides", np.tile((np.arange(64) >= 32)[:, None] * 1.0, (64, 1, 3))))
    for name in ("Left", "Right"):
        source.data.materials.append(bpy.data.materials.new(name))
    source.data.polygons.foreach_set("material_index", is_right.astype(np.int32))
    for obj in (target, source):
        for vertex in (0, 8, 80):
            blender.add_group(obj, f"lm_{vertex}", vertex)
    bpy.ops.aem.register_surfaces(target="Target")
    bpy.ops.aem.transfer(size=32)
    images = [
        next(node.image for node in each.node_tree.nodes if node.type == "TEX_IMAGE") for each in source.data.materials
    ]
    assert [blender.pixels_of(image)[16, 16, 0] for image in images] == pytest.approx([0, 1], abs=0.02)

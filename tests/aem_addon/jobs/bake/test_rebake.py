"""`aem.rebake` from an object's own materials."""

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli import picture
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only
from aem_uv.aem_addon.scene.node_trees import add_node, feed
from aem_uv.solver.texels import baking

pytestmark = pytest.mark.usefixtures("scene")
ATLAS = {"domain": "FREE", "seams": "AUTO", "quality": "DRAFT"}


def add_patchwork():
    """200 shuffled islands over two images, with black between them."""
    vertices, faces = shapes.bump(41)
    obj, corners = add_mesh(vertices, faces), vertices[faces, :2] + 1
    patch = (corners.mean(1) // [0.1, 0.2]).astype(int)
    slot = np.random.default_rng(0).permutation(200)[patch @ [10, 1]]
    cell = np.column_stack([slot % 10, slot // 10 % 10])
    uvs = (cell[:, None] + 0.15 + 0.7 * (corners / [0.1, 0.2] - patch[:, None])) / 10
    obj.data.uv_layers.new(name="Old").uv.foreach_set("vector", uvs.ravel())
    place, within = np.divmod(np.dstack(np.meshgrid(*[(np.arange(400) + 0.5) / 40] * 2)), 1)
    patch_of_slot = np.empty((200, 2))
    patch_of_slot[slot] = patch
    for page in range(2):
        points = (patch_of_slot[100 * page + (place @ [1, 10]).astype(int)] + (within - 0.15) / 0.7) * [0.1, 0.2] - 1
        pixels = blender.paint(points) * (np.abs(within - 0.5).max(2) < 0.42)[..., None]
        blender.add_material(obj, blender.add_image(f"Page {page}", pixels))
    obj.data.polygons.foreach_set("material_index", (slot // 100).astype(np.int32))
    return obj


def test_200_islands_on_two_images_become_one_image_without_dark_seams(scene):
    obj = add_patchwork()
    before, engine = picture.render([obj], size=128), scene.render.engine
    bpy.ops.aem.unwrap(**ATLAS)
    bpy.ops.aem.rebake(size=512)
    (image,) = blender.images_of(obj)
    assert blender.paint_error(obj) < 2 / 255
    assert blender.pixels_of(image).min() > 0.2
    assert image.packed_file
    assert np.abs(picture.render([obj], size=128) - before).max() < 0.04
    assert {"Old", "Old.001"} < set(bpy.data.materials.keys())
    assert bpy.data.materials["Old"].users
    assert (len(bpy.data.scenes), len(bpy.data.objects), len(bpy.data.materials), scene.render.engine) == (
        1,
        1,
        3,
        engine,
    )


def test_vertex_colours_are_baked_as_srgb():
    vertices, faces = shapes.bump(41)
    obj = add_mesh(vertices, faces)
    colors = np.column_stack([blender.paint(vertices), np.ones(len(vertices))])
    obj.data.color_attributes.new("Scan", "FLOAT_COLOR", "POINT").data.foreach_set("color_srgb", colors.ravel())
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=256)
    assert blender.paint_error(obj) < 2 / 255


def test_a_normal_map_turns_with_the_uvs_and_data_stays_linear():
    vertices, faces = shapes.bump(5, height=0)
    obj, uvs = add_mesh(vertices, faces), vertices[faces.ravel(), :2] * 0.4
    for name, values in (("Old", uvs), ("New", uvs @ [[0, 1], [-1, 0]])):  # a quarter turn anticlockwise
        obj.data.uv_layers.new(name=name).uv.foreach_set("vector", (values + 0.5).ravel())
    material, shader = blender.add_material(
        obj,
        blender.add_image("Rough", np.tile(np.linspace(0.1, 0.3, 4)[:, None], (4, 1, 3)), is_data=True),
        "Roughness",
    )
    tree, leaning = material.node_tree, blender.add_image("Normal", np.tile([0.8, 0.5, 0.9], (4, 4, 1)), is_data=True)
    texture = add_node(tree, "ShaderNodeTexImage", image=leaning)
    feed(tree, shader.inputs["Normal"], add_node(tree, "ShaderNodeNormalMap", {"Color": texture.outputs[0]}).outputs[0])
    shader.inputs["Metallic"].default_value = 0.25
    bpy.ops.aem.rebake(target_uv="New", size=32)
    images = {image.name.split()[-1]: image for image in blender.images_of(obj)}
    assert all(image.colorspace_settings.is_data for image in images.values())
    assert blender.pixels_of(images["Normal"])[16, 16] == pytest.approx([0.5, 0.8, 0.9], abs=0.01)
    assert blender.pixels_of(images["Roughness"])[15:17, 16].mean() == pytest.approx(0.2, abs=0.005)
    assert obj.active_material.node_tree.nodes["Principled BSDF"].inputs["Metallic"].default_value == 0.25


def test_it_never_succeeds_with_an_empty_image():
    def refused(message, **options):
        before = blender.state()
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.aem.rebake(size=32, **options)
        assert blender.state() == before

    obj = blender.add_textured(50)
    refused("already use this UV map")
    refused("no UV map named 'Nope'", target_uv="Nope")
    obj.data.uv_layers.new(name="Away").uv.foreach_set("vector", (blender.uvs_of(obj, "Old") - 5).ravel())
    refused("covers no pixel", target_uv="Away")
    bpy.ops.aem.unwrap()
    node = obj.active_material.node_tree.nodes["Image Texture"]
    node.image = blender.add_image("Black", np.zeros((4, 4, 3)))
    refused("black all over")
    node.image = bpy.data.images.new("Lost", 4, 4)
    node.image.source, node.image.filepath = "FILE", "//lost.png"
    refused("'Lost' cannot be read")
    obj.data.materials.clear()
    refused("no textures or vertex colours")


def test_objects_that_share_a_layout_share_one_image():
    objects = [blender.add_textured(200) for _ in range(4)]
    select_only(objects[3:])
    bpy.ops.aem.unwrap()
    select_only(objects[:3])
    bpy.ops.aem.unwrap()
    select_only(objects)
    for obj in objects[:3]:  # as a script does that expects one bake for each
        bpy.context.view_layer.objects.active = obj
        assert bpy.ops.aem.rebake(size=256) == {"FINISHED"}
    assert len({obj.active_material for obj in objects[:3]}) == 1
    assert max(map(blender.paint_error, objects[:3])) < 2 / 255
    assert objects[3].active_material.name.startswith("Old")
    assert "'Scan.003' overlaps" in objects[0].data.aem_uv.rebake_report


def test_the_space_between_islands_takes_the_colours_around_it():
    dark, light = (add_mesh(*shapes.bump(5)) for _ in range(2))
    for obj, shade, start in ((dark, 0.1, 0.25), (light, 0.9, 0.75)):
        blender.add_material(obj, blender.add_image("Even", np.full((2, 2, 3), shade)))
        uvs = blender.array(obj.data.vertices, "co", 3)[blender.array(obj.data.loops, "vertex_index", 1, np.int32), :2]
        obj.data.uv_layers.new(name="Old")
        obj.data.uv_layers.new(name="New").uv.foreach_set("vector", (start + uvs / 20).ravel())
    select_only([dark, light])
    bpy.ops.aem.rebake(target_uv="New", size=64, padding=2)
    pixels = blender.pixels_of(blender.images_of(dark)[0])
    assert pixels[:32, :32] == pytest.approx(0.1, abs=0.004)
    assert pixels[32:, 32:] == pytest.approx(0.9, abs=0.004)


def test_an_image_that_memory_cannot_hold_is_refused(monkeypatch):
    blender.add_textured(50)
    bpy.ops.aem.unwrap()
    monkeypatch.setattr(baking, "available_memory", lambda: 8e9)
    with pytest.raises(RuntimeError, match=r"16384 by 16384 pixels need 8\.6 GB"):
        bpy.ops.aem.rebake(size=16384)


@pytest.mark.parametrize("interpolation", ["Linear", "Cubic"])  # the second needs Cycles
def test_a_map_on_one_further_tile_is_baked_and_saved(interpolation, tmp_path):
    obj = blender.add_textured(200)
    obj.active_material.node_tree.nodes["Image Texture"].interpolation = interpolation
    before = blender.look(obj)
    obj.data.uv_layers.new(name="Second").uv.foreach_set(
        "vector", (blender.uvs_of(obj, "Old")[:, ::-1] + [1, 0]).ravel()
    )
    bpy.ops.aem.rebake(target_uv="Second", size=128)
    assert np.abs(blender.look(obj) - before).mean() < 0.002
    bpy.ops.aem.save_images(directory=str(tmp_path))
    assert [path.name for path in tmp_path.iterdir()] == ["Scan_Second_Base_Color.1002.png"]
    assert np.abs(blender.look(obj) - before).mean() < 0.002

"""`aem.rebake` from a scan."""

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.aem_addon.scene.node_trees import add_node, feed
from scenes import add_asset, add_cage, add_painted, add_waves, image_of

pytestmark = pytest.mark.usefixtures("scene")


def add_card(height=0.0):
    """A flat square over the same ground as a bump, with UVs from above."""
    vertices, faces = shapes.bump(5, height=0)
    card = add_mesh(vertices + np.array([0, 0, height]), faces, "Card")
    card.data.uv_layers.new(name="Own").uv.foreach_set("vector", (vertices[faces.ravel(), :2] / 2 + 0.5).ravel())
    return card


def ground(size):
    """The x and y of the texels of a card."""
    return np.meshgrid(*[(np.arange(size) + 0.5) / size * 2 - 1] * 2)


@pytest.mark.parametrize(("convention", "green"), [("OPENGL", 1), ("DIRECTX", -1)])
def test_the_normals_and_the_height_of_known_waves(convention, green):
    add_waves()
    card, (x, y) = add_card(), ground(64)
    bpy.ops.aem.rebake(source="Scan", size=64, height=True, normal_format=convention)
    normal = np.dstack([-0.2 * np.cos(5 * x), -0.12 * green * np.cos(4 * y), np.ones_like(x)])
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    assert np.abs(2 * blender.pixels_of(image_of(card, "Normal")) - 1 - normal).mean() < 0.004
    height = (blender.pixels_of(image_of(card, "Height"))[..., 0] - 0.5) * blender.bake_report(card)["height_range"]
    assert np.abs(height - 0.04 * np.sin(5 * x) - 0.03 * np.sin(4 * y)).max() < 0.001
    assert np.abs(blender.pixels_of(image_of(card, "Base Color")) - blender.paint(np.dstack([x, y]))).max() < 0.01
    assert np.abs(blender.look(card) - blender.look(bpy.data.objects["Scan"]))[8:-8, 8:-8].mean() < 0.01


def test_occlusion_at_the_foot_of_a_wall_is_a_half():
    vertices, faces = shapes.bump(41, height=0)
    wall = vertices[:, [2, 0, 1]] * [1, 4, 2] + [1, 0, 2]
    blender.add_colored(np.vstack([vertices, wall]), np.vstack([faces, faces[:, ::-1] + len(vertices)]), 0.5)
    card = add_card()
    bpy.ops.aem.rebake(source="Scan", size=32, occlusion=True)
    row = blender.pixels_of(image_of(card, "Occlusion"))[14:18, :, 0].mean(0)
    assert row[-2] == pytest.approx(0.5, abs=0.08)
    assert row[0] > row[16] > row[-2]
    assert row[0] == pytest.approx(0.76, abs=0.08)


def test_the_back_of_a_thin_wall_gives_no_colour_even_if_it_is_nearer():
    vertices, faces = shapes.bump(21, height=0)
    colors = np.repeat([[1.0, 0, 0], [0, 0, 1.0]], len(vertices), 0)
    below = vertices - [0, 0, 0.01]
    blender.add_colored(np.vstack([vertices, below]), np.vstack([faces, faces[:, ::-1] + len(vertices)]), colors)
    card = add_card(-0.009)
    bpy.ops.aem.rebake(source="Scan", size=32)
    assert np.abs(blender.pixels_of(image_of(card, "Base Color")) - [1, 0, 0]).max() < 0.01


def test_texels_without_a_source_are_filled_counted_and_shown():
    vertices, faces = shapes.bump(41, height=0)
    blender.add_colored(vertices, faces[vertices[faces, 0].max(1) < 0.01], [0.8, 0.6, 0.4])
    card = add_card(0.02)
    bpy.ops.aem.rebake(source="Scan", size=64)
    assert blender.bake_report(card)["missing_texels"] == pytest.approx(64 * 30, rel=0.1)
    assert np.abs(blender.pixels_of(image_of(card, "Base Color")) - [0.8, 0.6, 0.4]).max() < 0.01
    assert bpy.ops.aem.preview(mode="MISSING") == {"FINISHED"}
    card.modifiers[0].show_render = True
    red, green, _ = blender.look(card).transpose(2, 0, 1)
    assert (red - green)[16, 24] > 0.3 > abs(red - green)[16, 8]


def test_nodes_that_only_cycles_knows_are_baked_across():
    scan = blender.add_textured(3000)
    tree = scan.active_material.node_tree
    noise = add_node(tree, "ShaderNodeTexNoise", {"Scale": 2, "Detail": 0})
    feed(tree, tree.nodes["Principled BSDF"].inputs["Base Color"], noise.outputs["Color"])
    scan.data.shade_smooth()
    bpy.ops.aem.make_asset(faces=500, size=128)
    assert np.abs(blender.look(bpy.context.active_object) - blender.look(scan)).mean() < 0.006


def test_a_source_has_to_be_another_mesh():
    add_card()
    for name, message in (("Nope", "no object named 'Nope'"), ("Card", "no other mesh")):
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.aem.rebake(source=name)


def test_a_bake_onto_the_users_mesh_is_judged_against_the_whole_scan():
    vertices, faces = shapes.bump(41, height=0)
    scan = add_painted(vertices, faces)
    half = add_mesh(vertices, faces[vertices[faces, 0].max(1) < 0.01], "Half")
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(source=scan.name, size=64)
    report = blender.bake_report(half)
    assert (report["verdict"], report["outline"]) == ("poor", pytest.approx(0.5, abs=0.05))


def test_an_asset_is_rebaked_from_its_scan_wherever_it_stands():
    _, asset = add_asset(size=16, occlusion=True)
    asset.location, asset.rotation_euler = (9, 0, 0), (1, 2, 3)
    bpy.ops.aem.unwrap(domain="SQUARE")
    bpy.ops.aem.rebake(size=256)
    assert blender.paint_error(asset) < 1.5 / 255
    assert "Occlusion" in blender.bake_report(asset)["images"]
    assert (asset.data.uv_layers.keys(), len(bpy.data.materials)) == (["AEM"], 2)


def test_the_largest_distance_decides_where_the_scan_is_missing(scene):
    scan = blender.add_textured(1500)
    cage = add_cage()
    shares = []
    for distance in (10, 0.3):
        bpy.ops.aem.rebake(source=scan.name, size=64, max_distance=distance)
        shares.append(blender.bake_report(cage)["missing_texels"] / 64**2)
    assert shares[0] < 0.02 < 0.1 < shares[1] < 0.7

"""`aem.make_asset`, `aem.rebake` from a scan, and tiles."""

import json

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.materials import images
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only
from aem_uv.aem_addon.scene.node_trees import add_node, feed
from aem_uv.scripts import samples

pytestmark = pytest.mark.usefixtures("scene")


def report_of(obj):
    return json.loads(obj.data.aem_uv.rebake_report)


def image_of(obj, channel):
    return bpy.data.images[report_of(obj)["images"][channel]]


def add_card(height=0.0):
    """A flat square over the same ground as a bump, with UVs from above."""
    vertices, faces = shapes.bump(5, height=0)
    card = add_mesh(vertices + np.array([0, 0, height]), faces, "Card")
    card.data.uv_layers.new(name="Own").uv.foreach_set("vector", (vertices[faces.ravel(), :2] / 2 + 0.5).ravel())
    return card


def ground(size):
    """The x and y of the texels of a card."""
    return np.meshgrid(*[(np.arange(size) + 0.5) / size * 2 - 1] * 2)


def add_waves():
    vertices, faces = shapes.bump(81, height=0)
    vertices[:, 2] = 0.04 * np.sin(5 * vertices[:, 0]) + 0.03 * np.sin(4 * vertices[:, 1])
    return blender.add_colored(vertices, faces, blender.paint(vertices))


def test_the_asset_looks_like_the_scan_which_stays_as_it_was(tmp_path):
    scan = blender.add_textured(20_000)
    scan.data.shade_smooth()
    scan.location, scan.rotation_euler, scan.scale = (3, 4, 5), (0.2, 0, 0.5), (2, 1, 1.5)
    before, look, material = blender.state()[1][0], blender.look(scan, 64), scan.active_material
    for _ in range(2):
        select_only([scan])
        assert bpy.ops.aem.make_asset(faces=400, size=256) == {"FINISHED"}
    assert (blender.state()[1][-3], scan.active_material) == (before, material)
    assert (len(bpy.data.objects), len(bpy.data.meshes), len(bpy.data.scenes)) == (3, 3, 1)

    name = bpy.context.active_object.name
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "asset.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "asset.blend"))
    asset = bpy.data.objects[name]
    assert (len(asset.data.uv_layers), len(asset.data.materials)) == (1, 1)
    assert 380 <= len(asset.data.polygons) <= 400
    assert np.abs(blender.look(asset, 64) - look).mean() < 0.006
    report = json.loads(asset.data.aem_uv.asset_report)
    assert 0 < report["mean_deviation"] < report["largest_deviation"] < 0.05
    assert report["psnr"] > 35


def test_several_objects_go_in_as_one_also_a_mirrored_one():
    objects = [blender.add_textured(3000), add_waves()]
    objects[0].data.shade_smooth()
    objects[1].location, objects[1].scale = (2.5, 0, 0), (-1, 1, 1)
    bpy.context.view_layer.update()
    look = blender.picture.render(objects, view=blender.picture.View.of(objects, (0.2, -0.4, 1)), size=64)
    select_only(objects)
    bpy.ops.aem.make_asset(faces=600, size=256)
    asset = bpy.context.active_object
    assert len(asset.data.materials) == 1
    assert blender.array(asset.data.polygons, "normal", 3)[:, 2].min() > 0
    assert np.abs(blender.look(asset, 64) - look).mean() < 0.006


@pytest.mark.parametrize("drop", [True, False])
def test_floating_crumbs_are_dropped_and_counted(drop):
    big, (points, faces) = samples.boulder(4000), samples.boulder(60)
    vertices, faces = shapes.joined(big, (points, faces))
    vertices[len(big[0]) :] = points / 40 + [0, 0, 3]
    blender.add_colored(vertices, faces, blender.paint(vertices))
    bpy.ops.aem.make_asset(faces=1000, size=128, drop_crumbs=drop)
    asset = bpy.context.active_object
    assert report_of(asset)["crumbs"] == drop
    assert (blender.array(asset.data.vertices, "co", 3)[:, 2].max() < 2.5) == drop


def test_a_scan_without_colours_gets_a_normal_map():
    add_mesh(*samples.boulder(5000))
    bpy.ops.aem.make_asset(faces=200, size=128)
    assert list(report_of(bpy.context.active_object)["images"]) == ["Normal"]
    bpy.ops.aem.make_asset(faces=100, size=128)
    assert "'Scan Asset' is an asset already" in report_of(bpy.context.active_object)["warnings"][0]


def test_a_refused_asset_leaves_nothing():
    add_mesh(*shapes.bump(41))
    before = blender.state()
    with pytest.raises(RuntimeError, match=r"borders need \d+ triangles at least"):
        bpy.ops.aem.make_asset(faces=4, size=64, keep_border=True)
    with pytest.raises(RuntimeError, match="Texels of 1e-06 need images of"):
        bpy.ops.aem.make_asset(faces=500, texel_size=1e-6)
    assert blender.state() == before


@pytest.mark.parametrize(("convention", "green"), [("OPENGL", 1), ("DIRECTX", -1)])
def test_the_normals_and_the_height_of_known_waves(convention, green):
    add_waves()
    card, (x, y) = add_card(), ground(64)
    bpy.ops.aem.rebake(source="Scan", size=64, height=True, normal_format=convention)
    normal = np.dstack([-0.2 * np.cos(5 * x), -0.12 * green * np.cos(4 * y), np.ones_like(x)])
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    assert np.abs(2 * blender.pixels_of(image_of(card, "Normal")) - 1 - normal).mean() < 0.004
    height = (blender.pixels_of(image_of(card, "Height"))[..., 0] - 0.5) * report_of(card)["height_range"]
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
    assert report_of(card)["missing_texels"] == pytest.approx(64 * 30, rel=0.1)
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


def test_detail_gives_a_label_more_texels_and_a_truer_image():
    figures = []
    for detail in (0, 1):
        empty_scene()
        obj = blender.add_textured(5000)
        pixels = np.full((512, 512, 3), 0.5)
        pixels[200:300, 200:300] = np.random.default_rng(0).random((25, 25, 3)).repeat(4, 0).repeat(4, 1)
        obj.active_material.node_tree.nodes["Image Texture"].image = blender.add_image("Label", pixels)
        bpy.ops.aem.unwrap(domain="FREE", seams="AUTO", detail=detail, image_size=256)
        bpy.ops.aem.rebake(size=256)
        points, faces, uvs = blender.triangles_of(obj)
        area = blender.judge.cross(uvs[:, 1] - uvs[:, 0], uvs[:, 2] - uvs[:, 0])
        assert area.min() > 0
        figures.append((area[np.abs(points[faces, :2]).max((1, 2)) < 0.2].sum(), report_of(obj)["psnr"]))
    assert figures[1][0] > 3 * figures[0][0]
    assert figures[1][1] > figures[0][1] + 2


def test_the_size_follows_a_texel_size_or_the_scan_and_a_small_one_warns():
    scan = blender.add_textured(3000)
    scan.active_material.node_tree.nodes["Image Texture"].image.scale(700, 350)
    reports = []
    for options in ({"size": 0}, {"size": 64}, {"texel_size": 0.01}):
        select_only([scan])
        bpy.ops.aem.make_asset(faces=500, detail=0, **options)
        reports.append(report_of(bpy.context.active_object))
    assert (reports[0]["image_size"], reports[0]["warnings"]) == ([512, 512], [])
    assert "Images of 512 pixels would keep them" in reports[1]["warnings"][0]
    bpy.ops.aem.analyze(image_size=reports[2]["image_size"])
    assert json.loads(bpy.context.active_object.data.aem_uv.analysis_report)["density"] == pytest.approx(100, rel=0.03)


def test_tiles_are_baked_analysed_and_saved(tmp_path):
    vertices, faces = samples.boulder(6000)
    obj = blender.add_colored(vertices, faces, blender.paint(vertices))
    bpy.ops.aem.unwrap(domain="FREE", seams="AUTO", tiles=3)
    uvs = blender.triangles_of(obj)[2]
    assert (np.floor(uvs) == np.floor(uvs[:, :1])).all()
    assert np.unique(np.floor(uvs) @ [1, 10]).tolist() == [0, 1, 2]
    bpy.ops.aem.analyze()
    analysis = json.loads(obj.data.aem_uv.analysis_report)
    assert (analysis["tiles"], analysis["overlap"], analysis["folds"]) == (3, 0, 0)
    assert analysis["weighted_sd"] < 0.03
    assert 0.5 < analysis["coverage"] < 1

    bpy.ops.aem.rebake(size=128)
    assert sorted(images.tile_contents(image_of(obj, "Base Color"))) == [1001, 1002, 1003]
    tiled = blender.look(obj)
    for kind in ("PNG", "JPEG"):
        bpy.ops.aem.save_images(directory=str(tmp_path / kind), file_format=kind)
        assert sorted(path.suffixes[0] for path in (tmp_path / kind).iterdir()) == [".1001", ".1002", ".1003"]
        assert np.abs(blender.look(obj) - tiled).mean() < 0.003
    twin = blender.add_colored(vertices, faces, blender.paint(vertices), "Twin")
    bpy.ops.aem.unwrap(domain="FREE", seams="AUTO")
    bpy.ops.aem.rebake(size=256)
    assert np.abs(blender.look(twin) - tiled).mean() < 0.003

"""`aem.make_asset`: the asset keeps what can be seen of its scan."""

import json
import re

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.materials import images
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only
from aem_uv.aem_addon.scene.node_trees import feed
from aem_uv.scripts import samples
from aem_uv.scripts.bench.likeness import likeness, render_reference
from scenes import LIGHT_ASSET, add_cage, add_painted, add_waves, image_of, made_asset

pytestmark = pytest.mark.usefixtures("scene")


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
    assert blender.bake_report(asset)["crumbs"] == drop
    assert (blender.array(asset.data.vertices, "co", 3)[:, 2].max() < 2.5) == drop


def test_a_scan_without_colours_gets_a_normal_map():
    add_mesh(*samples.boulder(5000))
    bpy.ops.aem.make_asset(faces=200, size=128)
    assert list(blender.bake_report(bpy.context.active_object)["images"]) == ["Normal"]
    bpy.ops.aem.make_asset(faces=100, size=128)
    assert "'Scan Asset' is an asset already" in blender.bake_report(bpy.context.active_object)["warnings"][0]


def test_a_refused_asset_leaves_nothing():
    add_mesh(*shapes.bump(41))
    before = blender.state()
    with pytest.raises(RuntimeError, match=r"borders need \d+ triangles at least"):
        bpy.ops.aem.make_asset(faces=4, size=64, keep_border=True)
    with pytest.raises(RuntimeError, match="Texels of 1e-06 need images of"):
        bpy.ops.aem.make_asset(faces=500, texel_size=1e-6)
    assert blender.state() == before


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
        figures.append((area[np.abs(points[faces, :2]).max((1, 2)) < 0.2].sum(), blender.bake_report(obj)["psnr"]))
    assert figures[1][0] > 3 * figures[0][0]
    assert figures[1][1] > figures[0][1] + 2


def test_the_size_follows_a_texel_size_or_the_scan_and_a_small_one_warns():
    scan = blender.add_textured(3000)
    scan.active_material.node_tree.nodes["Image Texture"].image.scale(700, 350)
    reports = []
    for options in ({"size": 0}, {"size": 64}, {"texel_size": 0.01}):
        select_only([scan])
        bpy.ops.aem.make_asset(faces=500, detail=0, **options)
        reports.append(blender.bake_report(bpy.context.active_object))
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


def test_small_pieces_that_make_up_the_look_stay():
    rng = np.random.default_rng(0)
    leaves = (rng.normal(size=(300, 1, 3)) + 0.15 * rng.normal(size=(300, 3, 3))).reshape(-1, 3)
    scan = add_painted(*shapes.joined(shapes.ball(3000), (leaves + 2.5, np.arange(900).reshape(-1, 3))))
    *_, report = made_asset(scan, faces=1500)
    assert report["crumbs"] < 15


def test_a_hidden_piece_is_left_out_with_a_warning_unless_it_is_wanted_or_behind_glass():
    scan = add_painted(*shapes.joined(shapes.ball(), shapes.ball(2000, 0.5)))
    points, _, report = made_asset(scan, faces=500)
    assert (report["hidden"], np.linalg.norm(points, axis=1).min() > 0.9) == (1, True)
    assert "cannot be seen" in report["warnings"][0]
    assert np.linalg.norm(made_asset(scan, faces=500, drop_hidden=False)[0], axis=1).min() < 0.7
    tree = scan.active_material.node_tree
    feed(tree, tree.nodes["Principled BSDF"].inputs["Transmission Weight"], 1)
    assert made_asset(scan, faces=500)[2]["hidden"] == 0


def volume(points, faces):
    return np.linalg.det(points[faces]).sum() / 6


def test_a_closed_scan_that_is_inside_out_is_turned_unless_it_is_a_room():
    vertices, faces = shapes.ball()
    scan = add_painted(vertices, faces[:, ::-1])
    points, faces, report = made_asset(scan, faces=300)
    assert (volume(points, faces) > 4, report["turned"]) == (True, 1)
    points, faces, report = made_asset(scan, faces=300, seen_from="INSIDE")
    assert (volume(points, faces) < -4, report["interior"]) == (True, True)


def test_a_room_with_furniture_is_an_interior():
    vertices, faces = shapes.box()
    *_, report = made_asset(add_painted(*shapes.joined((vertices, faces[:, ::-1]), shapes.ball(1000, 0.3))), faces=300)
    assert (report["interior"], report["hidden"], report["turned"]) == (True, 0, 0)


def test_blocks_whose_borders_nearly_meet_stay_closed():
    vertices, faces = shapes.ball(8000)
    is_upper = vertices[faces, 2].mean(1) > 0.1
    points, faces, _ = made_asset(
        add_painted(*shapes.joined((vertices, faces[is_upper]), (vertices * 1.002, faces[~is_upper]))), faces=300
    )
    assert len(points) == len(faces) / 2 + 2


def test_the_number_that_a_refusal_names_works():
    scan = add_mesh(*shapes.bump(61))
    with pytest.raises(RuntimeError, match="turn off Keep Border") as refusal:
        made_asset(scan, faces=50, keep_border=True)
    enough = int(re.search(r"need (\d+)", str(refusal.value))[1])
    assert len(made_asset(scan, faces=enough, keep_border=True)[1]) <= enough


def test_a_dense_scan_without_normals_is_smooth_and_keeps_its_creases():
    ball = add_mesh(*shapes.ball(2500))
    made_asset(ball, faces=2500)
    assert np.abs(blender.pixels_of(blender.images_of(bpy.context.object)[0]) - [0.5, 0.5, 1]).mean() < 0.003
    cube = add_mesh(*shapes.box())
    made_asset(cube, faces=100, size=256)
    cube.data.shade_smooth()  # its sides are not welded, so this shows them flat
    assert likeness(render_reference([cube]), [bpy.context.object]) > 32


def test_a_tolerance_chooses_the_triangles():
    scan = add_painted(*shapes.ball(20_000))
    counts = []
    for tolerance in (0.02, 0.005):
        points, faces, _ = made_asset(scan, tolerance=tolerance)
        samples_on_it = np.random.default_rng(0).dirichlet(np.ones(3), 30) @ points[faces]
        assert 0.5 < np.quantile(np.abs(np.linalg.norm(samples_on_it, axis=2) - 1), 0.999) / tolerance < 1.15
        counts.append(len(faces))
    assert counts[1] > 2.5 * counts[0]


def test_a_vertex_group_gets_more_triangles():
    vertices, faces = shapes.ball(20_000)
    scan = add_painted(vertices, faces)
    blender.add_group(scan, "Top", np.flatnonzero(vertices[:, 2] > 0))
    points, faces, _ = made_asset(scan, faces=1000, triangle_group="Top", triangle_ratio=4)
    assert (points[faces, 2].mean(1) > 0).mean() == pytest.approx(0.8, abs=0.06)


def test_the_button_shows_the_asset_and_flips_to_the_scan_and_back():
    def shown():
        return [obj.name for obj in bpy.data.objects if obj.visible_get()], bpy.context.object.name

    scan = blender.add_textured()
    blender.run_job("make_asset", **LIGHT_ASSET)
    assert shown() == (["Scan Asset"], "Scan Asset")
    assert not scan.hide_viewport
    bpy.ops.aem.compare()
    assert shown() == (["Scan"], "Scan")
    bpy.ops.aem.compare()
    assert shown() == (["Scan Asset"], "Scan Asset")
    material = bpy.context.object.active_material
    assert material.roughness == material.node_tree.nodes["Principled BSDF"].inputs["Roughness"].default_value


@pytest.mark.parametrize("mode", ["EDIT", "SCULPT"])
@pytest.mark.parametrize("worked_on", ["Cage", "Scan"])
def test_an_asset_does_not_join_the_users_mode(mode, worked_on):
    def work():
        select_only([bpy.data.objects[worked_on]])
        bpy.ops.object.mode_set(mode=mode)

    add_cage(), blender.add_textured()
    blender.run_job("make_asset", work, **LIGHT_ASSET)
    obj, asset = bpy.data.objects[worked_on], bpy.data.objects["Scan Asset"]
    assert (bpy.context.object, obj.mode, obj.visible_get(), asset.mode) == (obj, mode, True, "OBJECT")
    assert list(bpy.context.view_layer.objects.selected) == [obj]
    assert asset.visible_get() != bpy.data.objects["Scan"].visible_get()

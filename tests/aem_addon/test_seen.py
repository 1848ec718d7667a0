"""An asset keeps what can be seen of its scan, and its report says how it looks."""

import itertools
import json
import re

import bpy
import numpy as np
import pytest
from mathutils import Vector

import blender
import shapes
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only
from aem_uv.aem_addon.scene.node_trees import add_node, feed
from aem_uv.aem_addon.scene.scratch import use_cycles
from aem_uv.scripts import samples
from aem_uv.scripts.bench.likeness import likeness, render_reference
from aem_uv.solver.scan import tuning as scan_tuning

pytestmark = pytest.mark.usefixtures("scene")


def made(scan, **options):
    """The asset's points, triangles and report."""
    select_only([scan])
    bpy.ops.aem.make_asset(**{"size": 128} | options)
    asset = bpy.context.object
    return *blender.triangles_of(asset)[:2], json.loads(asset.data.aem_uv.asset_report)


def painted(vertices, faces):
    return blender.add_colored(vertices, faces, blender.paint(vertices))


def speckled(count=20_000):
    vertices, faces = samples.boulder(count)
    return blender.add_colored(vertices, faces, np.random.default_rng(0).random(vertices.shape))


def volume(points, faces):
    return np.linalg.det(points[faces]).sum() / 6


def lit_by_cycles(obj, scan, folder):
    """Eight RGBA views. An Emission shader does the report's lighting, from what feeds the object's own shader."""
    tree = obj.active_material.node_tree
    color, normal = (tree.nodes["Principled BSDF"].inputs[name].links for name in ("Base Color", "Normal"))
    normal = normal[0].from_socket if normal else add_node(tree, "ShaderNodeNewGeometry").outputs["Normal"]
    cosine = add_node(tree, "ShaderNodeVectorMath", {0: normal}, operation="DOT_PRODUCT")
    light = add_node(tree, "ShaderNodeMapRange", {0: cosine.outputs["Value"], 3: 0.3}).outputs[0]
    linear = add_node(tree, "ShaderNodeMath", {0: light, 1: 2.2}, operation="POWER").outputs[0]
    glow = add_node(tree, "ShaderNodeEmission", {0: color[0].from_socket, 1: linear})
    feed(tree, tree.get_output_node("ALL").inputs["Surface"], glow.outputs[0])

    scene = bpy.data.scenes.new("Views")
    use_cycles(scene, samples=1)
    scene.cycles.filter_width, scene.view_settings.view_transform = 0.01, "Standard"
    scene.render.resolution_x = scene.render.resolution_y = 256
    scene.render.film_transparent, scene.render.filepath = True, str(folder / "view.png")
    scene.camera = camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    camera.data.type, camera.data.ortho_scale = "ORTHO", 1.2 * max(scan.dimensions)
    scene.collection.objects.link(obj)
    for corner in itertools.product((-1, 1), repeat=3):
        camera.location, camera.rotation_euler = 5 * Vector(corner), Vector(corner).to_track_quat("Z", "Y").to_euler()
        cosine.inputs[1].default_value = (Vector(corner).normalized() + Vector((0, 0, 0.6))).normalized()
        bpy.ops.render.render(write_still=True, scene=scene.name)
        yield np.reshape(bpy.data.images.load(scene.render.filepath).pixels, (-1, 4))


@pytest.mark.parametrize(("faces", "verdict"), [(8, "poor"), (2000, "good")])
def test_the_likeness_is_that_of_a_render_by_cycles(tmp_path, faces, verdict):
    scan = painted(*samples.boulder(8000))
    *_, report = made(scan, faces=faces, size=256)
    reference = render_reference([scan], pixels=scan_tuning.LIKENESS_PIXELS)
    assert likeness(reference, [bpy.context.object]) == pytest.approx(report["likeness"], abs=0.3)
    # At 40 dB a few pixels of the outline decide, so the two renderers are compared with more pixels than the report's.
    finer = likeness(render_reference([scan], pixels=256), [bpy.context.object])
    first, second = (np.vstack(list(lit_by_cycles(obj, scan, tmp_path))) for obj in (scan, bpy.context.object))
    error = (first - second)[first[:, 3] + second[:, 3] > 0, :3]
    assert finer == pytest.approx(-10 * np.log10((error**2).mean()), abs=1.5)
    assert report["verdict"] == verdict


def test_the_report_names_what_would_help_most():
    assert made(painted(*samples.boulder(8000)), faces=40)[2]["cause"] == "mesh"
    assert made(speckled(), faces=3000, size=32)[2]["cause"] == "images"


def test_the_heat_map_is_red_where_the_asset_is_off():
    vertices, faces = shapes.bump(101, height=0)
    noise = np.random.default_rng(0).random(vertices.shape)
    made(blender.add_colored(vertices, faces, np.where(vertices[:, :1] > 0, noise, 0.5)), faces=20_000, size=32)
    assert bpy.ops.aem.preview(mode="DIFFERENCE") == {"FINISHED"}
    bpy.context.object.modifiers[0].show_render = True
    red, green, _ = blender.look(bpy.context.object).transpose(2, 0, 1)
    assert (red - green)[16, 24] > 0.15 > abs(red - green)[16, 8]


def test_small_pieces_that_make_up_the_look_stay():
    rng = np.random.default_rng(0)
    leaves = (rng.normal(size=(300, 1, 3)) + 0.15 * rng.normal(size=(300, 3, 3))).reshape(-1, 3)
    scan = painted(*shapes.joined(shapes.ball(3000), (leaves + 2.5, np.arange(900).reshape(-1, 3))))
    *_, report = made(scan, faces=1500)
    assert report["crumbs"] < 15


def test_a_hidden_piece_is_left_out_with_a_warning_unless_it_is_wanted_or_behind_glass():
    scan = painted(*shapes.joined(shapes.ball(), shapes.ball(2000, 0.5)))
    points, _, report = made(scan, faces=500)
    assert (report["hidden"], np.linalg.norm(points, axis=1).min() > 0.9) == (1, True)
    assert "cannot be seen" in report["warnings"][0]
    assert np.linalg.norm(made(scan, faces=500, drop_hidden=False)[0], axis=1).min() < 0.7
    tree = scan.active_material.node_tree
    feed(tree, tree.nodes["Principled BSDF"].inputs["Transmission Weight"], 1)
    assert made(scan, faces=500)[2]["hidden"] == 0


def test_a_closed_scan_that_is_inside_out_is_turned_unless_it_is_a_room():
    vertices, faces = shapes.ball()
    scan = painted(vertices, faces[:, ::-1])
    points, faces, report = made(scan, faces=300)
    assert (volume(points, faces) > 4, report["turned"]) == (True, 1)
    points, faces, report = made(scan, faces=300, seen_from="INSIDE")
    assert (volume(points, faces) < -4, report["interior"]) == (True, True)


def test_a_room_with_furniture_is_an_interior():
    vertices, faces = shapes.box()
    *_, report = made(painted(*shapes.joined((vertices, faces[:, ::-1]), shapes.ball(1000, 0.3))), faces=300)
    assert (report["interior"], report["hidden"], report["turned"]) == (True, 0, 0)


def test_blocks_whose_borders_nearly_meet_stay_closed():
    vertices, faces = shapes.ball(8000)
    is_upper = vertices[faces, 2].mean(1) > 0.1
    points, faces, _ = made(
        painted(*shapes.joined((vertices, faces[is_upper]), (vertices * 1.002, faces[~is_upper]))), faces=300
    )
    assert len(points) == len(faces) / 2 + 2


def test_the_number_that_a_refusal_names_works():
    scan = add_mesh(*shapes.bump(61))
    with pytest.raises(RuntimeError, match="turn off Keep Border") as refusal:
        made(scan, faces=50, keep_border=True)
    enough = int(re.search(r"need (\d+)", str(refusal.value))[1])
    assert len(made(scan, faces=enough, keep_border=True)[1]) <= enough


def test_a_dense_scan_without_normals_is_smooth_and_keeps_its_creases():
    ball = add_mesh(*shapes.ball(2500))
    made(ball, faces=2500)
    assert np.abs(blender.pixels_of(blender.images_of(bpy.context.object)[0]) - [0.5, 0.5, 1]).mean() < 0.003
    cube = add_mesh(*shapes.box())
    made(cube, faces=100, size=256)
    cube.data.shade_smooth()  # its sides are not welded, so this shows them flat
    assert likeness(render_reference([cube]), [bpy.context.object]) > 32


def test_a_tolerance_chooses_the_triangles():
    scan = painted(*shapes.ball(20_000))
    counts = []
    for tolerance in (0.02, 0.005):
        points, faces, _ = made(scan, tolerance=tolerance)
        samples_on_it = np.random.default_rng(0).dirichlet(np.ones(3), 30) @ points[faces]
        assert 0.5 < np.quantile(np.abs(np.linalg.norm(samples_on_it, axis=2) - 1), 0.999) / tolerance < 1.15
        counts.append(len(faces))
    assert counts[1] > 2.5 * counts[0]


def test_a_vertex_group_gets_more_triangles():
    vertices, faces = shapes.ball(20_000)
    scan = painted(vertices, faces)
    blender.add_group(scan, "Top", np.flatnonzero(vertices[:, 2] > 0))
    points, faces, _ = made(scan, faces=1000, triangle_group="Top", triangle_ratio=4)
    assert (points[faces, 2].mean(1) > 0).mean() == pytest.approx(0.8, abs=0.06)


def test_a_bake_onto_the_users_mesh_is_judged_against_the_whole_scan():
    vertices, faces = shapes.bump(41, height=0)
    scan = painted(vertices, faces)
    half = add_mesh(vertices, faces[vertices[faces, 0].max(1) < 0.01], "Half")
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(source=scan.name, size=64)
    report = blender.bake_report(half)
    assert (report["verdict"], report["outline"]) == ("poor", pytest.approx(0.5, abs=0.05))

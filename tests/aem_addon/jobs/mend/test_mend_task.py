"""Mend Scan makes a copy that the other buttons take, and loses none of the user's work."""

import json

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli import asset, unwrap
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.provenance.mending import invented_polygons
from aem_uv.aem_addon.scene import meshes
from aem_uv.aem_addon.scene.groups import dense_weights
from aem_uv.aem_addon.scene.meshes import select_only
from aem_uv.aem_addon.scene.selection import select_elements
from aem_uv.aem_addon.scene.uv_layers import write_uvs
from aem_uv.scripts import samples
from aem_uv.solver.helpers import areas
from aem_uv.solver.mesh.geometry import vertex_normals
from aem_uv.solver.texels import uv_areas

PROP = {"drop_ground": True, "close_holes": True}


def mend(**options):
    bpy.ops.aem.mend_scan(**options)
    return bpy.context.object, json.loads(bpy.context.object.data.aem_uv.mend_report)


def open_edges(obj):
    points = np.unique(meshes.positions(obj.data).round(5), axis=0, return_inverse=True)[1].ravel()
    faces = points[meshes.triangle_vertices(obj.data)]
    edges = np.sort(np.dstack([faces, np.roll(faces, 1, 1)]).reshape(-1, 2))
    return np.count_nonzero(np.unique(edges, axis=0, return_counts=True)[1] == 1)


def counts():
    return [len(each) for each in (bpy.data.objects, bpy.data.meshes, bpy.data.materials, bpy.data.images)]


def heal(obj, vertices):
    select_only([obj])
    select_elements(obj.data, vertices, np.zeros(0, int))
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.aem.heal()
    bpy.ops.object.mode_set(mode="OBJECT")


def around(obj, vertex, radius):
    points = meshes.positions(obj.data)
    return np.flatnonzero(np.linalg.norm(points - points[vertex], axis=1) < radius)


def test_a_raw_scan_becomes_a_watertight_asset_that_owns_up_to_its_base(raw):
    before = meshes.positions(raw.data)
    copy, report = mend(**PROP, stand_up=True)
    assert (report["holes"], report["open_edges"], open_edges(copy)) == (2, 0, 0)
    assert report["dropped_share"] > 0.3
    assert (meshes.positions(raw.data) == before).all()
    bpy.ops.aem.make_asset(faces=600, size=128)
    prop = bpy.context.object
    points, faces, uvs = blender.triangles_of(prop)
    area = areas(points, faces)
    is_base = invented_polygons(prop.data) == 2
    assert (open_edges(prop), prop.aem_uv.scan) == (0, copy)
    assert np.abs(points[faces[is_base], 2]).max() < 0.1
    assert uv_areas(uvs)[is_base].sum() / uv_areas(uvs).sum() < 0.3 * area[is_base].sum() / area.sum()
    assert json.loads(prop.data.aem_uv.asset_report)["invented_share"] == pytest.approx(
        report["invented_share"], abs=0.03
    )
    bpy.ops.aem.preview(mode="INVENTED")
    assert prop.modifiers


def test_pressing_again_starts_from_the_original_and_leaves_nothing_behind(raw, tmp_path):
    copy, first = mend(**PROP)
    tidy = counts()
    assert mend(close_holes=True)[1]["dropped_share"] == pytest.approx(0, abs=1e-6)
    select_only([raw])
    assert mend(**PROP)[0] == copy
    blender.reopen(tmp_path)
    again, second = mend(**PROP)
    assert (counts(), again.name, again.data.name) == (tidy, "Scan Mended", "Scan Mended")
    assert second | {"seconds": 0} == first | {"seconds": 0}


def test_groups_and_seams_last_and_other_edits_stay_in_the_file(raw):
    top = meshes.positions(raw.data)[:, 2].argmax()
    blender.add_group(raw, "On the scan", around(raw, top, 0.5))
    raw.data.edges.foreach_set("use_seam", (meshes.edge_vertices(raw.data) == top).any(1))
    copy = mend(**PROP)[0]
    blender.add_group(copy, "On the copy", np.flatnonzero(dense_weights(copy, "On the scan") > 0.5))
    assert not mend(**PROP, stand_up=True)[1]["warnings"]
    assert dense_weights(copy, "On the copy").sum() >= len(around(raw, top, 0.5))
    assert dense_weights(copy, "On the copy") == pytest.approx(dense_weights(copy, "On the scan"))
    assert meshes.seam_flags(copy.data).sum() == meshes.seam_flags(raw.data).sum() > 0
    copy.data.vertices[0].co.z += 0.1
    assert "Scan Mended Before Mend" in mend(**PROP)[1]["warnings"][0]
    assert bpy.data.meshes["Scan Mended Before Mend"].use_fake_user


@pytest.mark.parametrize("is_painted", [False, True])
def test_an_earlier_asset_follows_with_its_paint(raw, is_painted):
    bpy.ops.aem.make_asset(faces=800, size=128)
    prop = bpy.context.object
    if is_painted:
        image = blender.images_of(prop)[0]
        pixels = np.array(image.pixels, np.float32).reshape(-1, 4)
        pixels[:, :3] = blender.MAGENTA
        pixels[::2, 1] = 0.05
        image.pixels.foreach_set(pixels.ravel())
    select_only([raw])
    copy = mend(**PROP, stand_up=True)[0]
    select_only([prop])
    bpy.ops.aem.update_asset(faces=500, size=128, keep_paint=True)
    assert (prop.aem_uv.scan, open_edges(prop)) == (copy, 0)
    share = blender.painted_share(blender.look_up(blender.images_of(prop)[0], blender.triangles_of(prop)[2].mean(1)))
    if is_painted:
        assert share > 0.8
    else:
        assert (share, meshes.positions(prop.data)[:, 2].min()) == pytest.approx((0, 0), abs=0.02)


def test_the_plane_and_the_box_decide_the_cut(raw):
    height = mend(**PROP, stand_up=True)[0].dimensions.z
    tidy = counts()
    bpy.ops.aem.toggle_guide(kind="PLANE")
    bpy.context.object.aem_uv.plane_height += 0.5
    assert mend(**PROP, stand_up=True)[0].dimensions.z == pytest.approx(height - 0.5, abs=1e-3)
    bpy.ops.aem.toggle_guide(kind="PLANE")
    assert counts() == tidy
    bpy.ops.aem.toggle_guide(kind="BOX")
    box = bpy.context.object
    box.location += box.matrix_basis.col[2].xyz
    copy, report = mend(close_holes=True, stand_up=True)
    assert copy.dimensions.z == pytest.approx(height / 2, rel=0.05)
    assert (report["open_edges"], report["warnings"]) == (0, [])
    box.location.z += 100
    before = blender.state()
    with pytest.raises(RuntimeError, match="inside the crop box"):
        mend()
    assert blender.state() == before


def test_a_stain_in_vertex_colours_is_healed_by_a_selection_and_stays_so(scene):
    vertices, faces = shapes.ball(3000)
    stains = [vertices[:, 2] > 0.97, vertices[:, 0] > 0.97]
    scan = blender.add_colored(vertices, faces, np.where(np.any(stains, 0)[:, None], blender.MAGENTA, 0.4))

    def stained():
        return blender.array(bpy.context.object.data.color_attributes[0].data, "color", 4)[:, 0] > 0.3

    heal(scan, np.flatnonzero(vertices[:, 2] > 0.93))
    copy = bpy.context.object
    assert meshes.positions(copy.data)[meshes.loop_vertices(copy.data)[stained()], 0].min() > 0.97
    heal(copy, np.flatnonzero(meshes.positions(copy.data)[:, 0] > 0.93))
    assert not stained().any()
    assert mend(heal_group="Heal")[1]["invented_share"] == pytest.approx(0.07, abs=0.01)
    assert not scan.vertex_groups
    with pytest.raises(RuntimeError, match="no vertex group named 'Other'"):
        mend(heal_group="Other")


def test_healing_an_asset_is_paint_that_an_update_keeps(scene):
    vertices, faces = shapes.ball(3000)
    blender.add_colored(
        vertices, faces, np.where(vertices[:, 2:] > 0.97, blender.MAGENTA, 0.4 + vertices * [0, 0.2, 0])
    )
    bpy.ops.aem.make_asset(faces=800, size=128)
    prop = bpy.context.object

    def stain():
        return blender.look_up(blender.images_of(prop)[0], blender.triangles_of(prop)[2].mean(1))[:, 0].max() - 0.4

    assert stain() > 0.5
    heal(prop, np.flatnonzero(meshes.positions(prop.data)[:, 2] > 0.85))
    assert stain() < 0.05
    assert invented_polygons(prop.data).any()
    bpy.ops.aem.update_asset(faces=1000, size=128, keep_paint=True)
    assert stain() < 0.1


def test_faces_that_were_filled_by_hand_get_a_texture(scene):
    scan = blender.add_textured(3000)
    points, faces, uvs = blender.triangles_of(scan)
    is_filled = np.linalg.norm(points[faces].mean(1)[:, :2], axis=1) < 0.2
    uvs[is_filled] = 0
    write_uvs(scan.data, scan.data.uv_layers[0].name, uvs.reshape(-1, 2))
    copy = mend()[0]
    assert invented_polygons(copy.data).sum() == is_filled.sum()
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=128)
    points, faces, uvs = blender.triangles_of(copy)
    errors = np.abs(blender.look_up(blender.images_of(copy)[0], uvs.mean(1)) - blender.paint(points[faces].mean(1)))
    assert errors[is_filled].mean() < 0.03


def test_two_objects_with_a_mirror_and_other_map_names_look_as_before(scene):
    first, second = blender.add_textured(400), blender.add_textured(400)
    second.data.uv_layers[0].name = "Other"
    second.location.x = 2.5
    second.scale.y = -1
    select_only([first, second])
    bpy.context.view_layer.update()
    view = blender.picture.View.of([first, second])
    before = blender.picture.render([first, second], view=view, size=32)
    assert np.abs(blender.picture.render([mend()[0]], view=view, size=32) - before).mean() < 0.005


@pytest.mark.parametrize("has_images", [False, True])
def test_the_light_goes_out_of_a_written_file(scene, tmp_path, has_images):
    vertices, faces = samples.boulder(2000)
    light = 0.25 * (1 + 0.6 * vertex_normals(vertices, faces)[:, 2:])
    blender.add_colored(vertices, faces, 1.055 * light ** (1 / 2.4) - 0.055)
    if has_images:
        bpy.ops.aem.unwrap(domain="FREE", seams="AUTO", quality="DRAFT")
        bpy.ops.aem.rebake(size=128)
    write(tmp_path / "lit.blend")
    flags = [] if has_images else ["--rebake"]
    assert not unwrap.main([f"{tmp_path}/lit.blend", "-o", f"{tmp_path}/out.glb", "--delight=1", "--size=128", *flags])
    empty_scene()
    (result,) = read(tmp_path / "out.glb").objects
    colors = blender.look_up(blender.images_of(result)[0], blender.triangles_of(result)[2].mean(1))
    assert np.log(blender.linear(colors)).std() < 0.25 * np.log(light).std()


def test_the_command_mends_and_says_so(raw, tmp_path, capsys):
    write(tmp_path / "raw.glb")
    flags = "--drop-ground", "--close-holes", "--stand-up", "--faces=400", "--size=64"
    assert not asset.main([f"{tmp_path}/raw.glb", "-o", f"{tmp_path}/prop.glb", *flags])
    assert "of the surface is invented" in capsys.readouterr().out
    empty_scene()
    (prop,) = read(tmp_path / "prop.glb").objects
    assert (open_edges(prop), blender.triangles_of(prop)[0][:, 2].min()) == pytest.approx((0, 0), abs=0.02)


def test_without_a_ground_nothing_changes_and_the_report_says_so(scene):
    blender.add_colored(*shapes.box(), 0.5)
    report = mend(**PROP)[1]
    assert (report["dropped_share"], report["invented_share"]) == (0, 0)
    assert "No ground" in report["warnings"][0]


def test_the_button_hides_the_scan_and_refuses_one_that_was_edited_meanwhile(raw):
    def edit():
        raw.data.vertices[0].co.x += 1

    with pytest.raises(RuntimeError, match="edited during the run"):
        blender.run_job("mend_scan", edit)
    assert len(bpy.data.objects) == 1
    blender.run_job("mend_scan")
    assert raw.hide_get()
    bpy.ops.aem.compare(to_original=True)
    assert (bpy.context.object, raw.hide_get()) == (raw, False)

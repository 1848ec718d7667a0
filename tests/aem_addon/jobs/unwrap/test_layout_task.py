"""Steering an unwrap in Blender: the selection, pins, shown seams, packing, and an image to paint on."""

import json

import bmesh
import bpy
import numpy as np
import pytest
import sitting

import blender
import shapes
from aem_uv.aem_addon import status
from aem_uv.aem_addon.scene import meshes, uv_editing
from aem_uv.aem_addon.viewport import preview, seam_lines
from aem_uv.scripts import samples
from aem_uv.solver.helpers import uv_islands

pytestmark = pytest.mark.usefixtures("scene")
ATLAS = {"domain": "FREE", "seams": "AUTO", "quality": "DRAFT"}


def add_atlas(**options):
    obj = meshes.add_mesh(*samples.boulder(1500))
    bpy.ops.aem.unwrap(**ATLAS | {"shear_target": 1.12} | options)
    return obj


def islands_of(obj):
    points, faces, uvs = blender.triangles_of(obj)
    return np.unique(uv_islands(points, faces, uvs.astype(float).view(complex)[..., 0])[0], return_inverse=True)[1]


def edit(obj, chosen):
    bpy.context.tool_settings.mesh_select_mode = False, False, True
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    for face in bmesh.from_edit_mesh(obj.data).faces:
        if chosen[face.index]:
            face.select_set(True)


def report_of(obj):
    return json.loads(obj.data.aem_uv.unwrap_report)


def test_a_selection_fits_in_among_the_islands_of_other_objects_too():
    other = meshes.add_mesh(*shapes.bump(9), "Other")
    obj = meshes.add_mesh(*samples.boulder(1500))
    other.select_set(True)
    bpy.ops.aem.unwrap(**ATLAS, shear_target=1.12, show_layout=True)
    before = blender.triangles_of(obj)[2], blender.uvs_of(other)
    chosen = islands_of(obj) == 0
    edit(obj, chosen)
    bpy.ops.aem.unwrap(domain="FREE", relax=0.3, keep_rest=True, show_layout=True)
    bpy.ops.object.mode_set(mode="OBJECT")
    uvs = blender.triangles_of(obj)[2]
    assert np.array_equal(uvs[~chosen], before[0][~chosen])
    assert np.array_equal(blender.uvs_of(other), before[1])
    assert np.abs(uvs - before[0]).max() > 0
    assert blender.judge.overlaps(np.concatenate([uvs, blender.triangles_of(other)[2]]).astype(float)) == 0
    assert report_of(obj)["triangles"] == len(uvs) + len(other.data.polygons)


def test_a_patch_of_quads_keeps_its_border():
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=20, y_subdivisions=20)
    obj = bpy.context.object
    for vertex in obj.data.vertices:
        vertex.co.z = 0.5 * np.exp(-30 * vertex.co.length_squared)
    chosen = np.array([face.center.xy.length < 0.7 for face in obj.data.polygons])
    from_above = 0.5 + 0.4 * meshes.positions(obj.data)[meshes.loop_vertices(obj.data), :2]
    obj.data.attributes["UVMap"].data.foreach_set("vector", from_above.ravel())
    before = blender.uvs_of(obj).reshape(-1, 4, 2)
    edit(obj, chosen)
    bpy.ops.aem.unwrap(keep_rest=True)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.array_equal(blender.uvs_of(obj, "AEM").reshape(-1, 4, 2)[~chosen], before[~chosen])
    assert (report_of(obj)["islands"], blender.valid(obj).weighted_sd < 0.12) == (1, True)


def test_the_uv_editors_own_selection_counts_there():
    obj = add_atlas()
    chosen = islands_of(obj) == 0
    edit(obj, np.ones(len(chosen), bool))
    mesh = bmesh.from_edit_mesh(obj.data)
    for face in mesh.faces:
        for loop in face.loops:
            if hasattr(loop, "uv_select_vert"):  # from 5.0
                loop.uv_select_vert = bool(chosen[face.index])
            else:
                loop[mesh.loops.layers.uv.active].select = bool(chosen[face.index])
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.array_equal(uv_editing.selected_polygons(obj.data, in_uv_editor=True), chosen)
    assert uv_editing.selected_polygons(obj.data, in_uv_editor=False).all()


def test_pins_go_with_a_new_map_and_folding_ones_are_refused_and_selected():
    obj = blender.add_textured(400)
    for loop in (30, 600, 601, 602):
        uv_editing.write_pins(
            obj.data, "Old", uv_editing.read_pins(obj.data, "Old") | (np.arange(len(obj.data.loops)) == loop)
        )
    pins, old = uv_editing.read_pins(obj.data, "Old"), blender.uvs_of(obj)
    bpy.ops.aem.unwrap(domain="FREE", use_pins=True)
    assert np.array_equal(blender.uvs_of(obj, "AEM")[pins], old[pins])
    assert [each.pin_uv for each in obj.data.uv_layers["AEM"].data] == pins.tolist()

    uvs, vertex = blender.uvs_of(obj), meshes.loop_vertices(obj.data)
    uvs[vertex == vertex[600]], uvs[vertex == vertex[601]] = old[601], old[600]
    obj.data.attributes["AEM"].data.foreach_set("vector", uvs.ravel())
    before = blender.state()
    with pytest.raises(RuntimeError, match="The pins fold"):
        bpy.ops.aem.unwrap(domain="FREE", use_pins=True)
    assert blender.state() == before
    assert 200 in status.failure.culprits[0].polygons


def test_a_map_that_is_edited_during_the_run_stays():
    obj = add_atlas()
    uv_editing.write_pins(obj.data, "AEM", np.arange(len(obj.data.loops)) < 2)
    with pytest.raises(RuntimeError, match="edited during the run"):
        blender.run_job("unwrap", lambda: sitting.turn_uvs(obj), domain="FREE", use_pins=True)


def test_shown_cuts_make_way_until_the_user_touches_a_seam():
    obj = add_atlas(show_layout=True)
    many = meshes.seam_flags(obj.data)
    assert (preview.shown_mode(obj), len(seam_lines.line_ends(obj))) == ("CHECKER", 2 * many.sum())
    bpy.ops.aem.unwrap(domain="FREE", show_layout=True)
    assert np.array_equal(meshes.seam_flags(obj.data), many)
    bpy.ops.aem.unwrap(show_layout=True)
    few = meshes.seam_flags(obj.data)
    assert (report_of(obj)["islands"], 0 < few.sum() < many.sum() / 2) == (1, True)
    obj.data.edges[int(few.argmin())].use_seam = True
    bpy.ops.aem.unwrap(**ATLAS, shear_target=1.12, show_layout=True)
    assert meshes.seam_flags(obj.data)[few].all()


def test_the_panel_keeps_the_users_work_and_a_script_does_not():
    obj = meshes.add_mesh(*shapes.bump(9))
    bpy.ops.aem.unwrap()
    assert not obj.modifiers
    keeping = bpy.context.scene.aem_uv.keeping
    assert all([keeping.keep_rest, keeping.use_pins, keeping.show_layout, keeping.keep_paint])
    obj.aem_uv.unwrap.preset = {"MARKED"}
    assert (obj.aem_uv.unwrap.domain, obj.aem_uv.unwrap.seams) == ("FREE", "MARKED")


@pytest.mark.parametrize("options", [{}, {"rotate": True}, {"tiles": 2}])
def test_pack_keeps_the_users_sizes(options):
    obj = add_atlas()
    is_doubled = islands_of(obj) == 0
    uvs = blender.triangles_of(obj)[2] * np.where(is_doubled, 2, 1)[:, None, None]
    obj.data.attributes["AEM"].data.foreach_set("vector", uvs.astype("f").ravel())
    bpy.ops.aem.pack(**options)
    packed = blender.triangles_of(obj)[2].astype(float)
    before, after = (np.linalg.norm(each[:, 1] - each[:, 0], axis=1) for each in (uvs, packed))
    assert np.ptp(after / before) < 1e-3
    assert blender.judge.overlaps(packed) == 0
    assert 0 <= packed.min() < options.get("tiles", 1) - 0.5 < packed.max() <= options.get("tiles", 1)


def test_pack_needs_a_map_with_area():
    obj = meshes.add_mesh(*shapes.bump(5))
    assert not bpy.ops.aem.pack.poll()
    obj.data.uv_layers.new(do_init=False)
    obj.data.attributes["UVMap"].data.foreach_set("vector", np.zeros(2 * len(obj.data.loops), "f"))
    with pytest.raises(RuntimeError, match="nothing to pack"):
        bpy.ops.aem.pack()


def test_an_image_to_paint_on_is_saved_with_the_outline_and_follows_a_new_map(tmp_path):
    obj = meshes.add_mesh(*shapes.bump(15))
    bpy.ops.aem.unwrap(domain="SQUARE", margin=0.1, show_layout=True)
    bpy.ops.aem.add_image(size=100)
    assert not preview.shown_mode(obj)
    with pytest.raises(RuntimeError, match="has textures already"):
        bpy.ops.aem.add_image()
    sitting.dab(obj, blender.images_of(obj)[0])
    bpy.ops.aem.save_images(directory=str(tmp_path), layout_outline=True)
    outline = np.array(bpy.data.images.load(str(tmp_path / "Scan_Layout.png")).pixels).reshape(100, 100, 4)[..., 3]
    assert (outline[10:90, 10:90].max(), outline[50].sum(), outline[:, 50].sum()) == (0, 2, 2)
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=128)
    assert sitting.agreement(sitting.is_magenta(sitting.seen(obj)), sitting.in_disk()) > 0.85

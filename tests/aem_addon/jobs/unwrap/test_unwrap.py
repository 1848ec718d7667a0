"""`aem.unwrap`, in Blender as people use it."""

import json

import bpy
import numpy as np
import pytest

import blender
import judge
import shapes
from aem_uv import solver
from aem_uv.aem_addon import status
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only
from aem_uv.scripts import samples
from aem_uv.solver.core.options import Options

pytestmark = pytest.mark.usefixtures("scene")
ATLAS = {"domain": "FREE", "seams": "AUTO"}


def test_only_the_named_map_changes_and_it_is_reused():
    obj = add_mesh(*samples.hood(1500))
    obj.data.uv_layers.new(name="Other")
    other, points = blender.uvs_of(obj), blender.array(obj.data.vertices, "co", 3)
    for domain in ("DISK", "SQUARE"):
        assert bpy.ops.aem.unwrap(domain=domain) == {"FINISHED"}
    assert obj.data.uv_layers.keys() == ["Other", "AEM"]
    assert obj.data.uv_layers.active.name == "AEM"
    assert obj.data.uv_layers["Other"].active_render
    assert np.array_equal(blender.uvs_of(obj, "Other"), other)
    assert np.array_equal(blender.array(obj.data.vertices, "co", 3), points)
    verdict = blender.valid(obj)
    assert verdict.coverage > 0.95
    assert json.loads(obj.data.aem_uv.unwrap_report)["sd"] == pytest.approx(verdict.sd)


def test_the_defaults_are_the_solvers_and_do_not_drift():
    add_mesh(*shapes.bump(5))
    bpy.ops.aem.unwrap(domain="SQUARE", uv_name="First")
    bpy.ops.aem.unwrap()
    assert blender.valid(bpy.context.object, "AEM").coverage < 0.8
    properties = bpy.ops.aem.unwrap.get_rna_type().properties
    for name in ("domain", "seams", "quality", "method", "margin", "relax", "shear_target"):
        assert properties[name].default == pytest.approx(getattr(Options, name))


@pytest.mark.parametrize("primitive", ["monkey", "cube", "cylinder", "cone", "uv_sphere", "torus"])
@pytest.mark.parametrize(
    "options", [{}, {"domain": "FREE", "seams": "AUTO", "quality": "DRAFT"}], ids=["disk", "atlas"]
)
def test_quads_and_ngons(primitive, options):
    getattr(bpy.ops.mesh, f"primitive_{primitive}_add")()
    bpy.ops.aem.unwrap(**options)
    verdict = blender.valid(bpy.context.object)
    assert verdict.weighted_sd < 0.1
    assert verdict.image.min() > 0


def test_quads_that_collapse_at_a_pole():
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=16, y_subdivisions=8)
    mesh = bpy.context.object.data
    x, y, _ = blender.array(mesh.vertices, "co", 3).T.astype(float) * np.pi
    mesh.vertices.foreach_set(
        "co", np.column_stack([np.cos(x) * np.cos(y / 2), np.sin(x) * np.cos(y / 2), np.sin(y / 2)]).round(5).ravel()
    )
    bpy.ops.aem.unwrap()
    verdict = blender.valid(bpy.context.object)
    assert (verdict.image[verdict.area == 0] == 0).all()


@pytest.mark.parametrize("scale", [(1, 2, 3), (-1, 1, 0.3)])
def test_own_and_parent_scale_count_but_modifiers_and_keys_do_not(scene, scale):
    obj = add_mesh(*shapes.bump())
    obj.parent = bpy.data.objects.new("Parent", None)
    scene.collection.objects.link(obj.parent)
    obj.scale, obj.rotation_euler, obj.parent.scale = scale, (0.5, 0, 0), (1, 1, 2)
    obj.modifiers.new("Subdivision", "SUBSURF")
    obj.shape_key_add(name="Basis")
    obj.shape_key_add(name="Spike").data[200].co.z = 9
    obj.data.shape_keys.key_blocks["Spike"].value = 1
    bpy.ops.aem.unwrap()
    verdict = blender.valid(obj)
    assert verdict.weighted_sd < 0.03
    assert verdict.image.min() > 0


def test_edit_mode_unwraps_the_selected_visible_faces():
    obj = add_mesh(*shapes.bump())
    bpy.ops.aem.unwrap(domain="SQUARE")
    before = blender.uvs_of(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_mode(type="FACE")
    bpy.ops.mesh.select_all(action="DESELECT")
    with pytest.raises(RuntimeError, match="No face is selected"):
        bpy.ops.aem.unwrap()
    assert obj.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    obj.data.polygons.foreach_set("select", np.arange(800) < 400)
    obj.data.polygons.foreach_set("hide", np.arange(800) < 80)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.aem.unwrap()
    assert obj.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    changed = (blender.uvs_of(obj) != before).reshape(-1, 6).any(1)
    assert np.flatnonzero(changed).tolist() == list(range(80, 400))
    points, faces, uvs = blender.triangles_of(obj)
    assert judge.valid(points, faces[changed], uvs[changed]).weighted_sd < 0.03

    bpy.ops.aem.unwrap()  # in Object Mode, hidden faces count
    assert blender.valid(obj).islands == 1


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_several_objects_share_one_density_and_shared_data_counts_once(scene, mode):
    first, second = add_mesh(*shapes.bump(11), "A"), add_mesh(*shapes.bump(11), "B")
    second.scale = (2, 2, 2)
    twin = first.copy()
    scene.collection.objects.link(twin)
    select_only([first, second, twin])
    bpy.ops.object.mode_set(mode=mode)
    if mode == "EDIT":
        bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.aem.unwrap()
    assert second.mode == mode
    bpy.ops.object.mode_set(mode="OBJECT")
    parts = [blender.triangles_of(obj) for obj in (first, second)]
    verdict = judge.valid(*shapes.joined(*(part[:2] for part in parts)), np.concatenate([part[2] for part in parts]))
    assert verdict.islands == 2
    assert verdict.weighted_sd < 0.03


def test_cuts_become_seams_only_on_request_and_seams_are_honoured():
    obj = add_mesh(*samples.boulder(1500))
    bpy.ops.aem.unwrap()
    assert not blender.array(obj.data.edges, "use_seam", dtype=bool).any()
    bpy.ops.aem.unwrap(mark_seams=True, domain="FREE", seams="AUTO", quality="DRAFT")
    islands = blender.valid(obj).islands
    bpy.ops.aem.unwrap(quality="DRAFT")
    assert blender.valid(obj).islands == islands > 1


def test_a_wide_image_is_allowed_for():
    obj = add_mesh(*shapes.bump(9, height=0))
    blender.add_material(obj, bpy.data.images.new("Wide", 64, 16))
    for correct, aspect in ((True, 4), (False, 1)):
        bpy.ops.aem.unwrap(domain="FREE", correct_aspect=correct)
        assert blender.valid(obj, aspect=aspect).shear < 1.01


def refused(message, **options):
    before = blender.state()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.aem.unwrap(**options)
    assert blender.state() == before


def test_vertex_groups_steer_density_and_cuts():
    vertices, faces = samples.boulder(3000)
    obj, is_painted = add_mesh(vertices, faces), vertices[:, 1] > 0.3
    blender.add_group(obj, "Face", np.flatnonzero(is_painted))
    bpy.ops.aem.unwrap(density_group="Face", density_ratio=3, protect_group="Face", mark_seams=True)
    verdict = blender.valid(obj)
    density = verdict.image / verdict.area
    assert np.median(density[is_painted[faces].all(1)]) / np.median(
        density[~is_painted[faces].any(1)]
    ) == pytest.approx(3, rel=0.01)
    seams = blender.array(obj.data.edges, "vertices", 2, np.int32)[
        blender.array(obj.data.edges, "use_seam", dtype=bool)
    ]
    assert len(seams)
    assert not is_painted[seams].any()
    refused("vertex group named 'Hand'", density_group="Hand")


def test_presets_set_the_options(scene):
    settings = scene.aem_uv.unwrap
    settings.preset = {"DISK"}
    assert (settings.preset, settings.domain, settings.seams) == ({"DISK"}, "DISK", "MARKED")
    settings.preset = {"ATLAS"}
    assert (settings.domain, settings.seams) == ("FREE", "AUTO")
    settings.domain = "SQUARE"
    assert settings.preset == set()


def test_nothing_to_unwrap():
    with pytest.raises(RuntimeError, match="Select a mesh object"):
        bpy.ops.aem.unwrap()
    add_mesh(np.eye(3), np.zeros((0, 3), int))
    refused("has no faces")
    add_mesh(*shapes.bump(3)).scale = (1, 0, 0)
    refused("no surface area")


def test_nan_is_refused_and_can_be_selected():
    good, bad = add_mesh(*shapes.bump(5), "A"), add_mesh(*shapes.bump(5), "B")
    bad.data.vertices[7].co.x = np.nan
    select_only([good, bad])
    refused("NaN")
    bpy.ops.aem.select_culprits()
    assert (bad.mode, good.mode, status.failure) == ("EDIT", "OBJECT", None)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.flatnonzero(blender.array(bad.data.vertices, "select", dtype=bool)).tolist() == [7]


def test_no_room_for_the_map():
    good, full = add_mesh(*shapes.bump(3), "A"), add_mesh(*shapes.bump(3), "B")
    for number in range(8):
        full.data.uv_layers.new(name=str(number))
    select_only([good, full])
    refused("all 8 UV maps")
    refused("already has an attribute", uv_name="position")
    refused("cannot name a UV map", uv_name="")
    assert bpy.ops.aem.unwrap(uv_name="3") == {"FINISHED"}


def test_linked_data_is_refused(scene, tmp_path):
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {add_mesh(*shapes.bump(3), "Linked").data})
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.meshes = ["Linked"]
    bpy.context.object.data = wanted.meshes[0]
    refused("linked from a library")


def test_a_mesh_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(solver.mesh.source, "MAX_FACES", 100)
    add_mesh(*shapes.bump())
    refused("800 triangles and the limit is 100")


def test_running_out_of_memory(monkeypatch):
    add_mesh(*shapes.bump())
    monkeypatch.setattr(solver.preparation, "repair", lambda source: np.empty(2**50))
    refused("not enough memory")


def test_a_margin_in_pixels_repacks_the_same_islands():
    obj = add_mesh(*samples.boulder(1500))
    bpy.ops.aem.unwrap(**ATLAS, margin=1 / 64)
    first, islands = blender.uvs_of(obj), status.last_unwrap.islands
    bpy.ops.aem.unwrap(**ATLAS, margin=0.001, priority="COVERAGE")
    assert blender.valid(obj).coverage > 0.75
    bpy.ops.aem.unwrap(**ATLAS, margin_pixels=8, image_size=512)
    assert status.last_unwrap.islands is islands
    assert np.array_equal(blender.uvs_of(obj), first)
    obj.scale.z = 2
    bpy.ops.aem.unwrap(**ATLAS)
    assert status.last_unwrap.islands is not islands
    assert blender.valid(obj).weighted_sd < 0.02


def test_a_scan_below_an_empty_is_unwrapped_inspected_and_baked(scene):
    obj = blender.add_textured()
    obj.parent = bpy.data.objects.new("Root", None)
    scene.collection.objects.link(obj.parent)
    select_only([obj.parent])
    bpy.ops.aem.unwrap(**ATLAS)
    bpy.ops.aem.preview(mode="CHECKER")
    assert obj.modifiers
    bpy.ops.aem.rebake(size=128)
    assert not obj.modifiers
    assert blender.paint_error(obj) < 0.02
    assert bpy.context.active_object == obj.parent

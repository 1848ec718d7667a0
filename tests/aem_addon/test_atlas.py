"""The atlas in Blender: presets, margins, repacking, welding, and scans below an empty."""

import json

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon import reports, status
from aem_uv.aem_addon.provenance import migration
from aem_uv.aem_addon.scene.meshes import add_mesh, select_only
from aem_uv.scripts import samples

pytestmark = pytest.mark.usefixtures("scene")
ATLAS = {"domain": "FREE", "seams": "AUTO"}


def report_of(obj):
    return json.loads(obj.data.aem_uv.unwrap_report)


def add_split():
    """As from a glTF file: smooth by its own normals, and in four pieces."""
    vertices, faces = samples.hood(1200)
    centres = vertices[faces].mean(1)
    quarter = (centres[:, 0] > 0) + 2 * (centres[:, 1] > 0)
    used, corners = np.unique(faces + len(vertices) * quarter[:, None], return_inverse=True)
    obj = add_mesh(vertices[used % len(vertices)], corners.reshape(-1, 3))
    obj.data.shade_smooth()
    obj.data.normals_split_custom_set_from_vertices(vertices[used % len(vertices)] * [1, 1, 3])
    obj.data.uv_layers.new(name="Old").uv.foreach_set("vector", (vertices[faces, :2] + quarter[:, None, None]).ravel())
    return obj, len(vertices)


def test_the_panel_starts_on_atlas_and_keeps_it_through_a_file(scene, tmp_path):
    assert scene.aem_uv.unwrap.preset == {"ATLAS"}
    add_mesh(*shapes.bump(5))
    scene.aem_uv.unwrap.margin = 0.01
    bpy.ops.aem.unwrap("INVOKE_DEFAULT")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "new.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "new.blend"))
    assert bpy.context.scene.aem_uv.unwrap.preset == {"ATLAS"}


@pytest.mark.parametrize(
    ("stored", "expected"),
    [({}, ("FREE", "AUTO")), ({"margin": 0.01}, ("DISK", "MARKED")), ({"domain": "SQUARE"}, ("SQUARE", "MARKED"))],
)
def test_a_file_from_the_first_release_keeps_its_preset(scene, tmp_path, stored, expected):
    for name, value in stored.items():
        setattr(scene.aem_uv.unwrap, name, value)
    bpy.app.handlers.save_pre.remove(migration.store_preset)
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "old.blend"))
    finally:
        bpy.app.handlers.save_pre.append(migration.store_preset)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "old.blend"))
    settings = bpy.context.scene.aem_uv.unwrap
    assert (settings.domain, settings.seams) == expected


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


def test_a_split_scan_is_reported_and_welded_without_loss():
    obj, count = add_split()
    bpy.ops.aem.unwrap()
    assert (report_of(obj)["islands"], report_of(obj)["pieces"]) == (1, 4)
    assert "see 4 pieces" in reports.split_lines(report_of(obj))[0]
    before = [blender.triangles_of(obj, name)[2] for name in ("Old", "AEM")]
    normals = blender.array(obj.data.corner_normals, "vector", 3)
    for _ in range(2):
        bpy.ops.aem.weld()
        assert len(obj.data.vertices) == count
        assert np.array_equal([blender.triangles_of(obj, name)[2] for name in ("Old", "AEM")], before)
        assert blender.array(obj.data.corner_normals, "vector", 3) == pytest.approx(normals, abs=0.01)
    assert not reports.split_lines(report_of(obj))
    assert "aem_normals" not in obj.data.attributes


def test_vertices_that_differ_stay_split():
    obj, count = add_split()
    split = len(obj.data.vertices)
    blender.add_group(
        obj, "Quarter", np.unique(blender.triangles_of(obj)[1][blender.triangles_of(obj)[2].min((1, 2)) > 2])
    )
    bpy.ops.aem.unwrap()
    bpy.ops.aem.weld()
    assert count < len(obj.data.vertices) < split
    assert report_of(obj)["pieces"] > report_of(obj)["islands"]
    assert len(obj.data.polygons) == len(samples.hood(1200)[1])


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

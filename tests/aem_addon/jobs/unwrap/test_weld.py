"""Welding a scan whose vertices are split."""

import json

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon import reports
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.scripts import samples

pytestmark = pytest.mark.usefixtures("scene")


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

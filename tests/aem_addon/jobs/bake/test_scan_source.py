"""A scan counts as it is shown."""

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.scene.meshes import select_only
from aem_uv.aem_addon.scene.node_trees import add_node, feed
from aem_uv.solver.mesh.geometry import vertex_normals
from scenes import add_painted, made_asset

pytestmark = pytest.mark.usefixtures("scene")


def test_a_skinned_scan_is_taken_in_its_pose():
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    rig.pose.bones[0].scale = 0.01, 0.01, 0.01
    scan = add_painted(*shapes.ball(800, radius=100))
    blender.add_group(scan, rig.pose.bones[0].name, np.arange(len(scan.data.vertices)))
    scan.modifiers.new("Skin", "ARMATURE").object = rig
    points, _, report = made_asset(scan, faces=400, size=64)
    assert np.linalg.norm(points, axis=1).mean() == pytest.approx(1, abs=0.02)
    assert report["verdict"] == "good"


def test_faces_that_are_wound_against_their_normals_are_turned():
    vertices, faces = shapes.bump(31)
    scan = add_painted(vertices, faces[:, ::-1])
    scan.data.normals_split_custom_set_from_vertices(vertex_normals(vertices, faces).tolist())
    points, triangles, report = made_asset(scan, faces=300, size=64)
    assert (vertex_normals(points, triangles)[:, 2] > 0).all()
    assert any("wound against" in text for text in report["warnings"])


def test_glass_stays_blended_beside_a_mask():
    scans = [add_painted(shapes.ball(500)[0] + [3 * k, 0, 0], shapes.ball(500)[1]) for k in range(2)]
    glass, masked = (scan.active_material for scan in scans)
    glass.surface_render_method = "BLENDED"
    glass.node_tree.nodes["Principled BSDF"].inputs["Alpha"].default_value = 0.4
    tree = masked.node_tree
    color = add_node(tree, "ShaderNodeVertexColor", layer_name="Scan").outputs[0]
    mask = add_node(tree, "ShaderNodeMath", {0: color}, operation="ROUND")
    feed(tree, tree.nodes["Principled BSDF"].inputs["Alpha"], mask.outputs[0])
    select_only(scans)
    bpy.ops.aem.make_asset(faces=600, size=128)
    asset = bpy.context.object
    on_glass = min(asset.data.polygons, key=lambda face: face.center.x)
    on_mask = max(asset.data.polygons, key=lambda face: face.center.x)
    methods = [asset.data.materials[face.material_index].surface_render_method for face in (on_glass, on_mask)]
    assert methods == ["BLENDED", "DITHERED"]

"""The verdict and the advice that the panels show."""

import json

import bpy

import blender
import shapes
from aem_uv.aem_addon import reports, summaries
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.solver.render.tuning import OUTLINE_LIMITS, PSNR_LIMITS


def test_a_stretched_disk_is_doubted_and_an_atlas_is_not(scene):
    mesh = add_mesh(*shapes.finger(4)).data
    bpy.ops.aem.unwrap(domain="FREE", seams="AUTO", shear_target=1.5, priority="COVERAGE")
    assert summaries.of_unwrap(json.loads(mesh.aem_uv.unwrap_report), True).headline.startswith("Good: ")
    bpy.ops.aem.unwrap()
    summary = summaries.of_unwrap(json.loads(mesh.aem_uv.unwrap_report), False)
    assert (summary.verdict, summary.advice) == ("check", "Atlas stretches less")


def test_too_few_triangles_are_named_without_a_figure(scene):
    blender.add_textured()
    bpy.ops.aem.make_asset(faces=12, size=64)
    summary = summaries.of_bake(json.loads(bpy.context.object.data.aem_uv.asset_report))
    assert (summary.headline, summary.advice) == ("Poor: it is unlike the scan", "More triangles would help most")
    assert (PSNR_LIMITS.check, OUTLINE_LIMITS.check) == (reports.GOOD_PSNR, reports.GOOD_OUTLINE)

"""The stored reports have the keys that their types declare."""

import json

import bpy
import pytest

import blender
from aem_uv.aem_addon import report_types
from aem_uv.scripts import samples

pytestmark = pytest.mark.usefixtures("scene")


def assert_has_all_keys(text, kind, but=()):
    assert set(json.loads(text)) == {"version", *kind.__annotations__} - set(but)


def test_the_reports_of_an_asset():
    blender.add_textured()
    bpy.ops.aem.make_asset(faces=200, size=64)
    bpy.ops.aem.analyze()
    stored = bpy.context.object.data.aem_uv
    assert_has_all_keys(stored.asset_report, report_types.AssetReport, but=["invented_share"])  # of a mended scan
    assert_has_all_keys(stored.unwrap_report, report_types.UnwrapReport)
    assert_has_all_keys(stored.analysis_report, report_types.AnalysisReport)
    bpy.ops.aem.rebake(size=128)
    assert_has_all_keys(stored.rebake_report, report_types.BakeReport)


def test_the_reports_of_a_registration():
    target, source = blender.add_textured(), blender.add_textured()
    for index, vertex in enumerate(samples.spread_out(blender.array(source.data.vertices, "co", 3), 4)):
        for obj in (source, target):
            blender.add_group(obj, f"LM_{index}", [int(vertex)])
    bpy.ops.aem.register_surfaces(target=target.name)
    bpy.ops.aem.transfer(size=64)
    assert_has_all_keys(source.aem_uv.register_report, report_types.RegisterReport)
    assert_has_all_keys(source.aem_uv.transfer_report, report_types.TransferReport)
    landmark = json.loads(source.aem_uv.register_report)["landmarks"][0]
    assert set(landmark) == set(report_types.LandmarkFigures.__annotations__)

"""Landmarks that are paired by their names."""

import json

import bpy
import pytest

import blender

pytestmark = pytest.mark.usefixtures("scene")


def test_names_match_despite_case_and_spaces_and_lone_ones_are_reported():
    source, target = blender.add_pair()
    target.vertex_groups["lm_0"].name = " LM_0 "
    blender.add_group(source, "lm_ear", 40)
    blender.add_group(source, "Bone", 41)
    bpy.ops.aem.register_surfaces(target="Target", shape_keys=0)
    report = json.loads(source.aem_uv.register_report)
    assert [item["name"] for item in report["landmarks"]] == [f"lm_{k}" for k in range(8)]
    assert report["warnings"] == ["These landmarks are only on 'Source', and were left out: lm_ear"]
    assert report["mean_error"] <= report["worst_error"] < 0.01
    assert not source.data.shape_keys

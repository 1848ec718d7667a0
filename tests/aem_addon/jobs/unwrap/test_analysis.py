"""`aem.analyze`."""

import json

import bpy
import numpy as np
import pytest

import blender
import judge

pytestmark = pytest.mark.usefixtures("scene")


def test_blenders_own_map_is_measured_and_exported(tmp_path):
    bpy.ops.mesh.primitive_monkey_add()
    obj = bpy.context.object
    obj.scale = (3, 3, 3)
    bpy.ops.aem.analyze(image_size=(1024, 1024))
    bpy.ops.aem.export_analysis(filepath=str(tmp_path / "résumé"))
    report, verdict = json.loads((tmp_path / "résumé.json").read_text()), judge.measure(*blender.triangles_of(obj))
    for name in ("sd", "weighted_sd", "shear", "islands", "coverage"):
        assert report[name] == pytest.approx(getattr(verdict, name), rel=1e-5)
    assert report["density"] == pytest.approx(1024 * np.sqrt(verdict.coverage / verdict.area.sum()))
    assert sum(report["histogram"]["triangles"]) == 968
    ratio, area = (
        blender.array(obj.data.attributes["aem_area_ratio"].data, "value"),
        blender.array(obj.data.polygons, "area"),
    )
    assert np.average(ratio, weights=area) == pytest.approx(1, abs=0.01)
    assert {"aem_shear", "aem_density", "aem_folded"} <= set(obj.data.attributes.keys())
    with pytest.raises(RuntimeError, match="Cannot write"):
        bpy.ops.aem.export_analysis(filepath=str(tmp_path / "missing" / "a.json"))

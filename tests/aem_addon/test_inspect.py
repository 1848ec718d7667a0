"""Analysis, previews, and what the interface says."""

import json

import bpy
import numpy as np
import pytest

import blender
import judge
import shapes
from aem_uv import aem_addon
from aem_uv.aem_addon.cli import picture
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.aem_addon.viewport import preview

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


def test_the_checker_toggles_and_leaves_nothing():
    obj = blender.add_textured(200)
    before = blender.state()
    bpy.ops.aem.preview(mode="CHECKER")
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    assert shown.materials[shown.polygons[0].material_index].name == preview.MODIFIER
    assert obj.data.materials.keys() == ["Old"]
    bpy.ops.aem.preview(mode="CHECKER")
    assert blender.state() == before


def test_the_heat_map_is_red_where_there_are_too_many_texels():
    vertices, faces = shapes.bump(9, height=0)
    obj = add_mesh(vertices, faces)
    uvs = vertices[faces.ravel(), :2] / 4
    uvs[:, 0] *= np.where(uvs[:, 0] > 0, 2, 1)
    obj.data.uv_layers.new().uv.foreach_set("vector", uvs.ravel())
    bpy.ops.aem.preview(mode="AREA")
    obj.modifiers[preview.MODIFIER].show_render = True
    pixels = picture.render([obj], view=picture.View.of([obj], (0, -0.001, 1)), size=32)
    assert (pixels[16, 8].argmax(), pixels[16, 24].argmax()) == (2, 0)


def test_every_operator_and_option_has_a_tooltip(scene):
    operators = [getattr(bpy.ops.aem, name).get_rna_type() for name in dir(bpy.ops.aem)]
    assert len(operators) == sum(issubclass(item, bpy.types.Operator) for item in aem_addon.CLASSES)
    groups = [getattr(scene.aem_uv, name).bl_rna for name in ("unwrap", "morph", "analyze", "rebake")]
    options = [
        item
        for owner in operators + groups
        for item in owner.properties
        if item.is_runtime and item.identifier != "name"
    ]
    choices = [choice for item in options if item.type == "ENUM" for choice in item.enum_items]
    assert len(options) > 40
    assert [item.identifier for item in operators + options + choices if not item.description] == []


def test_every_disabled_button_says_why():
    for name in set(dir(bpy.ops.aem)) - {"import_scan"}:  # which needs no mesh
        with pytest.raises(RuntimeError, match=r"Select a mesh object|No error points"):
            getattr(bpy.ops.aem, name)()

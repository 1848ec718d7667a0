"""What is written, by the command line or by Blender's own exporters, opens with the right textures."""

import json
import os
import struct
import subprocess

import bpy
import numpy as np
import pytest

import blender
import judge
import shapes
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.cli.unwrap import main
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.materials import nodes
from aem_uv.aem_addon.scene import node_trees
from aem_uv.aem_addon.scene.meshes import add_mesh

pytestmark = pytest.mark.usefixtures("scene")
USDZ = ["usdz"] if bpy.app.build_options.usd else []
VALIDATE = """
const validator = require(process.env.AEM_GLTF_VALIDATOR), bytes = require("fs").readFileSync(process.argv[1]);
validator.validateBytes(new Uint8Array(bytes)).then(report => console.log(JSON.stringify(report.issues)));
"""


def run(path, output, *flags):
    return main([str(path), "-o", str(output), "--size", "128", "--quality", "draft", *flags])


def reopened(path):
    empty_scene()
    return read(path).objects[0]


def gltf_of(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


def add_full_material(is_float=False):
    """Colour, roughness, normals and occlusion, all different."""
    obj = blender.add_textured(400)
    obj.data.shade_smooth()
    tree = obj.active_material.node_tree
    color, shader = tree.nodes["Image Texture"], tree.nodes["Principled BSDF"]
    pixels = blender.pixels_of(color.image)
    if is_float:
        color.image = blender.add_image("Deep", blender.linear(pixels), float_buffer=True)

    def data(values):
        return node_trees.add_node(
            tree, "ShaderNodeTexImage", image=blender.add_image("Data", values, is_data=True)
        ).outputs[0]

    node_trees.feed(tree, shader.inputs["Roughness"], data(pixels[..., [0, 0, 0]]))
    node_trees.feed(tree, nodes.add_occlusion_input(tree), data(pixels[..., [1, 1, 1]]))
    leaning = data(np.dstack([pixels[..., 1:], np.ones(pixels.shape[:2])]))
    node_trees.feed(
        tree, shader.inputs["Normal"], node_trees.add_node(tree, "ShaderNodeNormalMap", {"Color": leaning}).outputs[0]
    )
    return obj


@pytest.mark.parametrize("is_float", [False, True], ids=["bytes", "floats"])
@pytest.mark.parametrize("kind", ["glb", "obj", "fbx", *USDZ])
def test_the_command_keeps_the_look_and_names_what_is_lost(tmp_path, capsys, kind, is_float):
    before = blender.look(add_full_material(is_float))
    write(tmp_path / "scan.blend")
    assert run(tmp_path / "scan.blend", tmp_path / f"out.{kind}", "--rebake") == 0
    assert ("cannot hold the Occlusion map" in capsys.readouterr().out) == (kind != "glb")
    obj = reopened(tmp_path / f"out.{kind}")
    assert np.abs(blender.look(obj) - before).mean() < 0.005
    assert (len(obj.data.uv_layers), len(blender.images_of(obj))) == (1, 4 if kind == "glb" else 3)


@pytest.mark.parametrize("kind", ["glb", "obj", "ply", "fbx", *USDZ])
def test_an_unlit_scan_keeps_its_texture_in_every_format(tmp_path, kind):
    tree = blender.add_textured(400).active_material.node_tree
    node_trees.feed(tree, tree.get_output_node("ALL").inputs["Surface"], tree.nodes["Image Texture"].outputs["Color"])
    write(tmp_path / "scan.glb")
    assert run(tmp_path / "scan.glb", tmp_path / f"out.{kind}", "--rebake") == 0
    obj = reopened(tmp_path / f"out.{kind}")
    points, faces, uvs = blender.triangles_of(obj)
    assert (
        np.abs(blender.look_up(blender.images_of(obj)[0], uvs.mean(1)) - blender.paint(points[faces].mean(1))).mean()
        < 2 / 255
    )
    if kind == "glb":
        assert "KHR_materials_unlit" in gltf_of(tmp_path / "out.glb")["materials"][0]["extensions"]


@pytest.mark.skipif("AEM_GLTF_VALIDATOR" not in os.environ, reason="AEM_GLTF_VALIDATOR names no gltf-validator")
@pytest.mark.parametrize("flags", [[], ["--rebake"]], ids=["two maps", "re-baked"])
def test_khronos_validator_accepts_the_output(tmp_path, flags):
    tree = add_full_material(is_float=True).active_material.node_tree
    color, shader = tree.nodes["Image Texture"].outputs["Color"], tree.nodes["Principled BSDF"]
    for name, value in (("Emission Color", color), ("Emission Strength", 4), ("Alpha", color)):
        node_trees.feed(tree, shader.inputs[name], value)
    write(tmp_path / "scan.blend")
    assert run(tmp_path / "scan.blend", tmp_path / "out.glb", *flags) == 0
    issues = json.loads(subprocess.check_output(["node", "-e", VALIDATE, tmp_path / "out.glb"]))
    assert issues["numErrors"] == 0, issues
    assert not flags or issues["numWarnings"] == 0, issues


@pytest.mark.parametrize("is_float", [False, True], ids=["bytes", "floats"])
@pytest.mark.parametrize("file_format", ["PNG", "JPEG", "OPEN_EXR"])
def test_saved_images_serve_blenders_own_exporters(tmp_path, file_format, is_float):
    before = blender.look(add_full_material(is_float))
    bpy.ops.aem.unwrap(quality="DRAFT")
    bpy.ops.aem.rebake(size=128)
    (tmp_path / "Scan_AEM_Normal.png").write_text("another scan's")
    for _ in range(2):
        bpy.ops.aem.save_images(directory=str(tmp_path), file_format=file_format)
    assert (tmp_path / "Scan_AEM_Normal.png").read_text() == "another scan's"
    suffix = {"PNG": "png", "JPEG": "jpg", "OPEN_EXR": "exr"}[file_format]
    assert len(list(tmp_path.glob(f"*Base_Color*.{suffix}"))) == 1
    color = bpy.data.images.load(str(tmp_path / f"Scan_AEM_Base_Color.{suffix}"))
    mean = blender.pixels_of(color).mean()
    assert (mean if color.is_float else blender.linear(mean)) == pytest.approx(0.38, abs=0.06)
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "out.obj"), export_pbr_extensions=True)
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "out.fbx"))
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "out.glb"))
    for kind in ("obj", "fbx", "glb"):
        assert np.abs(blender.look(reopened(tmp_path / f"out.{kind}")) - before).mean() < 0.006, kind


def test_saving_images_can_be_undone_and_a_failure_changes_nothing(tmp_path):
    blender.add_textured(50)
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=32)
    (tmp_path / "file").touch()
    before = blender.state()
    bpy.ops.ed.undo_push(message="Baked")
    for folder, message in ((tmp_path / "file/folder", "Cannot write"), ("textures", "full path")):
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.aem.save_images(directory=str(folder))
    assert blender.state() == before
    bpy.ops.aem.save_images(directory=str(tmp_path), file_format="JPEG")
    bpy.ops.ed.undo_push(message="Saved")
    bpy.ops.ed.undo()
    assert blender.images_of(bpy.context.object)[0].packed_file.data.startswith(b"\x89PNG")


@pytest.mark.parametrize("kind", ["obj", "glb", "ply", "fbx", *USDZ])
def test_slivers_do_not_fold_in_the_file(tmp_path, kind):
    mesh, rng = shapes.bump(31), np.random.default_rng(3)
    for _ in range(12):
        mesh = shapes.slivered(*mesh, rng)
    obj = add_mesh(*mesh)
    bpy.ops.aem.unwrap()
    before = judge.measure(*blender.triangles_of(obj)).image
    write(tmp_path / f"out.{kind}")
    after = judge.measure(*blender.triangles_of(reopened(tmp_path / f"out.{kind}"))).image
    assert before.min() < 1e-6
    assert np.sort(after) == pytest.approx(np.sort(before), rel=0.01)


def test_a_line_break_in_a_name_stays_in_its_line(tmp_path):
    obj = blender.add_textured(50)
    obj.name, obj.active_material.name, blender.images_of(obj)[0].name = "a\nv 9 9 9", "b\r\nv 8 8 8", "c\nd"
    path = tmp_path / ("e.obj" if os.name == "nt" else "e\nv 7 7 7.obj")  # Windows has no such file names
    write(path)
    obj = reopened(path)
    assert path.read_text().count("\nv ") == len(obj.data.vertices) == 25
    assert blender.images_of(obj)[0].size[0] == 128


@pytest.mark.parametrize("lost", ["*.png", "*.mtl"])
def test_a_missing_file_never_costs_the_old_uvs(tmp_path, capsys, lost):
    blender.add_textured(50).data.color_attributes.new("Scan", "FLOAT_COLOR", "POINT")
    write(tmp_path / "scan.obj")
    next(tmp_path.rglob(lost)).unlink()
    for flags in ([], ["--rebake"]):
        assert run(tmp_path / "scan.obj", tmp_path / "out.obj", *flags) == 1
        assert "is missing" in capsys.readouterr().err
        if run(tmp_path / "scan.obj", tmp_path / "out.fbx", *flags) == 0:
            assert "is missing" in capsys.readouterr().out
        assert len(reopened(tmp_path / "out.fbx").data.uv_layers) == 2

"""Written files open with the right textures and UVs."""

import json
import os
import struct
import subprocess
import zipfile

import bpy
import numpy as np
import pytest

import blender
import judge
import shapes
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.errors import Refusal
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write import gltf
from aem_uv.aem_addon.files.write.delivery import Delivery
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.scene import node_trees
from aem_uv.aem_addon.scene.meshes import add_mesh
from scan_files import (
    BLUE,
    RED,
    baked_colours,
    imported,
    needs_usd,
    reopened,
    run_small_unwrap,
    write_udim_obj,
)
from scenes import add_full_material

pytestmark = pytest.mark.usefixtures("scene")
USDZ = ["usdz"] if bpy.app.build_options.usd else []
VALIDATE = """
const validator = require(process.env.AEM_GLTF_VALIDATOR), bytes = require("fs").readFileSync(process.argv[1]);
validator.validateBytes(new Uint8Array(bytes)).then(report => console.log(JSON.stringify(report.issues)));
"""


@pytest.mark.parametrize("is_float", [False, True], ids=["bytes", "floats"])
@pytest.mark.parametrize("kind", ["glb", "obj", "fbx", *USDZ])
def test_the_command_keeps_the_look_and_names_what_is_lost(tmp_path, capsys, kind, is_float):
    before = blender.look(add_full_material(is_float))
    write(tmp_path / "scan.blend")
    assert run_small_unwrap(tmp_path / "scan.blend", tmp_path / f"out.{kind}", "--rebake") == 0
    assert ("cannot hold the Occlusion map" in capsys.readouterr().out) == (kind != "glb")
    obj = reopened(tmp_path / f"out.{kind}")
    assert np.abs(blender.look(obj) - before).mean() < 0.005
    assert (len(obj.data.uv_layers), len(blender.images_of(obj))) == (1, 4 if kind == "glb" else 3)


def gltf_of(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


@pytest.mark.parametrize("kind", ["glb", "obj", "ply", "fbx", *USDZ])
def test_an_unlit_scan_keeps_its_texture_in_every_format(tmp_path, kind):
    tree = blender.add_textured(400).active_material.node_tree
    node_trees.feed(tree, tree.get_output_node("ALL").inputs["Surface"], tree.nodes["Image Texture"].outputs["Color"])
    write(tmp_path / "scan.glb")
    assert run_small_unwrap(tmp_path / "scan.glb", tmp_path / f"out.{kind}", "--rebake") == 0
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
    assert run_small_unwrap(tmp_path / "scan.blend", tmp_path / "out.glb", *flags) == 0
    issues = json.loads(subprocess.check_output(["node", "-e", VALIDATE, tmp_path / "out.glb"]))
    assert issues["numErrors"] == 0, issues
    assert not flags or issues["numWarnings"] == 0, issues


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


@pytest.mark.parametrize("kind", ["obj", "fbx", "glb"])
def test_a_format_without_udim_gets_a_material_for_each_tile(tmp_path, kind):
    read(write_udim_obj(tmp_path))
    write(tmp_path / f"out/scan.{kind}")
    empty_scene()
    colours = baked_colours(imported(tmp_path / f"out/scan.{kind}"))
    assert colours == pytest.approx(np.array([RED, BLUE]), abs=0.005)


def test_a_gltf_texture_without_its_image_is_noticed(tmp_path):
    blender.add_textured(200)
    path = tmp_path / "a.gltf"
    write(path, delivery=Delivery(textures="WEBP"))
    tree = json.loads(path.read_text())
    tree["textures"][0]["extensions"] = {}  # as Blender's exporter leaves it
    path.write_text(json.dumps(tree))
    with pytest.raises(Refusal, match="could not encode"):
        gltf.require_whole(path)


@needs_usd
@pytest.mark.parametrize("file_format", ["OPEN_EXR", "TIFF", "TARGA", "WEBP"])
def test_usdz_holds_only_png_and_jpeg(tmp_path, file_format):
    scan = blender.add_textured(200)
    node = scan.active_material.node_tree.nodes["Image Texture"]
    pixels, is_float = blender.pixels_of(node.image), file_format == "OPEN_EXR"
    other = bpy.data.images.new("Other", 128, 128, float_buffer=is_float)
    other.pixels = np.dstack([blender.linear(pixels) if is_float else pixels, pixels[..., 0] * 0 + 1]).ravel()
    other.file_format = file_format
    other.save(filepath=str(tmp_path / "texture.img"))
    node.image = bpy.data.images.load(str(tmp_path / "texture.img"))
    before = blender.look(scan)
    write(tmp_path / "a.usdz")
    with zipfile.ZipFile(tmp_path / "a.usdz") as archive:
        layer, *pictures = (archive.read(name)[:4] for name in archive.namelist())
    assert layer == (b"#usd" if bpy.app.version < (4, 3) else b"PXR-")  # 4.2 lacks the module that converts it
    assert pictures == [b"\x89PNG"]
    empty_scene()
    assert abs(blender.look(read(tmp_path / "a.usdz").objects[0]) - before).mean() < 0.003

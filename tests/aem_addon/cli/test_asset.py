"""The `asset` command, on real files."""

import json
import re
import zipfile

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.cli.asset import main
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.materials.nodes import image_nodes

pytestmark = pytest.mark.usefixtures("scene")
SMALL = "--faces", 400, "--size", 128


def run(*arguments):
    return main([str(argument) for argument in arguments])


@pytest.fixture
def scan(tmp_path):
    """A file, and how it looks."""
    obj = blender.add_textured(6000)
    obj.data.shade_smooth()
    write(path := tmp_path / "scans" / "scan é.glb")
    return path, blender.look(obj)


def reopened(path):
    empty_scene()
    (obj,) = read(path).objects
    return obj


@pytest.mark.parametrize(
    ("kind", "textures", "tiles"),
    [("glb", "jpeg", 1), ("gltf", "png", 2), ("usdz", "jpeg", 2), ("fbx", "png", 2), ("obj", "jpeg", 2)],
)
def test_each_format_looks_like_the_scan(tmp_path, capsys, scan, kind, textures, tiles):
    output, report = tmp_path / "out" / f"asset.{kind}", tmp_path / "report.json"
    assert run(scan[0], "-o", output, *SMALL, "--textures", textures, "--tiles", tiles, "--report", report) == 0
    assert re.search(r"5,832 triangles in \d+ kB -> \d+ in \d+ kB", capsys.readouterr().out)
    (entry,) = json.loads(report.read_text())["files"]
    assert entry["bytes_before"] == scan[0].stat().st_size
    assert entry["bytes_after"] == sum(path.stat().st_size for path in output.parent.rglob("*.*") if path.is_file())

    obj = reopened(output)
    assert len(obj.data.polygons) <= 400
    assert len(obj.data.materials) == tiles
    assert np.abs(blender.look(obj) - scan[1]).mean() < 0.012
    assert {node.image.file_format for node in image_nodes(list(obj.data.materials))} == {textures.upper()}
    assert kind != "usdz" or len(zipfile.ZipFile(output).namelist()) == 1 + 2 * tiles


def test_the_height_goes_beside_the_file_and_the_picture_has_four_parts(tmp_path, scan):
    assert run(scan[0], "-o", tmp_path / "a.glb", *SMALL, "--height", "--occlusion", "--picture") == 0
    assert b"occlusionTexture" in (tmp_path / "a.glb").read_bytes()
    assert bpy.data.images.load(str(tmp_path / "a_height.png")).size[:] == (128, 128)
    assert bpy.data.images.load(str(tmp_path / "a_uv.png")).size[:] == (1920, 480)


def test_a_folder_goes_on_past_a_broken_file(tmp_path, capfd, scan):
    (scan[0].parent / "broken.obj").write_text("v 0 0 0\n")
    assert run(scan[0].parent, "-o", tmp_path / "assets", "--format", "obj", *SMALL, "-j", 2) == 1
    assert "1 done, 0 skipped, 1 failed" in capfd.readouterr().out
    assert len(reopened(tmp_path / "assets" / "scan é.obj").data.polygons) <= 400


def test_directx_normals_go_only_into_formats_that_allow_them(tmp_path, capsys, scan):
    assert run(scan[0], "-o", tmp_path / "a.glb", *SMALL, "--normal-format", "directx") == 2
    assert "Write FBX or OBJ" in capsys.readouterr().err
    assert not (tmp_path / "a.glb").exists()
    greens = []
    for convention in ("opengl", "directx"):
        assert run(scan[0], "-o", tmp_path / f"{convention}.obj", *SMALL, "--normal-format", convention) == 0
        _, normal = blender.images_of(reopened(tmp_path / f"{convention}.obj"))
        greens.append(blender.pixels_of(normal)[..., 1])
    assert np.ptp(greens[0]) > 0.05
    assert greens[0] + greens[1] == pytest.approx(1, abs=0.005)

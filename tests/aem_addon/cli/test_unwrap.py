"""The `unwrap` command, on real files."""

import shutil

import bpy
import pytest

import blender
from aem_uv.aem_addon.files.write.writing import write
from scan_files import reopened, run_small_unwrap, run_unwrap, write_boulder

pytestmark = pytest.mark.usefixtures("scene")


@pytest.mark.parametrize(
    ("source", "result"),
    [("stl", "glb"), ("glb", "obj"), ("obj", "ply"), ("ply", "fbx"), ("fbx", "blend"), ("blend", "gltf")],
)
def test_a_round_trip_is_as_good_as_the_clean_mesh(tmp_path, capsys, source, result):
    path = write_boulder(tmp_path / f"scan é 1.{source}")
    bpy.ops.aem.unwrap()
    clean = blender.valid(bpy.context.object)
    assert run_unwrap(path, "-o", tmp_path / f"out put/ü.{result}") == 0
    assert "Texel share varies by" in capsys.readouterr().out
    verdict = blender.valid(reopened(tmp_path / f"out put/ü.{result}"))
    assert verdict.islands == 1
    assert verdict.weighted_sd < 1.5 * clean.weighted_sd
    assert not list(tmp_path.rglob(".aem_*"))


@pytest.mark.parametrize("kind", ["glb", "gltf", "obj", "fbx", "blend"])
def test_rebaked_textures_survive(tmp_path, kind):
    blender.add_textured()
    write(tmp_path / "scan.obj")
    assert run_unwrap(tmp_path / "scan.obj", "-o", tmp_path / f"out/scan.{kind}", "--rebake", "--size", 256) == 0
    shutil.rmtree(tmp_path / "scan_textures")
    obj = reopened((tmp_path / "out").rename(tmp_path / "moved") / f"scan.{kind}")
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.transform_apply()
    assert blender.paint_error(obj) < 2 / 255


def test_without_a_rebake_the_old_texture_keeps_its_map_or_the_format_is_refused(tmp_path, capsys):
    blender.add_textured()
    write(tmp_path / "scan.glb")
    assert run_unwrap(tmp_path / "scan.glb") == 0
    obj = reopened(tmp_path / "scan_aem.glb")
    assert len(obj.data.uv_layers) == 2
    assert blender.paint_error(obj) < 2 / 255
    assert run_unwrap(tmp_path / "scan.glb", "-o", tmp_path / "out.obj") == 1
    assert "Pass --rebake" in capsys.readouterr().err


def test_failures_have_their_exit_codes_and_replace_nothing(tmp_path):
    good, flat, junk = write_boulder(tmp_path / "good.obj"), tmp_path / "flat.obj", tmp_path / "junk.glb"
    flat.write_text("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n")
    junk.write_text("junk")
    before = good.read_bytes()
    assert run_unwrap(flat, "-o", good) == 1
    assert (
        run_unwrap(good, "-o", good)
        == run_unwrap(good, "-o", tmp_path)
        == run_unwrap(good, "-o", tmp_path / "a.stl")
        == 2
    )
    assert run_unwrap(good, "--report", good) == run_unwrap(good, "--object", "Nobody") == 2
    assert run_unwrap(junk) == run_unwrap(tmp_path / "missing.obj") == 3
    assert run_unwrap(good, "-o", good / "out.glb") == 4
    assert good.read_bytes() == before
    assert run_unwrap(good, "-o", good, "--overwrite-input") == 0
    assert reopened(good).data.uv_layers


@pytest.mark.parametrize("lost", ["*.png", "*.mtl"])
def test_a_missing_file_never_costs_the_old_uvs(tmp_path, capsys, lost):
    blender.add_textured(50).data.color_attributes.new("Scan", "FLOAT_COLOR", "POINT")
    write(tmp_path / "scan.obj")
    next(tmp_path.rglob(lost)).unlink()
    for flags in ([], ["--rebake"]):
        assert run_small_unwrap(tmp_path / "scan.obj", tmp_path / "out.obj", *flags) == 1
        assert "is missing" in capsys.readouterr().err
        if run_small_unwrap(tmp_path / "scan.obj", tmp_path / "out.fbx", *flags) == 0:
            assert "is missing" in capsys.readouterr().out
        assert len(reopened(tmp_path / "out.fbx").data.uv_layers) == 2

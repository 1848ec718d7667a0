"""scripts/unwrap.py, on real files."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import bpy
import pytest

import blender
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.cli.unwrap import main
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.scripts import samples

pytestmark = pytest.mark.usefixtures("scene")
SCRIPT = Path(__file__).parents[2] / "scripts/unwrap.py"


def run(*arguments):
    return main([str(argument) for argument in arguments])


def write_boulder(path):
    empty_scene()
    add_mesh(*samples.boulder(1500))
    if path.suffix == ".stl":
        bpy.ops.wm.stl_export(filepath=str(path))
    else:
        write(path)
    return path


def reopened(path):
    empty_scene()
    (obj,) = read(path).objects
    return obj


@pytest.mark.parametrize(
    ("source", "result"),
    [("stl", "glb"), ("glb", "obj"), ("obj", "ply"), ("ply", "fbx"), ("fbx", "blend"), ("blend", "gltf")],
)
def test_a_round_trip_is_as_good_as_the_clean_mesh(tmp_path, capsys, source, result):
    path = write_boulder(tmp_path / f"scan é 1.{source}")
    bpy.ops.aem.unwrap()
    clean = blender.valid(bpy.context.object)
    assert run(path, "-o", tmp_path / f"out put/ü.{result}") == 0
    assert "Texel share varies by" in capsys.readouterr().out
    verdict = blender.valid(reopened(tmp_path / f"out put/ü.{result}"))
    assert verdict.islands == 1
    assert verdict.weighted_sd < 1.5 * clean.weighted_sd
    assert not list(tmp_path.rglob(".aem_*"))


@pytest.mark.parametrize("kind", ["glb", "gltf", "obj", "fbx", "blend"])
def test_rebaked_textures_survive(tmp_path, kind):
    blender.add_textured()
    write(tmp_path / "scan.obj")
    assert run(tmp_path / "scan.obj", "-o", tmp_path / f"out/scan.{kind}", "--rebake", "--size", 256) == 0
    shutil.rmtree(tmp_path / "scan_textures")
    obj = reopened((tmp_path / "out").rename(tmp_path / "moved") / f"scan.{kind}")
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.transform_apply()
    assert blender.paint_error(obj) < 2 / 255


def test_without_a_rebake_the_old_texture_keeps_its_map_or_the_format_is_refused(tmp_path, capsys):
    blender.add_textured()
    write(tmp_path / "scan.glb")
    assert run(tmp_path / "scan.glb") == 0
    obj = reopened(tmp_path / "scan_aem.glb")
    assert len(obj.data.uv_layers) == 2
    assert blender.paint_error(obj) < 2 / 255
    assert run(tmp_path / "scan.glb", "-o", tmp_path / "out.obj") == 1
    assert "Pass --rebake" in capsys.readouterr().err


def test_failures_have_their_exit_codes_and_replace_nothing(tmp_path):
    good, flat, junk = write_boulder(tmp_path / "good.obj"), tmp_path / "flat.obj", tmp_path / "junk.glb"
    flat.write_text("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n")
    junk.write_text("junk")
    before = good.read_bytes()
    assert run(flat, "-o", good) == 1
    assert run(good, "-o", good) == run(good, "-o", tmp_path) == run(good, "-o", tmp_path / "a.stl") == 2
    assert run(good, "--report", good) == run(good, "--object", "Nobody") == 2
    assert run(junk) == run(tmp_path / "missing.obj") == 3
    assert run(good, "-o", good / "out.glb") == 4
    assert good.read_bytes() == before
    assert run(good, "-o", good, "--overwrite-input") == 0
    assert reopened(good).data.uv_layers


def test_a_batch_goes_on_past_a_bad_file_and_resumes(tmp_path):
    (tmp_path / "scans/día 2").mkdir(parents=True)
    for name in ("a.obj", "a.stl", "día 2/b c.ply"):
        write_boulder(tmp_path / "scans" / name)
    (tmp_path / "scans/bad.ply").write_text("junk")
    command = [
        sys.executable,
        SCRIPT,
        "scans",
        "-o",
        "scans/done",
        "--format",
        "glb",
        "-j",
        "2",
        "--report",
        "r.json",
        "--domain",
        "square",
    ]
    for extra, counts in (([], [3, 0, 1]), (["--skip-existing"], [0, 3, 1])):
        done = subprocess.run(command + extra, cwd=tmp_path, capture_output=True, text=True, check=False)
        report = json.loads((tmp_path / "r.json").read_text())
        assert done.returncode == 1
        assert [report[status] for status in ("done", "skipped", "failed")] == counts
        assert "[########################]" in done.stdout
    assert [entry["exit_code"] for entry in report["files"] if "error" in entry] == [3]
    assert sorted(path.name for path in tmp_path.rglob("*.glb")) == ["a_obj.glb", "a_stl.glb", "b c.glb"]
    assert blender.valid(reopened(tmp_path / "scans/done/día 2/b c.glb")).coverage > 0.95


def test_a_folder_run_lists_what_it_passes_over(tmp_path, capsys):
    write_boulder(tmp_path / "a.obj")
    for name in ("b.e57", "c_aem.obj", "a.jpg"):
        (tmp_path / name).touch()
    assert run(tmp_path, "-o", tmp_path / "done", "--report", tmp_path / "done/report.json") == 0
    listed = json.loads((tmp_path / "done/report.json").read_text())["passed_over"]
    assert [Path(item["input"]).name for item in listed] == ["b.e57", "c_aem.obj"]
    assert capsys.readouterr().out.count("Passed over") == 2


def test_chatter_shows_only_on_request(tmp_path):
    def output(*flags):
        done = subprocess.run(
            [sys.executable, SCRIPT, write_boulder(tmp_path / "a.obj"), "--format", "glb", *flags],
            env={name: value for name, value in os.environ.items() if name != "OCIO"},  # bpy 5 remarks on it
            capture_output=True,
            text=True,
            check=True,
        )
        return (done.stdout + done.stderr).splitlines()

    first, *others = output("--picture")
    assert first.startswith("Wrote")
    assert all(line.startswith("  ") for line in others)
    assert any("glTF" in line for line in output("--verbose"))

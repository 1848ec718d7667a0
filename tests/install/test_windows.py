"""The Windows zip, under Wine. AEM_WINDOWS_PYTHON names the launcher that .ci/wine-root makes."""

import json
import os
import shlex
import subprocess
import zipfile
from pathlib import Path

import pytest

import shapes
from aem_uv import __version__

PYTHON = os.environ.get("AEM_WINDOWS_PYTHON")
ARCHIVE = Path(__file__).parents[2] / f"dist/aem_uv-{__version__}-windows_x64.zip"
pytestmark = pytest.mark.skipif(not (PYTHON and ARCHIVE.exists()), reason="needs Wine and dist/; see .ci/run")
PATIENCE = 600  # seconds, against hangs only


def for_windows(path):
    return "Z:" + str(path).replace("/", "\\")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """With spaces and letters outside ASCII, and the zip's package and wheels unpacked."""
    folder = tmp_path_factory.mktemp("windows") / "Zoë's скан 1"
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(folder / "packages/aem_uv")
    for wheel in folder.glob("packages/aem_uv/wheels/*.whl"):
        if "cp313" not in wheel.name:
            with zipfile.ZipFile(wheel) as archive:
                archive.extractall(folder / "packages")
    (folder / "temp").mkdir()
    return folder


def in_console(home, *words, **variables):
    """Returns the exit code and the output. Wine sets TEMP itself, but Python and Blender look at TMPDIR first."""
    environment = os.environ | {"TMPDIR": str(home / "temp")} | variables
    command = ["script", "-qec", shlex.join([PYTHON, *map(str, words)]), os.devnull]
    done = subprocess.run(
        command, cwd=home, env=environment, stdin=subprocess.PIPE, capture_output=True, timeout=PATIENCE, check=False
    )
    return done.returncode, done.stdout.decode(errors="replace")


def run(home, *words):
    return in_console(home, "-m", "aem_uv", *words, PYTHONPATH=for_windows(home / "packages"))


def test_the_zip_installs_and_does_all_jobs(home):
    """One of its bakes needs Cycles, and so the worker."""
    script = for_windows(Path(__file__).with_name("inside.py"))
    resources = for_windows(home / "Blender é")
    _, output = in_console(home, "-I", script, for_windows(ARCHIVE), BLENDER_USER_RESOURCES=resources)
    assert "holds" in output, output


def test_the_commands_run_in_a_console(home):
    vertices, faces = shapes.bump(21)
    lines = [f"v {x} {y} {z} {(x + 1) / 2} 0.5 0.2" for x, y, z in vertices]
    lines += [f"f {a} {b} {c}" for a, b, c in faces + 1]
    (home / "scans ü").mkdir()
    for name in ("tête 1.obj", "голова.obj"):
        (home / "scans ü" / name).write_text("\n".join(lines) + "\n")
    (home / "points é.csv").write_text("".join(f"{k},{k}\n" for k in (0, 20, 220, 420, 438)))
    scan = "scans ü\\tête 1.obj"
    for words in (
        ["unwrap", scan, "-o", "out é\\a ß.glb", "--rebake", "--size", "64"],
        ["register", scan, "scans ü\\голова.obj", "--landmarks", "points é.csv", "-o", "out é\\morph.glb"],
        ["asset", "scans ü", "-o", "out é", "--faces", "200", "--size", "64", "-j", "2", "--report", "r é.json"],
    ):
        code, output = run(home, *words)
        assert code == 0, output
    assert json.loads((home / "r é.json").read_text())["done"] == 2
    assert b"TEXCOORD_0" in (home / "out é/a ß.glb").read_bytes()
    assert b"targets" in (home / "out é/morph.glb").read_bytes()
    assert "map_Kd" in (home / "out é/голова.mtl").read_text()
    assert run(home, "unwrap", "absent é.obj")[0] == 3


def test_a_waiting_worker_leaves_nothing(home):
    code = "from aem_uv.solver.core.worker import Job; job = Job(); job._process.communicate(); print(job._folder)"
    _, output = in_console(home, "-c", code, PYTHONPATH=for_windows(home / "packages"))
    assert "aem_uv_" in output
    assert not list((home / "temp").glob("aem_uv_*"))

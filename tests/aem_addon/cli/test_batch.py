"""A run over folders, in one process or in several."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import blender
from scan_files import UNWRAP_SCRIPT, reopened, run_unwrap, write_boulder

pytestmark = pytest.mark.usefixtures("scene")


def test_a_batch_goes_on_past_a_bad_file_and_resumes(tmp_path):
    (tmp_path / "scans/día 2").mkdir(parents=True)
    for name in ("a.obj", "a.stl", "día 2/b c.ply"):
        write_boulder(tmp_path / "scans" / name)
    (tmp_path / "scans/bad.ply").write_text("junk")
    command = [
        sys.executable,
        UNWRAP_SCRIPT,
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
    assert run_unwrap(tmp_path, "-o", tmp_path / "done", "--report", tmp_path / "done/report.json") == 0
    listed = json.loads((tmp_path / "done/report.json").read_text())["passed_over"]
    assert [Path(item["input"]).name for item in listed] == ["b.e57", "c_aem.obj"]
    assert capsys.readouterr().out.count("Passed over") == 2


def test_the_children_of_a_batch_end_with_it():
    """They inherit a pipe, which closes only when all have ended."""
    code = """
import sys, time
from aem_uv.solver.core.processes import children
with children() as start:
    start([sys.executable, "-c", "import time; print('started', flush=True); time.sleep(600)"], stdout=sys.stdout)
    time.sleep(600)
"""
    launcher = str(UNWRAP_SCRIPT.with_name("launch.py"))
    finder = f"import runpy, sys; sys.meta_path.insert(0, runpy.run_path({launcher!a})['Checkout'])"
    batch = subprocess.Popen([sys.executable, "-c", finder + code], stdout=subprocess.PIPE)
    assert batch.stdout.readline().strip() == b"started"
    batch.terminate()
    assert batch.communicate(timeout=120)[0] == b""

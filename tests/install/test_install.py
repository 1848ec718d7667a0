"""The zips, and the Python package. These fetch from PyPI, so they run when AEM_CLEAN_PYTHONS is set."""

import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import aem_uv

ROOT = Path(__file__).parents[2]
SHIPPED = {"__init__.py", "__main__.py", "aem_addon", "solver"}
CLEAN_PYTHONS = [path for path in os.environ.get("AEM_CLEAN_PYTHONS", "").split(os.pathsep) if path]
fetches = pytest.mark.skipif(not CLEAN_PYTHONS, reason="AEM_CLEAN_PYTHONS names no Python with bpy and without SciPy")


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    built = subprocess.run(
        [sys.executable, ROOT / "scripts/build.py", "--output", folder], capture_output=True, text=True, check=True
    )
    assert built.stdout.count("(validated)") == 4
    return folder


def test_the_manifest_follows_the_platforms_rules():
    manifest, project = (
        tomllib.loads((ROOT / name).read_text("utf-8")) for name in ("blender_manifest.toml", "pyproject.toml")
    )
    assert manifest["version"] == project["project"]["version"] == aem_uv.__version__
    assert "blender" not in manifest["name"].lower()
    assert len(manifest["tagline"]) <= 64


@fetches
@pytest.mark.parametrize(
    ("platform", "tag"),
    [("linux_x64", "manylinux"), ("windows_x64", "win_amd64"), ("macos_arm64", "arm64"), ("macos_x64", "macosx_10")],
)
def test_each_zip_has_scipy_for_both_pythons(dist, platform, tag):
    with zipfile.ZipFile(next(dist.glob(f"aem_uv-*-{platform}.zip"))) as archive:
        wheels = [name for name in archive.namelist() if name.endswith(".whl")]
        assert "LICENSE" in archive.namelist()
    assert [name.split("-")[2] for name in wheels if name.startswith("wheels/scipy-") and tag in name] == [
        "cp311",
        "cp313",
    ]
    assert len(wheels) == 3  # with plyfile


@fetches
@pytest.mark.parametrize("python", CLEAN_PYTHONS, ids=lambda path: Path(path).parents[1].name)
def test_it_installs_works_and_leaves_nothing(dist, python, tmp_path):
    command = [python, "-I", Path(__file__).with_name("inside.py"), next(dist.glob("*linux_x64.zip"))]
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300, check=False)
    assert "all holds" in done.stdout, done.stdout + done.stderr


@fetches
def test_pip_installs_it_from_a_git_url(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", tmp_path, f"git+{ROOT.as_uri()}"],
        check=True,
    )
    call = "solver.unwrap([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]])"
    code = f"from aem_uv import solver; print(solver.__file__, {call}.distortion.islands)"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == [str(tmp_path / "aem_uv/solver/__init__.py"), "1"]


@fetches
def test_the_wheel_has_the_command(tmp_path):
    """Outside the checkout, and first without Blender."""
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, f"git+{ROOT.as_uri()}"], check=True
    )
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    python, command = tmp_path / "env/bin/python", tmp_path / "env/bin/aem-uv"
    subprocess.run([python, "-m", "pip", "install", "-q", "numpy<2", next(tmp_path.glob("*.whl"))], check=True)

    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[1] for name in wheel.namelist() if name.endswith(".py")} == SHIPPED

    def run(*words):
        return subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert run(command, "--version").stdout == f"AEM UV {aem_uv.__version__}\n"
    assert run(command, "unwrap", "--sample").returncode == 5
    blender = next(Path(CLEAN_PYTHONS[0]).parents[1].glob("lib/*/site-packages"))
    (next(tmp_path.glob("env/lib/*/site-packages")) / "blender.pth").write_text(str(blender))
    for done in (
        run(command, "unwrap", "--sample", "-o", "a.ply"),
        run(python, "-m", "aem_uv", "unwrap", "a.ply", "-o", "b.glb"),
    ):
        assert done.returncode == 0, done.stderr
    assert b"TEXCOORD_0" in (tmp_path / "b.glb").read_bytes()

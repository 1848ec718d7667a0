"""The examples in the README and the manual run, and their links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import bpy
import pytest

import blender
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.landmarks.formats.point_files import write_points
from aem_uv.aem_addon.provenance import stored
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.scripts import samples

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    return [
        dedent(code)
        for page in PAGES
        for code in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    ]


@pytest.fixture(scope="module")
def folder(addon, tmp_path_factory):
    """The files that the examples name."""
    folder = tmp_path_factory.mktemp("examples")
    (folder / "scripts").symlink_to(ROOT / "scripts")
    empty_scene()
    blender.add_textured()
    for name in ("scan.obj", "scans/one.obj", "scans/two ü.obj"):
        write(folder / name)
    empty_scene()
    blender.add_pair()
    write(folder / "pair.blend")
    vertices, faces = samples.hood(800)
    landmarks = samples.spread_out(vertices, 5)
    for name, points, marks in (("a.ply", vertices, "a.mrk.json"), ("b.ply", samples.warped(vertices), "b.pp")):
        empty_scene()
        add_mesh(points, faces)
        write(folder / name)
        write_points(folder / marks, [(f"p{k}", tuple(points[k])) for k in landmarks], name)
    (folder / "skulls").mkdir()
    for name in ("one.ply", "two.ply"):
        shutil.copy(folder / "b.ply", folder / "skulls" / name)
    (folder / "landmarks.csv").write_text("".join(f"{k},{k}\n" for k in landmarks))
    return folder


@pytest.mark.parametrize("code", examples("python"), ids=lambda code: code.split()[1])
def test_python_examples(scene, code, capsys):
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize(
    "line", [line for code in examples("sh") for line in code.strip().splitlines()], ids=lambda line: line[:60]
)
def test_shell_examples(folder, line):
    if line.startswith("parallel") and not shutil.which("parallel"):
        pytest.skip("GNU parallel is not installed")
    python = subprocess.list2cmdline([sys.executable]) if os.name == "nt" else shlex.quote(sys.executable)
    # tests/window runs the forms with `blender` in a real Blender.
    line = re.sub("^(blender --command aem_uv|aem-uv)", "python -m aem_uv", line).replace(
        " aem-uv ", " python -m aem_uv "
    )
    line = line.replace("blender --background --python", "python").replace("python ", f"{python} ")
    subprocess.run(line, shell=True, cwd=folder, check=True)
    output = folder / re.search(r" -o (\S+)", line)[1]
    meshes = [*output.glob("*.glb"), *output.glob("*.obj")]
    assert len(meshes) == 2 + ("--study" in line) if output.is_dir() else output.stat().st_size


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
            assert (page.parent / path).exists(), (page.name, path)
            if anchor:
                assert f"# {anchor.replace('-', ' ')}\n" in (page.parent / path).read_text("utf-8").lower()


def test_the_reference_names_every_operator_and_argument(addon):
    page = (ROOT / "docs/scripting.md").read_text("utf-8")
    for name in dir(bpy.ops.aem):
        row = next(line for line in page.splitlines() if f"`{name}`" in line.split("|", 2)[:2][-1])
        options = getattr(bpy.ops.aem, name).get_rna_type().properties
        assert [
            item.identifier
            for item in options
            if item.is_runtime and not item.is_hidden and f"`{item.identifier}" not in row
        ] == []


def test_the_reference_names_every_stored_key(addon):
    page = (ROOT / "docs/scripting.md").read_text("utf-8")
    keys = [value for name, value in vars(stored).items() if name.isupper() and isinstance(value, str)]
    for owner in (bpy.types.Scene, bpy.types.Object, bpy.types.Mesh):
        properties = owner.bl_rna.properties["aem_uv"].fixed_type.properties
        keys += [f".{item.identifier}`" for item in properties if item.is_runtime]
    assert [key for key in keys if key not in page] == []

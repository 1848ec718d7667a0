"""Outputs appear whole or not at all, and replace no input. The commands end as they are told to."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli import asset, register, unwrap
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.errors import Refusal, Unreadable
from aem_uv.aem_addon.files import completeness
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write import gltf, obj, ply
from aem_uv.aem_addon.files.write.delivery import Delivery
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.scene.meshes import add_mesh

pytestmark = pytest.mark.usefixtures("scene")
SCRIPT = Path(__file__).parents[2] / "scripts/unwrap.py"
needs_usd = pytest.mark.skipif(not bpy.app.build_options.usd, reason="this Blender has no USD")
needs_limits = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit the size of files")


def with_limit(size, *arguments):
    """No file can grow beyond this size, as on a full disk."""
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    command = [sys.executable, "-B", SCRIPT, *arguments]
    return subprocess.run(command, preexec_fn=limit, capture_output=True, text=True, check=False)


@needs_limits
@pytest.mark.parametrize("kind", ["obj", "ply", "glb", "fbx", "blend", pytest.param("usdz", marks=needs_usd)])
def test_a_full_disk_leaves_the_earlier_file(tmp_path, kind):
    add_mesh(*shapes.bump(101))
    bpy.ops.wm.stl_export(filepath=str(tmp_path / "scan.stl"))
    (tmp_path / f"out.{kind}").write_text("earlier work")
    done = with_limit(100_000, tmp_path / "scan.stl", "-o", tmp_path / f"out.{kind}")
    assert done.returncode == 4, done.stdout + done.stderr
    assert (tmp_path / f"out.{kind}").read_text() == "earlier work"
    assert {path.name for path in tmp_path.iterdir()} == {"scan.stl", f"out.{kind}"}


@needs_limits
def test_a_full_temporary_folder_is_named(tmp_path):
    add_mesh(*shapes.bump(41))
    write(tmp_path / "scan.obj")
    done = with_limit(10_000, tmp_path / "scan.obj")
    assert (done.returncode, "The temporary folder" in done.stderr) == (4, True)


@pytest.mark.parametrize("kind", ["obj", "ply", pytest.param("usdz", marks=needs_usd)])
def test_a_cut_output_is_noticed_even_if_the_disk_has_room_again(tmp_path, kind):
    blender.add_textured(200)
    path = tmp_path / f"a.{kind}"
    write(path)
    if kind == "usdz":
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in members.items():
                archive.writestr(name, data[:-9] if name.endswith(".usdc") else data)
    else:
        data = path.read_bytes()
        path.write_bytes(data[: data.rindex(b"f ")] if kind == "obj" else data[:-1])
    checks = {"obj": lambda path: obj.require_whole(path, 162), "ply": ply.require_whole}
    with pytest.raises(Unreadable, match="incomplete"):
        checks.get(kind, completeness.check_usdz_members)(path)


def test_a_gltf_texture_without_its_image_is_noticed(tmp_path):
    blender.add_textured(200)
    path = tmp_path / "a.gltf"
    write(path, delivery=Delivery(textures="WEBP"))
    tree = json.loads(path.read_text())
    tree["textures"][0]["extensions"] = {}  # as Blender's exporter leaves it
    path.write_text(json.dumps(tree))
    with pytest.raises(Refusal, match="could not encode"):
        gltf.require_whole(path)


def write_scan(folder, texture, statement="map_Kd"):
    blender.add_textured(200)
    write(folder / "scan.obj")
    color = next(folder.rglob("*.png"))
    (folder / texture).write_bytes(color.read_bytes())
    with (folder / "scan.mtl").open("a") as library:
        library.write(f"{statement} {texture}\n")
    return {path: path.read_bytes() for path in folder.rglob("*.*")}


@pytest.mark.parametrize(
    ("command", "flags", "texture", "statement", "made"),
    [
        (unwrap, ["-o", "scan.ply", "--rebake"], "scan_color.png", "map_Kd", "scan_color_2.png"),
        (asset, ["-o", "scan.glb", "--height", "--faces", "50"], "scan_height.png", "disp", "scan_height_2.png"),
        (unwrap, ["-o", "scan.glb", "--picture"], "scan_uv.png", "map_Kd", ""),
        (unwrap, ["-o", "scan.glb", "--report", "t.png"], "t.png", "map_Kd", ""),
    ],
)
def test_no_side_file_replaces_one_of_the_scan(tmp_path, monkeypatch, command, flags, texture, statement, made):
    monkeypatch.chdir(tmp_path)
    before = write_scan(tmp_path, texture, statement)
    assert command.main(["scan.obj", "--size", "32", *flags]) == (0 if made else 2)
    assert {path: path.read_bytes() for path in before} == before
    assert (tmp_path / made).is_file() == bool(made)


def test_a_material_library_of_the_scan_is_not_replaced(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    before = write_scan(tmp_path, "t.png")[tmp_path / "scan.mtl"]
    (tmp_path / "scan.obj").rename("raw.obj")
    assert unwrap.main(["raw.obj", "-o", "scan.obj", "--rebake", "--size", "32"]) == 4
    assert "the scan's own 'scan.mtl'" in capsys.readouterr().err
    assert (tmp_path / "scan.mtl").read_bytes() == before


@pytest.mark.parametrize(
    "flags", [["--report", "out.glb"], ["--report", "a.json", "--save-source-landmarks", "a.json"]]
)
def test_the_outputs_of_a_registration_differ(flags, capsys):
    with pytest.raises(SystemExit):
        register.main(["pair.blend", "-o", "out.glb", *flags])
    assert "two outputs have the same name" in capsys.readouterr().err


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
        assert [archive.read(name)[:4] for name in archive.namelist()] == [b"PXR-", b"\x89PNG"]
    empty_scene()
    assert abs(blender.look(read(tmp_path / "a.usdz").objects[0]) - before).mean() < 0.003


def test_the_children_of_a_batch_end_with_it():
    """They inherit a pipe, which closes only when all have ended."""
    code = """
import sys, time
from aem_uv.solver.core.processes import children
with children() as start:
    start([sys.executable, "-c", "import time; print('started', flush=True); time.sleep(600)"], stdout=sys.stdout)
    time.sleep(600)
"""
    launcher = str(SCRIPT.with_name("launch.py"))
    finder = f"import runpy, sys; sys.meta_path.insert(0, runpy.run_path({launcher!a})['Checkout'])"
    batch = subprocess.Popen([sys.executable, "-c", finder + code], stdout=subprocess.PIPE)
    assert batch.stdout.readline().strip() == b"started"
    batch.terminate()
    assert batch.communicate(timeout=120)[0] == b""

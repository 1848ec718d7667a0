"""Outputs appear whole or not at all, and replace no input."""

import subprocess
import sys
import zipfile

import bpy
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli import asset, unwrap
from aem_uv.aem_addon.errors import Unreadable
from aem_uv.aem_addon.files import completeness
from aem_uv.aem_addon.files.write import obj, ply
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.scene.meshes import add_mesh
from scan_files import UNWRAP_SCRIPT, needs_usd

pytestmark = pytest.mark.usefixtures("scene")
needs_limits = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit the size of files")


def with_limit(size, *arguments):
    """No file can grow beyond this size, as on a full disk."""
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    command = [sys.executable, "-B", UNWRAP_SCRIPT, *arguments]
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
                archive.writestr(name, data[:-9] if name.endswith((".usdc", ".usda")) else data)
    else:
        data = path.read_bytes()
        path.write_bytes(data[: data.rindex(b"f ")] if kind == "obj" else data[:-1])
    checks = {"obj": lambda path: obj.require_whole(path, 162), "ply": ply.require_whole}
    with pytest.raises(Unreadable, match="incomplete"):
        checks.get(kind, completeness.check_usdz_members)(path)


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

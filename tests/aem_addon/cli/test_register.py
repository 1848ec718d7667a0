"""The `register` command, on real files."""

import json

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli import register
from aem_uv.aem_addon.cli.register import main
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.scripts import samples

pytestmark = pytest.mark.usefixtures("scene")


def test_two_files_and_a_table(scene, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    vertices, faces = samples.hood(1500)
    moved = samples.warped(vertices)
    for name, points in (("a", vertices), ("b", moved)):
        empty_scene()
        add_mesh(points, faces, name)
        bpy.ops.wm.stl_export(filepath=f"{name}.stl")
    rows = [";".join(f"{value:.5f}" for value in (*vertices[k], *moved[k])) for k in samples.spread_out(vertices, 8)]
    (tmp_path / "marks.csv").write_text("\n".join(rows).replace(".", ","), "utf-8-sig")
    arguments = [
        "a.stl",
        "b.stl",
        "--landmarks",
        "marks.csv",
        "-o",
        "morph.glb",
        "--shape-keys",
        "3",
        "--report",
        "r.json",
    ]
    assert main(arguments) == 0
    assert json.loads((tmp_path / "r.json").read_text())["worst_error"] < 0.01
    empty_scene()
    (obj,) = read(tmp_path / "morph.glb").objects
    assert len(obj.data.shape_keys.key_blocks) == 4
    (tmp_path / "marks.csv").write_text("90,0,0,1,0,0")
    assert main(arguments) == 3
    assert "Line 1 of the landmarks" in capsys.readouterr().err


def test_a_blend_with_vertex_groups(scene, tmp_path):
    blender.add_pair()
    write(tmp_path / "pair.blend")
    arguments = [str(tmp_path / "pair.blend"), "-o", str(tmp_path / "morph.blend")]
    assert main(arguments) == 2
    assert main([*arguments, "--target", "Target"]) == 0
    read(tmp_path / "morph.blend")
    assert len(bpy.data.objects["Source"].data.shape_keys.key_blocks) == 6


@pytest.mark.parametrize("kind", ["glb", "fbx"])
def test_the_morph_is_animated_in_the_file(scene, tmp_path, kind):
    blender.add_pair(400)
    write(tmp_path / "pair.blend")
    assert (
        main([str(tmp_path / "pair.blend"), "--target", "Target", "--animate", "-o", str(tmp_path / f"a.{kind}")]) == 0
    )
    empty_scene()
    key, values = read(tmp_path / f"a.{kind}").objects[0].data.shape_keys.key_blocks[-1], []
    for frame in (1, 251):
        bpy.context.scene.frame_set(frame)
        values.append(key.value)
    assert values == pytest.approx([0, 1], abs=0.01)


def test_the_command_takes_and_writes_a_file_for_each_mesh(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    vertices, _ = mesh = shapes.bump(11)
    add_mesh(*mesh)
    write(tmp_path / "a.obj")
    write(tmp_path / "b.ply")
    points = vertices[[0, 10, 60, 120]]
    np.savetxt("a.txt", points[:, [0, 2, 1]] * [1, 1, -1])  # as the OBJ file has them
    np.savetxt("b.txt", points)
    files = ["--source-landmarks", "a.txt", "--target-landmarks", "b.txt", "--save-target-landmarks", "b.mrk.json"]
    assert main(["a.obj", "b.ply", *files, "-o", "morph.glb"]) == 0
    assert "100% of the source matched" in capsys.readouterr().out
    written = json.loads((tmp_path / "b.mrk.json").read_text())["markups"][0]["controlPoints"]
    assert np.array([point["position"] for point in written]) == pytest.approx(points, abs=1e-6)


@pytest.mark.parametrize(
    "flags", [["--report", "out.glb"], ["--report", "a.json", "--save-source-landmarks", "a.json"]]
)
def test_the_outputs_of_a_registration_differ(flags, capsys):
    with pytest.raises(SystemExit):
        register.main(["pair.blend", "-o", "out.glb", *flags])
    assert "two outputs have the same name" in capsys.readouterr().err

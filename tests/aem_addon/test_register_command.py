"""scripts/register.py, and the tables that it reads."""

import json

import bpy
import pytest

import blender
from aem_uv.aem_addon.cli.register import main
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.errors import Unreadable
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.landmarks.formats.pair_table import read_table
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.scripts import samples

POSITIONS = [("nosé", (1.5, -2, 3), (4, 5, 0.25)), ("chin", (0, 0, 1000), (7, 8, 9))]
INDICES = [("nosé", 1, 2), ("chin", 30, 40)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("nosé,1,2\nchin,30,40", INDICES),
        ("Name;Source;Target\r\n nosé ; 1 ; 2 ;;\r\n;;\r\nchin;30,0;40\r\n", INDICES),
        ("My landmarks\n\n# a comment\ntarget\tsource\tname\n2\t1\tnosé\n40\t30\tchin\n", INDICES),
        ("name,source,target,Notes\nnosé,1,2,the tip\nchin,30,40\n", INDICES),
        (",name,source,target\n0,nosé,1,2\n1,chin,30,40\n", INDICES),
        (",0,1\n0,1,2\n1,30,40\n", [("0", 1, 2), ("1", 30, 40)]),
        ("1.5 -2 3 4 5 0.25 1\n0 0 1000 7 8 9 2\n", [("1", *POSITIONS[0][1:]), ("2", *POSITIONS[1][1:])]),
        ('"tip of\nnose",1.0e+00,2\n', [("tip of nose", 1, 2)]),
        ("1 2\n30   40\n", [("1", 1, 2), ("2", 30, 40)]),
        ("sep=;\nnosé;1,5;-2;3;4;5;0,25\nchin;0;0;1E3;7;8;9\n", POSITIONS),
        ('name,sx,sy,sz,tx,ty,tz\n"nosé","1,5",-2,3,4,5,.25\nchin,0,0,1000,7,8,9\n', POSITIONS),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, expected, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert [(row.name, row.source, row.target) for row in read_table(tmp_path / "a.csv")[0]] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,source,target\n", "no landmarks"),
        ("a;1.000;2", "Line 1.*'1.000' is no vertex number"),
        ("a,1,2\nTotal,1,2", "Line 2.*totals"),
        ("a,1,2\nb,3", "Line 2.*2 columns"),
        ("a,1,2\nb,x,4", "Line 2.*'x'"),
        ("a,1,5,2,5,3,5,4,5,6,5,7,5", "Line 1.*13 columns"),
    ],
)
def test_doubtful_tables_are_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(Unreadable, match=message):
        read_table(tmp_path / "a.csv")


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

"""One mesh's landmarks, in the files of other programs."""

import json

import bpy
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli.session import empty_scene, keep_only
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.slicer_space import note_ras, says_ras
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.landmarks.exchange import export_points, import_points, read_on
from aem_uv.aem_addon.landmarks.formats.point_files import read_points, write_points
from aem_uv.aem_addon.scene.meshes import add_mesh
from scenes import add_flat_pair, groups_of

pytestmark = pytest.mark.usefixtures("scene")
FIRST, THIRD = 8, 22  # the vertices at (0.5, -0.5, 0) and (0, 1, 0); the second point is missing


def markups(system, sign):
    points = [
        {"label": "skull_7-1", "position": [0.5 * sign, -0.5 * sign, 0], "positionStatus": "defined"},
        {"label": "skull_7-2", "position": "", "positionStatus": "missing"},
        {"label": "skull_7-3", "position": [0, sign, 0]},
    ]
    return json.dumps({"markups": [{"type": "Fiducial", "coordinateSystem": system, "controlPoints": points}]})


FILES = {
    "lps.mrk.json": markups("LPS", 1),
    "ras.mrk.json": markups("RAS", -1),
    "ras.fcsv": "# Markups fiducial file version = 4.10\n# CoordinateSystem = 0\n"
    "a,-0.5,0.5,0,0,0,0,1,1,1,0,F-1,,\nb,0,0,0,0,0,0,1,1,1,0,F-2,,,0,0\nc,0,-1,0,0,0,0,1,1,1,0,F-3,,,2,0\n",
    "meshlab.pp": '<!DOCTYPE PickedPoints>\n<PickedPoints><point x="0.5" y="-0.5" z="0" name="0" active="1"/>'
    '<point x="0" y="0" z="0" name="1" active="0"/><point y="1" x="0" z="0" name="2" active="1"/></PickedPoints>',
    "two.TPS": "LM3=1\n1 1 0\nID=Other\nLM3=3\r\n0,5 -0,5 0\r\n-999 -999 -999\r\n0 1 0\r\nID=Source\r\n",
    "plain.txt": "# from the scanner\n0.5  -0.5  0\nNA NA NA\n\n0 1 0\n",
    "notes.csv": "```\nnote,name,x,y,z,by\n,,-,-,-\nsure,p1,0.5,-0.5,0,a\nlost,p2,,,\n,p3,0,1,0\n```\n",
    "slicer5.fcsv": "# CoordinateSystem = LPS\n1,0.5,-0.5,0,0,0,0,1,1,1,1,1,,\r,2,0\n"
    "2,0,0,0,0,0,0,1,1,1,1,2,,\r,0,0\n3,0,1,0,0,0,0,1,1,1,1,3,,\r,2,0\n",
    "lps.csv": "label,l,p,s,defined,selected\nF-1,0.5,-0.5,0,1,1\nF-2,0,0,0,0,1\nF-3,0,1,0,1,1\n",
    "ras.tsv": "label\tr\ta\ts\nF-1\t-0.5\t0.5\t0\nF-2\t\t\t\nF-3\t0\t-1\t0\n",
    "pandas.csv": ",0,1,2\n0,0.5,-0.5,0.0\n1,,,\n2,0.0,1.0,0.0\n",
    "index and name.csv": ",name,x,y,z\n7,p1,0.5,-0.5,0\n8,p2,,,\n9,p3,0,1,0\n",
    "r.txt": '"x" "y" "z"\n"1" 0.5 -0.5 0\n"2" NA NA NA\n"3" 0 1 0\n',
    "units.csv": "X [mm],Y (mm),z_mm,ID\n0,1,0,3\n0.5,-0.5,0,1\n,,,2\n",
    "id last.txt": "0.5 -0.5 0 1\nNA NA NA 2\n0 1 0 3\n",
    "specimens.csv": "specimen,point,x,y,z\nOther,1,1,1,0\nSource,1,0.5,-0.5,0\nSource,2,,,\nSource,3,0,1,0\n",
    "one specimen.csv": "skull,0.5,-0.5,0\nskull,NA,NA,NA\nskull,0,1,0\n",
    "wide.csv": "id,x1,y1,z1,x2,y2,z2,x3,y3,z3\nOther,1,1,1,1,1,1,1,1,1\nSource.ply,0.5,-0.5,0,,,,0,1,0\n",
    "sheet.csv": "y;x;z\n-0,5;0,5;0\nNaN;NaN;NaN\n1;0;0\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_each_format_is_read_in_order_and_a_missing_point_is_named(tmp_path, capfd, name, encoding):
    source, _ = add_flat_pair()
    blender.add_group(source, "lm_01", [1, 2])
    (tmp_path / name).write_bytes(FILES[name].encode(encoding))
    bpy.ops.aem.import_landmarks(filepath=str(tmp_path / name))
    assert groups_of(source) == {"lm_01": [FIRST], "lm_03": [THIRD]}
    assert "were left out: lm_02" in capfd.readouterr().out


@pytest.mark.parametrize("kind", ["mrk.json", "fcsv", "pp", "tps", "csv", "txt"])
def test_what_is_written_reads_back_as_the_same_pairs(tmp_path, kind):
    source, target = add_flat_pair()
    for name, first, second in (("lm_chin", 3, 4), ("lm_ear", 7, None), ('lm_<"nosé", tip>', 12, 13)):
        blender.add_group(source, name, first)
        if second:
            blender.add_group(target, name, second)
    for side in ("SOURCE", "TARGET"):
        bpy.ops.aem.export_landmarks(filepath=str(tmp_path / f"{side}.{kind}"), side=side)
    source, target = add_flat_pair()
    for side in ("SOURCE", "TARGET"):
        bpy.ops.aem.import_landmarks(filepath=str(tmp_path / f"{side}.{kind}"), side=side)
    first, second = groups_of(source), groups_of(target)
    assert sorted((first[name][0], second.get(name, [0])[0]) for name in first) == [(3, 4), (7, 0), (12, 13)]


def test_a_name_is_no_formula(tmp_path, scene):
    blender.add_group(add_flat_pair()[0], "=1+1", 3)
    scene.aem_uv.morph.landmark_prefix = ""
    bpy.ops.aem.export_landmarks(filepath=str(tmp_path / "a.csv"))
    assert (tmp_path / "a.csv").read_text() == "name,x,y,z\n'=1+1,0.5,-1,0\n"


def test_other_axes_are_taken_only_where_they_clearly_fit(tmp_path, capfd):
    source, _ = add_flat_pair()
    (tmp_path / "a.txt").write_text("0.5 0 0.5\n0 0 -1\n")
    bpy.ops.aem.import_landmarks(filepath=str(tmp_path / "a.txt"))
    assert list(groups_of(source).values()) == [[FIRST], [THIRD]]
    assert "only in glTF's axes" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "0 0 0\n0 0 50\n", "'2' of 'a.txt' is 50 away"),
        ("a.txt", "0 0 0\n0 x 0\n", "in line 2, 'x' is no number"),
        ("a.txt", "0.5 0.5 0.5 0.5\n0.1 0.1 0.1 0.1\n", "whether the first or the last column"),
        ("a.csv", "0,1,2\n0.5,0.5,0\n", "may be a header"),
        ("a.csv", "specimen,x,y,z\na,0,0,0\nb,0,0,0\n", "2 specimens"),
        ("a.csv", "name,x,y,z\na,0,0," + "1" * 400, "is no number"),
        ("a.txt", "", "holds no landmarks"),
        ("a.tps", "LM=1\n1 2\n", "no line LM3="),
        ("a.tps", "LM3=2\n0 0 0\n", "promises 2"),
        ("a.tps", "LM3=1\n0 0 0\nLM3=1\n0 0 0\n", "2 specimens"),
        ("a.mrk.json", markups("IJK", 1), "'IJK'"),
        ("a.pp", "<PickedPoints><point", "Cannot read the landmarks"),
    ],
)
def test_doubtful_files_are_refused(tmp_path, name, text, message):
    add_flat_pair()
    (tmp_path / name).write_text(text)
    before = blender.state()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.aem.import_landmarks(filepath=str(tmp_path / name))
    assert blender.state() == before


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1252", ["nosé", "Kinnhöcker", "à"]),
        ("cp1251", ["нос", "Подбородок", "лоб"]),
        ("cp932", ["鼻根点", "あご", "左耳"]),
        ("gbk", ["鼻尖", "下巴", "左耳"]),
        ("cp949", ["코끝", "턱", "왼쪽귀"]),
        ("big5", ["鼻尖", "下巴", "左耳"]),
    ],
)
def test_labels_in_a_legacy_encoding(tmp_path, encoding, labels):
    (tmp_path / "a.csv").write_text("".join(f"{label},0,0,0\n" for label in labels), encoding)
    points, warnings = read_points(tmp_path / "a.csv", "")
    assert [label for label, _ in points.items] == labels
    assert f"read as {encoding}" in warnings[0]


def test_a_label_may_start_with_a_hash(tmp_path):
    (tmp_path / "a.csv").write_text("# made by hand\nname,x,y,z\n#1,0,0,0\nnasion,1,0,0\n#3 left,2,0,0\n")
    assert [label for label, _ in read_points(tmp_path / "a.csv", "")[0].items] == ["#1", "nasion", "#3 left"]


def test_a_tps_file_states_its_scale_before_any_name(tmp_path):
    write_points(tmp_path / "a.tps", [("", (1, 2, 3))], "SCALE=2 LM3=5")
    assert (tmp_path / "a.tps").read_text().splitlines() == ["LM3=1", "1 2 3", "SCALE=1", "ID=SCALE_2 LM3_5"]


@pytest.mark.parametrize("kind", ["obj", "ply"])
def test_points_stay_on_a_mesh_that_slicer_saved_in_ras(tmp_path, kind):
    """The mesh looks the same in both systems, so only its header tells them apart."""
    add_mesh(*shapes.bump(5, height=0))
    write(tmp_path / f"a.{kind}", up="Z")
    note_ras(tmp_path / f"a.{kind}")
    write(tmp_path / f"b.{kind}", up="Z")
    empty_scene()
    (obj,), (plain,) = (read(tmp_path / f"{name}.{kind}", "Z").objects for name in "ab")
    (tmp_path / "a.mrk.json").write_text(markups("LPS", 1))
    assert read_on(plain, tmp_path / "a.mrk.json")[1][0].tolist() == [0.5, -0.5, 0]
    assert read_on(obj, tmp_path / "a.mrk.json")[1][0].tolist() == [-0.5, 0.5, 0]

    import_points(obj, plain, tmp_path / "a.mrk.json", "lm")
    export_points(obj, (obj, plain), tmp_path / "b.mrk.json", "lm")
    assert read_points(tmp_path / "b.mrk.json", "")[0].items[0][1] == (0.5, -0.5, 0)
    keep_only([obj])
    write(tmp_path / f"c.{kind}")
    assert says_ras(tmp_path / f"c.{kind}")

"""The `wrap` command, on real files."""

import csv
import json

import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.cli.wrap import main
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.landmarks.formats.point_files import read_points, write_points
from aem_uv.aem_addon.scene.meshes import positions
from scenes import add_target, add_template, relief, specimen

pytestmark = pytest.mark.usefixtures("scene")
LABELS = ["tip", "=cmd()", "a10", "a2"]
PLACES = np.array([[0.31, 0.12], [-0.52, 0.43], [0.6, -0.5], [-0.2, -0.63]])


@pytest.fixture
def folder(tmp_path):
    obj = add_template()
    obj.shape_key_add(name="Basis")
    obj.shape_key_add(name="Lift").points[0].co.z += 0.1
    write(tmp_path / "template.blend")
    write(tmp_path / "template.obj", up="Z")
    write_points(tmp_path / "template.mrk.json", list(zip(LABELS, map(tuple, relief(PLACES)), strict=True)), "t")
    for seed, name in enumerate(("one.ply", "deep/two.obj", "=three.glb"), 1):
        empty_scene()
        add_target(seed, -1 if seed == 2 else 1)
        write(tmp_path / "scans" / name, up="Z")
    return tmp_path


def run(folder, target, *flags, template="template.blend"):
    words = folder / target, "--template", folder / template, folder / "template.mrk.json", "-o", folder / "out", *flags
    return main([str(word) for word in words])


def points_of(path):
    return np.array([point for _, point in read_points(path, path.stem)[0].items])


def table_of(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def test_a_folder_gets_meshes_landmarks_and_one_table(folder):
    (folder / "scans" / "broken.ply").write_text("ply")
    flags = "--mirror", "--study", "-j", 2, "--report", folder / "report.json", "--page", folder / "run.html"
    assert run(folder, "scans", *flags) == 1
    entries = {
        entry["input"].replace("\\", "/").rpartition("/")[2]: entry
        for entry in json.loads((folder / "report.json").read_text())["files"]
    }
    assert [entries[name]["register"]["mirrored"] for name in ("one.ply", "two.obj")] == [False, True]
    assert "thumbnails" not in entries["one.ply"]
    assert (folder / "run.html").read_text().count("<img") == 9

    assert [label for label, _ in read_points(folder / "out/one.mrk.json", "")[0].items] == LABELS
    truth = {
        "one": specimen(relief(PLACES), 1),
        "deep/two": specimen(relief(PLACES) * [-1, 1, 1], 2),
        "=three": specimen(relief(PLACES), 3)[:, [0, 2, 1]] * [1, 1, -1],
    }
    rows = {row[0].lstrip("'"): row for row in csv.reader((folder / "out/all_landmarks.csv").read_text().splitlines())}
    assert rows["specimen"][4] == "'=cmd()_x"
    assert rows["=three"][0] == "'=three"
    for seed, (name, points) in enumerate(truth.items(), 1):
        assert points_of(folder / f"out/{name}.mrk.json") == pytest.approx(points, abs=0.025 * (1 + seed))
        assert np.array(rows[name][1:], float) == pytest.approx(points_of(folder / f"out/{name}.mrk.json").ravel())
        assert read_points(folder / "out/all_landmarks.tps", name)[0].items[0][1] == pytest.approx(points[0], abs=0.1)

    (before,) = read(folder / "template.blend").objects
    rest, uvs = positions(before.data), blender.uvs_of(before)
    (obj,) = read(folder / "out/one.blend").objects
    assert positions(obj.data) == pytest.approx(specimen(rest, 1), abs=0.08)
    assert {len(face.vertices) for face in obj.data.polygons} == {4}
    assert np.array_equal(blender.uvs_of(obj), uvs)
    assert obj.vertex_groups.keys() == ["Brow"]
    basis, lift = obj.data.shape_keys.key_blocks
    assert (lift.points[0].co - basis.points[0].co).length == pytest.approx(0.2, rel=0.05)

    aligned = np.array([row[1:] for row in table_of(folder / "out/aligned_landmarks.csv")[1:]], float)
    assert np.ptp(aligned, axis=0).max() < 0.06
    header, *specimens = table_of(folder / "out/specimens.csv")
    assert header[:5] == ["specimen", "verdict", "mirrored", "centroid_size", "PC1"]
    assert {row[0]: row[2] for row in specimens} == {"one": "FALSE", "deep/two": "TRUE", "'=three": "FALSE"}
    assert len(points_of(folder / "out/mean.mrk.json")) == len(LABELS)
    assert len(read(folder / "out/mean.blend").objects[0].data.vertices) == len(rest)

    (folder / "out/all_landmarks.csv").unlink()
    run(folder, "scans", "--skip-existing")
    assert len((folder / "out/all_landmarks.csv").read_text().splitlines()) == 4


def test_an_obj_keeps_the_order_and_the_targets_axes_and_gets_its_texture(folder):
    empty_scene()
    target = add_target(1)
    plane = shapes.bump(37)[0][:, :2]
    target.data.uv_layers.new().uv.foreach_set(
        "vector", (plane[blender.array(target.data.loops, "vertex_index", dtype=np.int32).ravel()] / 2 + 0.5).ravel()
    )
    ticks = (np.arange(64) + 0.5) / 64
    blender.add_material(target, blender.add_image("Skin", np.dstack([*np.meshgrid(ticks, ticks), np.zeros((64, 64))])))
    write(folder / "skin.obj", up="Z")
    assert run(folder, "skin.obj", "--transfer", "--size", 64, "--up", "z", template="template.obj") == 0
    rows = [line.split()[1:4] for line in (folder / "out/skin.obj").read_text().splitlines() if line.startswith("v ")]
    grid = np.dstack(np.meshgrid(*[np.linspace(-1, 1, 25)] * 2)).reshape(-1, 2)
    assert np.array(rows, float) == pytest.approx(specimen(relief(grid), 1), abs=0.08)
    empty_scene()
    image = blender.images_of(read(folder / "out/skin.obj").objects[0])[0]
    assert blender.pixels_of(image)[16, 48, :2] == pytest.approx([0.75, 0.25], abs=0.04)


def test_templates_vote_by_label_and_a_misplaced_point_is_marked(folder):
    flags = []
    for number in (1, 2):
        places = PLACES + [0.5 * (number == 2), 0] * np.eye(4)[3, :, None]
        items = list(zip(LABELS, map(tuple, relief(places)), strict=True))[::-1]
        write_points(folder / f"{number}.fcsv", items, "t")
        flags += "--template", folder / "template.blend", folder / f"{number}.fcsv"
    assert run(folder, "scans/one.ply", *flags, "--report", folder / "report.json") == 0
    assert json.loads((folder / "report.json").read_text())["files"][0]["doubtful"] == ["a2"]
    assert points_of(folder / "out/one.mrk.json") == pytest.approx(specimen(relief(PLACES), 1), abs=0.05)


def test_landmarks_beside_a_scan_are_never_replaced(folder, capsys):
    (folder / "scans/one.mrk.json").write_text("an expert's")
    assert run(folder, "scans/one.ply", "-o", folder / "scans") == 2
    assert "beside its scan" in capsys.readouterr().err
    assert (folder / "scans/one.mrk.json").read_text() == "an expert's"


def test_a_rerun_with_a_reordered_template_adds_to_the_table_and_the_report(folder):
    flags = "--skip-existing", "--mirror", "--report", folder / "report.json"
    assert run(folder, "scans/one.ply", *flags) == 0
    before = dict(zip(*table_of(folder / "out/all_landmarks.csv"), strict=True))
    items = list(zip(LABELS, map(tuple, relief(PLACES)), strict=True))
    write_points(folder / "template.mrk.json", items[::-1], "t")
    assert run(folder, "scans/deep/two.obj", *flags) == 0
    header, first, second = table_of(folder / "out/all_landmarks.csv")
    assert (dict(zip(header, first, strict=True)), second[0]) == (before, "two")
    assert json.loads((folder / "report.json").read_text())["earlier"][0]["verdict"] == "good"
    assert run(folder, "scans/one.ply", *flags) == 0
    (entry,) = json.loads((folder / "report.json").read_text())["files"]
    assert (entry["status"], entry["verdict"]) == ("skipped", "good")


def test_a_scans_own_landmarks_are_met(folder):
    own = specimen(relief(PLACES[:3] + 0.08), 1)
    (folder / "guides").mkdir()
    write_points(folder / "guides/one.fcsv", list(zip(LABELS[:3], map(tuple, own), strict=True)), "one")
    assert run(folder, "scans/one.ply", "--target-landmarks", folder / "guides") == 0
    assert points_of(folder / "out/one.mrk.json")[:3] == pytest.approx(own, abs=0.03)

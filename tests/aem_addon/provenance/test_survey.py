"""Survey coordinates keep their precision and their place, in and out."""

import json

import bpy
import numpy as np
import pytest
from plyfile import PlyData

import blender
import shapes
from aem_uv.aem_addon.cli import asset, register, unwrap
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.provenance import survey
from aem_uv.aem_addon.scene.meshes import add_mesh

pytestmark = pytest.mark.usefixtures("scene")
PLACE = np.array([512_345.678, 5_403_217.891, 310.123])
VERTICES, FACES = shapes.bump(9)
TRUE = VERTICES + PLACE
KINDS = ["obj", "ply", "glb", "gltf", "fbx", "blend", *["usdz"] * bpy.app.build_options.usd]


def write_ground(path, points=TRUE):
    rows = [" ".join(f"{value:.5f}" for value in point) for point in points]
    if path.suffix == ".obj":
        lines = [f"v {row}" for row in rows] + [f"f {a} {b} {c}" for a, b, c in FACES + 1]
    else:
        lines = [
            "ply",
            "format ascii 1.0",
            f"element vertex {len(rows)}",
            *(f"property float {axis}" for axis in "xyz"),
        ]
        lines += [f"element face {len(FACES)}", "property list uchar int vertex_indices", "end_header"]
        lines += rows + [f"3 {a} {b} {c}" for a, b, c in FACES]
    path.write_text("\n".join(lines) + "\n")
    return str(path)


def true_points(obj):
    """The object's own transform is exact here: quarter turns, and a place that float32 holds."""
    bpy.context.view_layer.update()
    matrix = np.array(obj.matrix_world, float)
    return blender.array(obj.data.vertices, "co", 3) @ matrix[:3, :3].T + matrix[:3, 3] + survey.shift_of(obj)


def distance(points, wanted):
    return np.linalg.norm(points[:, None] - wanted, axis=2).min(1).max()


@pytest.mark.parametrize("source", ["obj", "ply"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_ground_comes_back_where_it_was(tmp_path, source, kind):
    output = tmp_path / f"out.{kind}"
    assert unwrap.main([write_ground(tmp_path / f"a.{source}"), "-o", str(output), "--up", "z"]) == 0
    empty_scene()
    points = true_points(read(output, "Z").objects[0])
    assert distance(points, TRUE) < 1e-4


def test_ply_is_written_in_doubles_and_an_asset_keeps_the_shift(tmp_path):
    assert unwrap.main([write_ground(tmp_path / "a.ply"), "-o", str(tmp_path / "b.ply")]) == 0
    rows = PlyData.read(str(tmp_path / "b.ply"), mmap=False)["vertex"]
    assert distance(np.column_stack([rows[axis] for axis in "xyz"]), TRUE) < 1e-4
    assert asset.main([str(tmp_path / "b.ply"), "-o", str(tmp_path / "c.obj"), "--size", "32", "--up", "z"]) == 0
    lines = [line for line in (tmp_path / "c.obj").read_text().splitlines() if line.startswith("v ")]
    assert distance(np.loadtxt(lines, usecols=(1, 2, 3)), TRUE) < 1e-4


def test_neighbouring_tiles_share_a_shift_and_the_user_is_told(tmp_path, capfd):
    for name, offset in (("a.ply", 0), ("b.obj", 42)):
        bpy.ops.aem.import_scan(filepath=write_ground(tmp_path / name, TRUE + offset), up="Z")
    first, second = bpy.data.objects
    assert np.array_equal(survey.shift_of(first), survey.shift_of(second))
    assert distance(true_points(second), TRUE + 42) < 1e-4
    assert "was moved from (512346, 5403218, 310)" in capfd.readouterr().out


@pytest.mark.parametrize("how", ["nodes", "CESIUM_RTC"])
def test_gltf_places_are_read_in_double_precision(tmp_path, how):
    add_mesh(VERTICES, FACES)
    write(tmp_path / "a.gltf")
    tree = json.loads((tmp_path / "a.gltf").read_text())
    if how == "nodes":
        tree["nodes"][0]["translation"] = (PLACE[[0, 2, 1]] * [1, 1, -1] / 2).tolist()
        tree["nodes"].append({"children": [0], "translation": tree["nodes"][0]["translation"]})
        tree["scenes"][0]["nodes"] = [1]
    else:
        tree |= {"extensions": {how: {"center": PLACE.tolist()}}, "extensionsUsed": [how], "extensionsRequired": [how]}
    (tmp_path / "a.gltf").write_text(json.dumps(tree))
    empty_scene()
    assert distance(true_points(read(tmp_path / "a.gltf").objects[0]), TRUE) < 1e-4


def test_landmarks_are_shifted_like_their_mesh(tmp_path):
    chosen = [0, 8, 40, 72, 79]
    np.savetxt(tmp_path / "a.txt", TRUE[chosen], "%.4f")
    marks = [f"--{side}-landmarks={tmp_path / 'a.txt'}" for side in ("source", "target")]
    meshes = [write_ground(tmp_path / name) for name in ("a.obj", "b.ply")]
    saved = f"--save-source-landmarks={tmp_path / 'b.txt'}"
    assert register.main([*meshes, *marks, saved, "-o", str(tmp_path / "morph.glb")]) == 0
    assert np.loadtxt(tmp_path / "b.txt") == pytest.approx(TRUE[chosen], abs=1e-4, rel=0)


def test_a_file_that_is_rounded_already_gets_a_warning(tmp_path):
    add_mesh(TRUE, FACES)
    bpy.ops.wm.stl_export(filepath=str(tmp_path / "a.stl"))
    assert "steps of 0.5" in read(tmp_path / "a.stl").warnings[0]

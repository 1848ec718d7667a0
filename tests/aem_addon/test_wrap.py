"""The `wrap` command, and the operators that register without landmarks."""

import csv
import json

import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import blender
import shapes
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.cli.wrap import main
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.landmarks.formats.point_files import read_points, write_points
from aem_uv.aem_addon.scene.meshes import add_mesh, positions, select_only

pytestmark = pytest.mark.usefixtures("scene")
LABELS = ["tip", "=cmd()", "a10", "a2"]
PLACES = np.array([[0.31, 0.12], [-0.52, 0.43], [0.6, -0.5], [-0.2, -0.63]])


def relief(plane):
    x, y = plane.T
    hills = 0.6 * np.exp(-8 * ((x - 0.3) ** 2 + (y - 0.1) ** 2)) + 0.3 * np.exp(
        -14 * ((x + 0.5) ** 2 + (y - 0.45) ** 2)
    )
    return np.column_stack([x, 0.8 * y, hills - 0.2 * np.exp(-20 * (x**2 + (y + 0.5) ** 2))])


def specimen(points, seed):
    return (1 + seed) * Rotation.random(random_state=seed).apply(points * [1 + 0.03 * seed, 1, 1]) + seed


def add_template():
    """Of quads, with UVs, a group and a shape key."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=24, y_subdivisions=24)
    obj = bpy.context.object
    obj.data.vertices.foreach_set("co", relief(positions(obj.data)[:, :2]).ravel())
    blender.add_group(obj, "Brow", [3, 4])
    return obj


def add_target(seed, hand=1):
    sheet, faces = shapes.bump(37)
    return add_mesh(specimen(relief(sheet[:, :2]) * [hand, 1, 1], seed), faces[:, ::hand], f"Target {seed}")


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


def test_a_folder_gets_meshes_landmarks_and_one_table(folder):
    (folder / "scans" / "broken.ply").write_text("ply")
    flags = "--mirror", "-j", 2, "--report", folder / "report.json", "--page", folder / "run.html"
    assert run(folder, "scans", *flags) == 1
    entries = {
        entry["input"].replace("\\", "/").rpartition("/")[2]: entry
        for entry in json.loads((folder / "report.json").read_text())["files"]
    }
    assert [entries[name]["register"]["mirrored"] for name in ("one.ply", "two.obj")] == [False, True]
    assert "thumbnails" not in entries["one.ply"]
    assert (folder / "run.html").read_text().count("<img") == 6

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


def test_transfer_carries_the_unpaired_landmarks():
    target, source = add_target(1), add_template()
    blender.add_group(source, "lm_tip", 340)
    bpy.ops.aem.register_surfaces(target=target.name)
    assert json.loads(source.aem_uv.register_report)["verdict"] == "good"
    bpy.ops.aem.transfer(landmarks=True)
    (vertex,) = (vertex for vertex in target.data.vertices if vertex.groups)
    assert target.vertex_groups.keys() == ["lm_tip"]
    assert vertex.co[:] == pytest.approx(specimen(positions(source.data), 1)[340], abs=0.12)
    bpy.ops.aem.show_doubt()
    assert np.linalg.norm(positions(source.data) - bpy.context.scene.cursor.location, axis=1).min() < 1e-6


def test_each_selected_mesh_gets_one_key_however_often_it_runs():
    targets, source = (
        [add_target(1), add_target(2), add_mesh(np.eye(3) * 0, np.array([[0, 1, 2]]), "Dot")],
        add_template(),
    )
    select_only([source, *targets])
    for _ in range(2):
        bpy.ops.aem.register_selected(align=False)
    _, *keys = source.data.shape_keys.key_blocks
    assert [key.name for key in keys] == ["Target 1", "Target 2"]
    assert blender.array(keys[1].points, "co", 3) == pytest.approx(specimen(positions(source.data), 2), abs=0.12)
    assert "'Dot' got no key" in json.loads(source.aem_uv.collection_report)["warnings"][0]


def test_the_slider_the_keyframes_and_gltf_pass_through_every_turning_key(scene, tmp_path):
    source, target = blender.add_pair()
    scene.frame_end = 41
    bpy.ops.aem.register_surfaces(target=target.name, shape_keys=4, path="TURN", animate=True)
    keys = source.data.shape_keys.key_blocks[1:]
    source.aem_uv.morph = 0.625
    assert [key.value for key in keys] == pytest.approx([0, 0.5, 0.5, 0])
    scene.frame_set(31)
    assert ([key.value for key in keys], source.aem_uv.morph) == ([0, 0, 1, 0], 0.75)
    select_only([source])
    write(tmp_path / "morph.glb", selected_only=True, scene_animation=True)
    empty_scene()
    (obj,) = read(tmp_path / "morph.glb").objects
    bpy.context.scene.frame_set(16)
    assert [key.value for key in obj.data.shape_keys.key_blocks[1:]] == pytest.approx([0.5, 0.5, 0, 0], abs=0.01)


def test_groups_that_nearly_pair_are_named_and_an_unknown_exclusion_is_refused():
    source, target = blender.add_pair()
    with pytest.raises(RuntimeError, match="no vertex group named 'Mouth'"):
        bpy.ops.aem.register_surfaces(target=target.name, exclude_group="Mouth")
    bpy.ops.aem.register_surfaces(target=target.name, landmark_prefix="point")
    assert "nearly match: 'lm_0' and 'lm_0'" in json.loads(source.aem_uv.register_report)["warnings"][0]

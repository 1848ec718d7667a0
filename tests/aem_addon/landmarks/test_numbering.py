"""Landmarks that are known by their numbers."""

import bpy
import numpy as np
import pytest

import shapes
from scenes import add_flat_pair, groups_of

pytestmark = pytest.mark.usefixtures("scene")


def import_rows(path, side, labelled):
    points = shapes.bump(5, height=0)[0]
    path.write_text(
        "".join(f"{label},{points[vertex, 0]},{points[vertex, 1]},0\n" for label, vertex in labelled), "utf-8"
    )
    bpy.ops.aem.import_landmarks(filepath=str(path), side=side)


@pytest.mark.parametrize("labels", [("LM{}", "F-{}"), ("F-{}", "LM{}"), ("skull_3-{}", "{}"), ("lm_{:03}", "lm {}")])
def test_points_pair_by_their_numbers_across_a_gap(tmp_path, labels):
    source, target = add_flat_pair()
    import_rows(tmp_path / "a.csv", "SOURCE", [(labels[0].format(k), k) for k in range(1, 13)])
    import_rows(tmp_path / "b.csv", "TARGET", [(labels[1].format(k), k) for k in range(12, 0, -1) if k != 3])
    assert {name: vertices for name, vertices in groups_of(source).items() if vertices != [3]} == groups_of(target)


@pytest.mark.parametrize(
    "labels", [[f"F-{k}" for k in range(1, 121)], [""] * 120, ["nasion", "bregma", "opisthion", "asterion"]]
)
def test_saved_points_keep_their_order(tmp_path, labels):
    vertices = np.random.default_rng(0).integers(25, size=len(labels))
    add_flat_pair()
    import_rows(tmp_path / "a.csv", "SOURCE", [*zip(labels, vertices, strict=True)])
    bpy.ops.aem.export_landmarks(filepath=str(tmp_path / "a.tps"))
    saved = np.loadtxt(tmp_path / "a.tps", comments=("LM3", "SCALE", "ID"))
    assert np.array_equal(saved, shapes.bump(5, height=0)[0][vertices])


def test_a_file_without_labels_keeps_the_row_of_a_missing_number(tmp_path):
    add_flat_pair()
    import_rows(tmp_path / "a.csv", "SOURCE", [("p1", 0), ("p3", 4), ("p4", 24)])
    bpy.ops.aem.export_landmarks(filepath=str(tmp_path / "a.txt"))
    assert (tmp_path / "a.txt").read_text() == "-1 -1 0\nNA NA NA\n1 -1 0\n1 1 0\n"

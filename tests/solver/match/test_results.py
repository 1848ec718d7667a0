"""The verdict on a match, the vertices that follow it, and the path that turns."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.spatial.transform import Rotation

import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.solver.match.results.following import follow
from aem_uv.solver.mesh.geometry import area_vectors
from aem_uv.solver.mesh.search.closest import ClosestPoints
from surfaces import lumpy


def test_unlike_shapes_are_doubted():
    assert solver.register(lumpy(), shapes.finger(3.5)).verdict != "good"


def test_two_limbs_that_land_on_one_are_doubted():
    vertices, faces = shapes.bump(31)
    twins = shapes.joined((vertices, faces), (vertices + np.array([3, 0, 0]), faces))
    marks = [(start + corner, corner) for start in (0, 961) for corner in (0, 30, 930, 480)]
    result = solver.register(twins, (vertices, faces), marks)
    assert result.verdict == "poor"
    assert "land on one part" in result.warnings[-1]


def test_loose_points_follow_an_affine_map():
    rng = np.random.default_rng(0)
    start, loose, linear = (
        rng.normal(size=(800, 3)),
        rng.normal(size=(50, 3)),
        np.eye(3) + 0.3 * rng.normal(size=(3, 3)),
    )
    assert follow(loose, start, start @ linear + 1) == pytest.approx(loose @ linear + 1, abs=0.01)


@pytest.mark.parametrize("align", [False, True])
@pytest.mark.parametrize("angle", [1.5, 4.5])
def test_a_strip_that_rolls_up_keeps_its_lengths_on_the_way(angle, align):
    sheet, faces = shapes.bump(31, height=0)
    sheet = sheet * [3, 0.5, 1]
    turn = np.maximum(sheet[:, 0], 0) / 3 * angle
    rolled = np.column_stack(
        [np.minimum(sheet[:, 0], 0) + 3 / angle * np.sin(turn), sheet[:, 1], 3 / angle * (1 - np.cos(turn))]
    )
    marks = np.tile(np.arange(0, len(sheet), 5)[:, None], 2)
    result = solver.register(
        (sheet, faces), (Rotation.from_rotvec([2, 0, 0]).apply(rolled), faces), marks, fit="OVERLAP"
    )

    def length_error(path):
        keys = np.array([result.homotopy(t, align, path) for t in (0, 0.5, 1)])
        first, middle, last = np.linalg.norm(keys[:, faces] - keys[:, np.roll(faces, 1, 1)], axis=3)
        return np.abs(2 * middle - first - last).sum() / (first + last).sum()

    assert length_error("TURN") < min(0.02, length_error("STRAIGHT") / 3)
    for t, end in ((1e-9, 0), (1 - 1e-9, 1)):
        assert result.homotopy(t, align, "TURN") == pytest.approx(result.homotopy(end, align), abs=1e-4)


def test_stabilize_keeps_the_skull_still_and_a_tooth_goes_rigidly_with_its_jaw():
    skin, faces = lumpy()
    ball, small = shapes.ball(80, 0.08)
    vertices, all_faces = shapes.joined((skin, faces), (ball + np.array([0, 0, -0.75]), small), (ball, small))
    swing = np.clip((-0.1 - vertices[:, 2]) / 0.4, 0, 1)
    opened = Rotation.from_rotvec(0.35 * swing[:, None] * [1, 0, 0]).apply(vertices)
    marks = np.tile(samples.spread_out(skin, 40)[:, None], 2)
    target = Rotation.from_rotvec([0.3, 0.2, 0]).apply(opened[: len(skin)]) + 2, faces
    key = solver.register((vertices, all_faces), target, marks, same_scale=True, stabilize=True).aligned_positions
    errors = np.linalg.norm(key - opened, axis=1)
    assert errors[swing == 0].mean() < 0.015
    tooth = slice(len(skin), len(skin) + len(ball))
    assert errors[tooth].mean() < 0.06
    assert pdist(key[tooth]) == pytest.approx(pdist(ball), abs=1e-3)


def test_three_landmarks_do_not_make_unlike_shapes_good():
    source, target = lumpy(seed=0), shapes.box()
    own = samples.spread_out(source[0], 3)
    other = cdist(solver.register(source, target).positions[own], target[0]).argmin(1)
    assert solver.register(source, target, np.column_stack([own, other])).verdict != "good"


def test_equal_areas_on_a_closed_shape_flip_few_faces_and_the_count_is_true():
    vertices, faces = lumpy(2000)
    target = vertices * [1.3, 1, 0.8]
    marks = np.tile(samples.spread_out(vertices, 8)[:, None], 2)
    result = solver.register((vertices, faces), (target, faces), marks, keep_area=True)
    under = ClosestPoints(target, faces).of(result.positions[faces].mean(1)).faces
    own, other = area_vectors(result.positions, faces), area_vectors(target, faces)
    assert result.folds == np.count_nonzero((own * other[under]).sum(1) < 0) <= 0.01 * len(faces)
    assert result.energy < 0.1

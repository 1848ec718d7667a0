"""Registration without landmarks, and of several pieces and hidden regions."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from surfaces import lumpy


def bent(points):
    return points + 0.04 * np.sin(2 * points[:, [1, 2, 0]])


def posed(points, seed):
    return 10 ** (seed % 3 - 1) * Rotation.random(random_state=seed).apply(points) + 5


def error(result, truth, chosen=slice(None)):
    return np.linalg.norm(result.positions - truth, axis=1)[chosen].mean() / np.linalg.norm(np.ptp(truth, axis=0))


@pytest.mark.parametrize("seed", range(4))
def test_any_pose_is_found_with_a_part_missing(seed):
    vertices, faces = lumpy(seed=seed)
    truth, is_left = posed(bent(vertices), seed), vertices[:, seed % 3] < 0.7
    part = faces[is_left[faces].all(1)]
    source, target = (part, faces) if seed % 2 else (faces, part)
    result = solver.register((vertices, source), (truth, target))
    assert error(result, truth, is_left) < 0.01
    assert (result.mirrored, result.landmarks) == (False, ())
    assert result.verdict != "poor"
    shares = result.matched_share, result.covered_share
    assert shares[seed % 2] < 0.93 < shares[1 - seed % 2]
    matrix = result.similarity
    assert result.aligned_positions @ matrix[:3, :3].T + matrix[:3, 3] == pytest.approx(result.positions)


def test_a_target_that_is_inside_out_is_matched():
    vertices, faces = lumpy()
    truth = posed(bent(vertices), 1)
    assert error(solver.register((vertices, faces), (truth, faces[:, ::-1])), truth) < 0.01


@pytest.mark.parametrize("count", [0, 6])
def test_a_mirror_image_is_matched_only_if_that_is_allowed(count):
    vertices, faces = lumpy()
    target = posed(bent(vertices) * [1, -1, 1], 4), faces[:, ::-1]
    marks = np.tile(samples.spread_out(vertices, 6)[:count, None], 2)
    result = solver.register((vertices, faces), target, marks, mirror=True)
    assert result.mirrored
    assert error(result, target[0]) < 0.01
    on = result.on_surface
    assert np.einsum("ij,ijk->ik", result.barycentric, target[0][target[1][result.triangles]])[on] == pytest.approx(
        result.positions[on]
    )
    if count:
        with pytest.raises(solver.LandmarkError, match="Turn on Mirror"):
            solver.register((vertices, faces), target, marks)
    else:
        assert solver.register((vertices, faces), target).verdict != "good"


def test_a_symmetric_shape_stays_unmirrored_and_one_landmark_settles_a_doubt():
    sheet, faces = shapes.bump(41, height=0)
    vertices = sheet * [1, 0.6, 1] + np.exp(-4 * (sheet**2).sum(1))[:, None] * [0, 0, 0.7]
    target = posed(vertices, 2), faces
    free = solver.register((vertices, faces), target, mirror=True)
    assert (free.mirrored, free.verdict) == (False, "check")
    assert "Another pose" in free.warnings[0]
    for corner in (0, 1680):
        marked = solver.register((vertices, faces), target, [(0, corner)])
        assert error(marked, target[0][:: -1 if corner else 1]) < 0.01


@pytest.mark.parametrize("is_marked", [False, True])
def test_each_piece_is_matched_in_its_own_pose(is_marked):
    pieces = [lumpy(2000, seed) for seed in range(3)]
    places = np.array([[0, 0, 0], [4, 0, 0], [1, 5, 0]])
    source = shapes.joined(*((points + place, faces) for (points, faces), place in zip(pieces, places, strict=True)))
    turns = Rotation.from_rotvec(0.25 * np.eye(3))
    truth = np.concatenate([turns[k].apply(bent(pieces[k][0])) + places[k] + 0.1 * np.eye(3)[k] for k in range(3)])
    marks = np.tile(np.arange(3 * is_marked)[:, None] * len(pieces[0][0]) + 7, 2)
    result = solver.register(source, (truth, source[1]), marks)
    assert error(result, truth) < 0.008
    assert result.on_surface.mean() > 0.98


def test_an_inner_wall_is_matched_only_if_the_target_has_one():
    vertices, faces = lumpy()
    hollow = shapes.joined((vertices, faces), (0.8 * vertices, faces[:, ::-1]))
    inner = slice(len(vertices), None)
    solid = solver.register(hollow, (posed(bent(vertices), 1), faces))
    assert not solid.on_surface[inner].any()
    assert error(solid, posed(bent(hollow[0]), 1), inner) < 0.01
    truth = posed(bent(np.concatenate([vertices, 0.75 * vertices])), 1)
    both = solver.register(hollow, (truth, hollow[1]))
    assert both.on_surface[inner].mean() > 0.95


def test_an_excluded_part_keeps_its_shape():
    sheet, faces = shapes.bump(41, height=0)
    horned = sheet + np.maximum(0.3 - np.linalg.norm(sheet, axis=1), 0)[:, None] * [0, 0, 0.1]
    is_horn, corners = horned[:, 2] > 0, np.tile([[0], [40], [1640], [1680]], 2)
    heights = [
        solver.register((horned, faces), (sheet, faces), corners, exclude=each).positions[840, 2]
        for each in (None, is_horn)
    ]
    assert heights == pytest.approx([0, 0.03], abs=0.003)
    with pytest.raises(solver.MeshError, match="All of the source is excluded"):
        solver.register((horned, faces), (sheet, faces), exclude=np.ones(len(sheet)))


@pytest.mark.parametrize("seed", range(2))
def test_a_fragment_is_placed_at_its_own_scale(seed):
    vertices, faces = lumpy(seed=seed)
    tip = vertices[np.linalg.norm(vertices, axis=1).argmax()]
    distance = np.linalg.norm(vertices - tip, axis=1)
    is_left = distance < np.quantile(distance, 0.3)
    truth = posed(vertices, 1)
    result = solver.register((vertices, faces), (truth, faces[is_left[faces].all(1)]), same_scale=True)
    assert error(result, truth, is_left) < 0.01
    assert abs(np.linalg.det(result.similarity)) == pytest.approx(1, abs=0.05)

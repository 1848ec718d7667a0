"""Registration by shape: crops, colours, and meshes that the disks alone cannot match."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.solver.match.shape.elastic import ElasticMesh, Pulls
from aem_uv.solver.mesh.geometry import vertex_areas

SOURCE, TARGET = samples.boulder(8000), samples.boulder(11000)  # one shape, with other vertices
SIZE = np.linalg.norm(np.ptp(SOURCE[0], axis=0))


def cropped(mesh, keep):
    return samples.without_loose_vertices(mesh[0], mesh[1][keep(*mesh[0].T)[mesh[1]].all(1)])


def landmarks(source, target, count):
    """Pairs of vertices that lie together before the warp."""
    distance, twin = cKDTree(target[0]).query(source[0])
    pool = np.flatnonzero(distance < 0.003 * SIZE)
    chosen = pool[samples.spread_out(source[0][pool], count)]
    return np.column_stack([chosen, twin[chosen]])


def everything(x, y, z):
    return np.ones(len(x), bool)


CROPS = {
    "source": (lambda x, y, z: z > 0.3, lambda x, y, z: z > -0.6),
    "target": (lambda x, y, z: z > -0.6, lambda x, y, z: (z > -0.6) & (x < 0.4)),
    "both": (lambda x, y, z: (z > -0.5) & (x > -0.5), lambda x, y, z: (z > -0.2) & (x < 0.5)),
    "patch on closed": (lambda x, y, z: y > 0.3, everything),
    "closed on patch": (everything, lambda x, y, z: y > 0),
    "hole": (everything, lambda x, y, z: (x < 0) | (y**2 + z**2 > 0.2)),
}


@pytest.mark.parametrize("name", CROPS)
def test_each_kind_of_crop(name):
    source, target = cropped(SOURCE, CROPS[name][0]), cropped(TARGET, CROPS[name][1])
    warp = samples.warped(np.concatenate([SOURCE[0], source[0], target[0]]))[len(SOURCE[0]) :]
    truth, moved = np.split(warp, [len(source[0])])
    result = solver.register(source, (moved, target[1]), landmarks(source, target, 7))
    distance = cKDTree(target[0]).query(source[0])[0] / SIZE
    is_inside, misses = CROPS[name][1](*source[0].T), np.linalg.norm(result.positions - truth, axis=1) / SIZE
    assert (result.fit, len(result.creased), result.warnings) == ("OVERLAP", 0, ())
    assert misses[is_inside].mean() < 0.008
    assert result.matched[is_inside].mean() > 0.9  # all but a row along the rim
    assert not result.matched[distance > 0.04].any()
    assert result.matched_share == pytest.approx(np.average(is_inside, weights=vertex_areas(*source)), abs=0.06)
    assert np.quantile(result.strain, 0.99) < 1.6  # so nothing is crushed onto the rim


def test_whole_stretches_a_part_over_all():
    source, target = cropped(SOURCE, lambda x, y, z: z > 0.3), cropped(TARGET, lambda x, y, z: z > -0.2)
    result = solver.register(
        source, target, landmarks(cropped(source, everything), cropped(target, everything), 4)[:1], fit="WHOLE"
    )
    assert result.matched_share > 0.99
    assert np.quantile(cKDTree(result.positions).query(target[0])[0], 0.99) < 0.03 * SIZE


def test_like_colours_are_drawn_together_whatever_the_lighting():
    vertices, faces = shapes.bump(51, height=0.2)

    def lips(height):
        return np.exp(-(((vertices[:, 1] - height) / 0.08) ** 4) - (vertices[:, 0] / 0.45) ** 4)[:, None]

    colors = 0.7 - lips(-0.3) * [0.1, 0.4, 0.4], 0.4 - lips(-0.42) * [0.05, 0.2, 0.2]
    corners, line = np.tile([[0], [50], [2550], [2600]], 2), lips(-0.3)[:, 0] > 0.9
    blind, seeing = (
        solver.register((vertices, faces), (vertices * [1, 1, 1.1], faces), corners, colors=each)
        for each in (None, colors)
    )
    assert blind.positions[line, 1].mean() == pytest.approx(-0.3, abs=0.02)
    assert seeing.positions[line, 1].mean() == pytest.approx(-0.42, abs=0.03)


@pytest.mark.parametrize("fit", ["AUTO", "WHOLE"])
def test_a_dense_source_on_a_coarse_target_does_not_collapse(fit):
    ball = SOURCE[0] / np.linalg.norm(SOURCE[0], axis=1)[:, None], SOURCE[1]
    corners = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    pairs = np.column_stack([cKDTree(ball[0]).query(corners / 3**0.5)[1], range(8)])
    result = solver.register(ball, (corners, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)), pairs, fit=fit)
    before, after = (np.linalg.det(points[ball[1]]) for points in (ball[0], result.positions))
    assert np.abs(result.positions).max(1) == pytest.approx(1)
    assert (after / before).min() > 0.3
    assert result.worst_error < 0.02


@pytest.mark.parametrize("fit", ["AUTO", "WHOLE"])
def test_hundreds_of_handles(fit):
    source, target = shapes.with_handles(200, 40000), shapes.with_handles(150, 30000)
    result = solver.register(source, target, landmarks(source, target, 10), fit=fit, quality="DRAFT")
    assert np.linalg.norm(result.positions - source[0], axis=1).mean() < 0.006 * SIZE
    assert result.matched_share > 0.7  # the tubes are a sixth of the area, and in other places on the target


def test_a_limb_follows_its_landmark_without_creases():
    source, target = shapes.finger(2.5), shapes.finger(3.5)
    bent = target[0] + np.maximum(target[0][:, :1] - 1, 0) ** 2 * [0, 0, 0.1]
    pairs = np.tile(samples.spread_out(source[0], 8)[:, None], 2)
    result = solver.register(source, (bent, target[1]), pairs)
    assert np.linalg.norm(result.positions - bent, axis=1).mean() < 0.02 * SIZE
    assert len(result.creased) < 0.002 * len(source[1])


@pytest.mark.parametrize("is_source_closed", [False, True])
def test_both_lips_may_be_on_one_vertex_of_a_closed_mouth(is_source_closed):
    vertices, faces = shapes.bump(41, height=0.4)
    opened = vertices, faces[~(np.abs(vertices[faces].mean(1)[:, :2] - [0, -0.4]) < [0.3, 0.05]).all(1)]
    pairs = np.array(
        [*((k, k) for k in (0, 40, 1640, 1680, 840)), (11 * 41 + 20, 12 * 41 + 20), (13 * 41 + 20, 12 * 41 + 20)]
    )
    arguments = ((vertices, faces), opened, pairs[:, ::-1]) if is_source_closed else (opened, (vertices, faces), pairs)
    result = solver.register(*arguments)
    assert result.positions[pairs[5:, 1 if is_source_closed else 0], 1] == pytest.approx(-0.4, abs=0.01)
    assert not len(result.creased)


def closed_mouth():
    """A sheet with a slit, whose two sides turn inwards and touch. Also the rows that touch."""
    sheet, faces = shapes.bump(50, height=0)
    x, y = sheet[:, :2].T
    lip = 0.12 * np.sqrt(np.clip(1 - (x / 0.6) ** 2, 0, 1))
    vertices = np.column_stack([x, np.sign(y) * np.maximum(np.abs(y) - lip, 1e-3), np.minimum(np.abs(y) - lip, 0)])
    is_slit = (np.ptp(np.sign(y)[faces], axis=1) > 0) & (np.abs(x[faces]).max(1) < 0.6)
    rows = np.flatnonzero((np.abs(x) < 0.3) & (np.abs(y) < 0.07))
    return (vertices, faces[~is_slit]), rows[y[rows] > 0], rows[y[rows] < 0]


@pytest.mark.parametrize("opening", [0, 0.2])
def test_closed_lips_stay_closed_unless_landmarks_part_them(opening):
    source, upper, lower = closed_mouth()
    target = source[0].copy()
    target[:, 1] += np.sign(target[:, 1]) * opening / 2 * np.clip(1 - (target[:, 0] / 0.6) ** 2, 0, 1)
    chosen = [0, 49, 2450, 2499] + ([27 * 50 + 25, 22 * 50 + 25] if opening else [])
    face = (target, source[1]) if opening else shapes.bump(50, height=0)
    heights = solver.register(source, face, np.column_stack([chosen, chosen])).positions[:, 1]
    assert heights[upper].mean() - heights[lower].mean() == pytest.approx(0.9 * opening, abs=0.005 + 0.2 * opening)


def test_a_small_pit_keeps_its_depth_and_counts_as_matched():
    sheet, faces = shapes.bump(61, height=0.1)
    pitted = sheet - (np.linalg.norm(sheet[:, :2], axis=1) < 0.01)[:, None] * [0, 0, 0.12]
    result = solver.register((pitted, faces), (sheet, faces), np.tile([[0], [60], [3660], [3720]], 2))
    assert result.matched[np.abs(sheet[:, :2]).max(1) < 0.9].all()
    assert not result.on_surface[30 * 61 + 30]


def test_a_misplaced_landmark_is_named():
    pairs = np.tile(samples.spread_out(SOURCE[0], 12)[:, None], 2)
    pairs[7, 1] = cKDTree(SOURCE[0]).query(SOURCE[0][pairs[7, 0]], 250)[1][-1]
    result = solver.register(SOURCE, (samples.warped(SOURCE[0]), SOURCE[1]), pairs, quality="DRAFT")
    assert [landmark.name for landmark in result.landmarks if landmark.disagrees] == ["7"]
    assert "disagree with the others, and may be misplaced: 7" in result.warnings[0]


def test_the_elastic_mesh_follows_a_similarity_for_free():
    vertices, faces = shapes.bump(15)
    turn = np.linalg.qr(np.eye(3) + 0.4 * np.random.default_rng(0).normal(size=(3, 3)))[0]
    goal, held = 1.3 * vertices @ (turn * np.sign(turn.diagonal())) + 2, np.array([0, 14, 112, 224])
    mesh, points = ElasticMesh(vertices, faces), vertices
    for _ in range(300):
        points = mesh.step(points, Pulls(held, goal[held], np.ones(4)), 0.3)
    assert points == pytest.approx(goal, abs=0.01)

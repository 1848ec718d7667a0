"""Seams go from one mesh to the edges of another."""

import numpy as np
import pytest

import shapes
from aem_uv import solver
from aem_uv.solver.asset import MarkedSeams


def border_of(faces, chosen):
    sides = np.sort(np.stack([faces, np.roll(faces, 1, 1)], 2)[chosen].reshape(-1, 2), 1)
    edges, counts = np.unique(sides, axis=0, return_counts=True)
    return edges[counts == 1]


@pytest.mark.parametrize("count", [150, 600, 3000])
@pytest.mark.parametrize("seed", range(3))
def test_a_ring_stays_one_ring(seed, count):
    points, faces = shapes.ball(6000)
    axis = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0][0]
    ring = border_of(faces, points[faces].mean(1) @ axis > 0.3)
    light = shapes.ball(count)
    edges = MarkedSeams(points, faces, ring).on(*light)
    assert np.abs(light[0][edges] @ axis - 0.3).max() < 0.05 + 4 / np.sqrt(count)
    assert solver.unwrap(*light, marked_seams=edges, quality="DRAFT").distortion.islands == 2


def test_an_open_seam_keeps_its_ends():
    points, faces = shapes.ball(6000)
    ring = border_of(faces, points[faces].mean(1)[:, 2] > 0)
    light = shapes.ball(600)
    edges = MarkedSeams(points, faces, ring[(points[ring, 0] > 0).all(1)]).on(*light)
    ends = light[0][np.bincount(edges.ravel(), minlength=len(light[0])) == 1]
    assert np.sort(ends[:, 1]) == pytest.approx([-1, 1], abs=0.05)

"""The least-squares fit of a light mesh's vertices."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.mesh.geometry import areas
from aem_uv.solver.mesh.points import SurfacePoints
from aem_uv.solver.scan.projection import Projection
from aem_uv.solver.simplify.fitting import fit_vertices
from surfaces import study_of

POINTS, FACES = shapes.ball(200)


@pytest.fixture(scope="module")
def contacts():
    return Projection(study_of(*shapes.ball(8000)).shape, POINTS, FACES, None, Reporter(), 4000).contacts()


def heights(points):
    return np.linalg.norm(SurfacePoints.scattered(areas(points, FACES), 20_000).interpolate(FACES, points), axis=1) - 1


def test_an_inscribed_mesh_moves_out_until_it_straddles_the_sphere(contacts):
    before = heights(POINTS)
    after = heights(fit_vertices(POINTS, FACES, contacts, np.zeros(len(POINTS), bool)))
    assert before.max() <= 0
    assert abs(after.mean()) < 0.05 * abs(before.mean())
    assert np.abs(after).mean() < 0.3 * np.abs(before).mean()


def test_locked_vertices_stay(contacts):
    is_locked = POINTS[:, 2] > 0
    has_moved = (fit_vertices(POINTS, FACES, contacts, is_locked) != POINTS).any(1)
    assert np.array_equal(has_moved, ~is_locked)

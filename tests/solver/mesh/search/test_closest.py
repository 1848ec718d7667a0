"""The closest point of a surface."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.mesh.search.closest import ClosestPoints


def test_points_around_a_square_go_to_its_inside_edges_and_corners():
    vertices, faces = shapes.bump(5, height=0)
    queries = np.random.default_rng(0).uniform(-2, 2, (300, 3))
    found = ClosestPoints(vertices, faces).of(queries).interpolate(faces, vertices)
    assert found == pytest.approx(queries.clip([-1, -1, 0], [1, 1, 0]), abs=1e-5)

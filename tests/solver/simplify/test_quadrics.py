"""Error quadrics, by their identities."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.mesh.geometry import area_vectors
from aem_uv.solver.simplify.quadrics import errors_at, optimal_points, vertex_quadrics
from surfaces import surface_of


def quadrics_of(surface):
    vectors = area_vectors(surface.points, surface.faces)
    return vertex_quadrics(surface, vectors, np.ones(len(surface.points)), np.ones(len(surface.points)))


def test_leaving_a_plane_costs_the_area_times_the_squared_distance():
    surface = surface_of(shapes.bump(9, height=0))
    errors = errors_at(quadrics_of(surface), surface.points + np.array([0, 0, 0.3]))
    assert errors.sum() == pytest.approx(surface.area.sum() * 0.3**2, rel=0.01)


def test_the_optimal_point_is_a_minimum_with_the_error_that_it_reports():
    surface = surface_of(shapes.ball(300))
    quadrics = quadrics_of(surface)
    merged = quadrics[surface.tail] + quadrics[surface.head]
    points, errors = optimal_points(merged)
    assert errors_at(merged, points) == pytest.approx(errors, abs=1e-9)
    step = np.random.default_rng(0).normal(0, 0.01, points.shape)
    assert errors_at(merged, points + step) == pytest.approx(errors_at(merged, points - step), abs=1e-9)
    assert (errors_at(merged, points + step) > errors).all()

"""The outlines that a reduction holds."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.mesh.geometry import area_vectors
from aem_uv.solver.simplify.rims import outlines
from surfaces import surface_of


def outline_of(mesh, cells):
    surface = surface_of(mesh)
    vectors = area_vectors(surface.points, surface.faces)
    return surface, *outlines(surface, vectors, np.ptp(surface.points) / cells)


def test_a_leaf_has_a_rim_all_round_and_none_on_its_sides():
    surface, half, normals = outline_of(shapes.leaf(), 20)
    x, y, _ = surface.points[surface.tail[half]].T
    assert np.hypot(x, y).min() > 0.6 * np.abs(surface.points).max()
    assert np.histogram(np.arctan2(y, x), 24)[0].all()
    assert np.abs(normals[:, 2]).min() > 0.8


@pytest.mark.parametrize("mesh", [shapes.ball(), shapes.box(), shapes.torus()])
def test_a_thick_shape_has_none(mesh):
    assert len(outline_of(mesh, 20)[1]) == 0


def test_a_wire_has_only_its_open_ends():
    surface, half, _ = outline_of(shapes.tube(200, along=400), 20)
    assert len(half) < 2 * len(surface.border)

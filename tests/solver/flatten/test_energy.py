"""The terms of the energy, and the first maps."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.flatten.energy.conformal import ConformalMap
from aem_uv.solver.flatten.energy.rigid import expected_shear, rigid_map
from aem_uv.solver.flatten.energy.terms import Energy, FaceTerm, Springs
from aem_uv.solver.mesh.geometry import signed_areas
from shapes import grid_faces
from surfaces import charts_of, flattened_hood, noise


def test_each_term_predicts_its_own_change_along_a_line():
    charts, domain, uv = flattened_hood()
    rng = np.random.default_rng(0)
    uv, direction = uv + noise(rng, len(uv), 0.1), noise(rng, len(uv), 0.1).astype(np.complex64)
    energy = Energy(0.5, Springs(np.array([3, 50]), np.array([1j, 2]), np.array([2.0, 5.0])))
    for term in (*(FaceTerm(charts, domain.rim, False, shear) for shear in (0, 0.5)), *energy.quadratic_terms(charts)):
        before, force = term.rebase(uv), term.force()
        coefficients = term.along(direction)
        assert coefficients[-1] == pytest.approx(-2 * np.vdot(force, direction).real, rel=1e-3)
        for step in (-0.3, 0.7):
            assert term.rebase(uv + step * direction) - before == pytest.approx(
                np.polyval([*coefficients, 0], step), rel=1e-3
            )


def test_the_conformal_factor_of_a_spherical_cap_is_that_of_the_stereographic_map():
    vertices, faces = shapes.bump(41, height=0)
    faces = faces[(np.hypot(*vertices[:, :2].T)[faces] <= 1).all(1)]
    square = (vertices[:, :2] ** 2).sum(1, keepdims=True)
    charts = charts_of((np.hstack([2 * vertices[:, :2], 1 - square]) / (1 + square), faces))
    assert ConformalMap(charts).factor.max() == pytest.approx(np.log(2), rel=0.06)


def test_the_rigid_map_unrolls_a_scroll_exactly():
    along, height = (values.ravel() for values in np.meshgrid(np.linspace(2, 20, 120), np.linspace(0, 3, 6)))
    charts = charts_of((np.column_stack([along * np.cos(along), along * np.sin(along), height]), grid_faces(6, 120)))
    conformal = ConformalMap(charts)
    uv = rigid_map(conformal)
    assert signed_areas(uv, charts.faces) == pytest.approx(charts.area, rel=1e-4)
    assert expected_shear(charts, conformal.edges, uv) == pytest.approx(1, abs=1e-3)

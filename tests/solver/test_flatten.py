"""The default engine's parts."""

from dataclasses import dataclass

import numpy as np
import pytest

import shapes
from aem_uv.scripts import samples
from aem_uv.solver.core.linear import diagonal, factorize
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.flatten.domains import outlines
from aem_uv.solver.flatten.domains.collar import with_collar
from aem_uv.solver.flatten.energy.conformal import ConformalMap
from aem_uv.solver.flatten.energy.rigid import expected_shear, rigid_map
from aem_uv.solver.flatten.energy.terms import Energy, FaceTerm, QuadraticTerm, Springs
from aem_uv.solver.flatten.engine import SCHEDULES, flatten
from aem_uv.solver.flatten.folds import barrier, convex
from aem_uv.solver.flatten.folds.regrow import grow_from_disk
from aem_uv.solver.flatten.folds.validity import faulty_charts
from aem_uv.solver.flatten.multilevel import preconditioner, sweeps
from aem_uv.solver.flatten.multilevel.descent import minimize
from aem_uv.solver.flatten.multilevel.hierarchy import build_levels
from aem_uv.solver.flatten.multilevel.problem import Problem
from aem_uv.solver.flatten.targets import make_charts
from aem_uv.solver.mesh.geometry import signed_areas
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import read_input
from shapes import grid_faces


def charts_of(mesh):
    return make_charts(repair(read_input(*mesh)).surface)


def solved(make_domain=outlines.disk):
    bare = charts_of(samples.hood(800))
    domain = make_domain(bare)
    charts = with_collar(bare, domain)
    return charts, domain, flatten(charts, domain, Energy(), SCHEDULES["STANDARD"], Reporter()).uv


def noise(rng, size, scale):
    return rng.normal(0, scale, (size, 2)) @ [1, 1j]


def test_each_term_predicts_its_own_change_along_a_line():
    charts, domain, uv = solved()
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


@dataclass(frozen=True)
class Stretching(Energy):
    """A new energy, added as docs/architecture.md says: it draws each vertex towards (2 x, y / 2)."""

    strength: float = 0.0

    def quadratic_terms(self, charts):
        root = np.sqrt(self.strength * np.bincount(charts.faces.ravel(), np.repeat(charts.area, 3)) / 3)
        goal = 2 * charts.points[:, 0] + 0.5j * charts.points[:, 1]
        return [*super().quadratic_terms(charts), QuadraticTerm(diagonal(root + 0j), root * goal)]


@pytest.mark.parametrize("largest_whole", [250_000, 5000], ids=["whole", "in regions"])
def test_a_new_energy_reaches_every_level_and_patch(largest_whole, monkeypatch):
    monkeypatch.setattr(sweeps, "MAX_UNSWEPT_FACES", largest_whole)
    monkeypatch.setattr(sweeps, "REGION_FACES", 3000)
    charts = charts_of(shapes.bump(70, height=0))
    uv = flatten(charts, outlines.free(charts), Stretching(0.02, strength=1.0), SCHEDULES["STANDARD"], Reporter()).uv
    assert np.ptp(uv.real) / np.ptp(uv.imag) == pytest.approx(4, rel=0.05)


def test_the_optimizers_do_without_a_singular_system(monkeypatch):
    def singular(matrix):
        return factorize(0 * matrix)

    charts, domain, uv = solved()
    problem = Problem(charts, Energy(), domain.rim)
    for module in (barrier, preconditioner):
        monkeypatch.setattr(module, "factorize", singular)
    assert np.array_equal(barrier.gauss_newton(problem, uv, 0, 5, Reporter()), uv)
    shaken = uv + noise(np.random.default_rng(0), len(uv), 0.1) * (charts.following < 0)
    history = minimize(problem, shaken, SCHEDULES["STANDARD"].fine, Reporter()).history
    assert history[-1] < history[0] / 10


def test_coarse_levels_are_disks_with_the_same_area():
    charts = charts_of(samples.hood(12_000))
    locked = np.array([5, 900, 4000])
    (level,) = build_levels(charts, locked, Reporter())
    coarse = level.charts
    assert len(coarse.faces) < len(charts.faces) / 4
    assert coarse.area.sum() == pytest.approx(charts.area.sum())
    assert len(coarse.points) - (len(coarse.faces) + len(coarse.boundary)) / 2 == 1
    assert np.isin(locked, level.kept).all()
    assert level.interpolated(np.ones(len(coarse.points))) == pytest.approx(1)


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


@pytest.mark.parametrize("make_domain", [outlines.disk, outlines.square])
@pytest.mark.parametrize("seed", range(3))
def test_any_tangle_unfolds_and_then_improves_without_folding(make_domain, seed):
    charts, domain, uv = solved(make_domain)
    assert convex.convex_combination(
        charts, uv, charts.following < 0, np.zeros(len(charts.faces), bool)
    ) == pytest.approx(uv)
    shake = noise(np.random.default_rng(seed), len(uv), 2.5)
    domain.rim.project(shake, domain.rim.tangents(uv))
    uv = uv + shake
    domain.rim.retract(uv)
    assert not convex.is_in_order(charts, domain.rim, uv)

    uv = convex.sorted_rim(charts, domain.rim, uv)
    uv = convex.convex_combination(
        charts, uv, charts.following < 0, signed_areas(uv, charts.faces) < 1e-3 * charts.area
    )
    assert signed_areas(uv, charts.faces).min() > 0
    uv = barrier.gauss_newton(Problem(charts, Energy(), domain.rim), uv, 0.02, 150, Reporter())
    assert not faulty_charts(charts, uv).any()
    assert np.std((signed_areas(uv, charts.faces) / charts.area)[charts.weight == 1]) < 0.05


def test_a_ramp_that_would_cover_itself_regrows_without_overlap():
    radius, turn = (values.ravel() for values in np.meshgrid(np.linspace(1, 2, 5), np.linspace(0, 3 * np.pi, 50)))
    charts = charts_of(
        (np.column_stack([radius * np.cos(turn), radius * np.sin(turn), 0.05 * turn]), grid_faces(50, 5))
    )
    from_above = charts.points[:, 0] + 1j * charts.points[:, 1]
    assert faulty_charts(charts, from_above).all()
    assert not faulty_charts(charts, grow_from_disk(charts, 0.03, SCHEDULES["STANDARD"], Reporter())).any()

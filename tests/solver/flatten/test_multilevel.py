"""The default optimizer and its levels."""

from dataclasses import dataclass

import numpy as np
import pytest

import shapes
from aem_uv.scripts import samples
from aem_uv.solver.core.linear import diagonal, factorize
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.flatten.domains import outlines
from aem_uv.solver.flatten.energy.terms import Energy, QuadraticTerm
from aem_uv.solver.flatten.engine import SCHEDULES, flatten
from aem_uv.solver.flatten.folds import barrier
from aem_uv.solver.flatten.multilevel import preconditioner, sweeps
from aem_uv.solver.flatten.multilevel.descent import minimize
from aem_uv.solver.flatten.multilevel.hierarchy import build_levels
from aem_uv.solver.flatten.multilevel.problem import Problem
from surfaces import charts_of, flattened_hood, noise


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

    charts, domain, uv = flattened_hood()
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

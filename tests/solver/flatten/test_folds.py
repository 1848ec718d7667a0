"""Removing folds and overlaps."""

import numpy as np
import pytest

from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.flatten.domains import outlines
from aem_uv.solver.flatten.energy.terms import Energy
from aem_uv.solver.flatten.engine import SCHEDULES
from aem_uv.solver.flatten.folds import barrier, convex
from aem_uv.solver.flatten.folds.regrow import grow_from_disk
from aem_uv.solver.flatten.folds.validity import faulty_charts
from aem_uv.solver.flatten.multilevel.problem import Problem
from aem_uv.solver.mesh.geometry import signed_areas
from shapes import grid_faces
from surfaces import charts_of, flattened_hood, noise


@pytest.mark.parametrize("make_domain", [outlines.disk, outlines.square])
@pytest.mark.parametrize("seed", range(3))
def test_any_tangle_unfolds_and_then_improves_without_folding(make_domain, seed):
    charts, domain, uv = flattened_hood(make_domain)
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

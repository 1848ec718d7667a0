"""The paper's methods."""

from itertools import islice

import numpy as np
import pytest

import judge
import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.solver.paper import pcg, wolfe
from aem_uv.solver.paper.authalic import AuthalicEnergy


def test_each_pcg_step_descends_and_meets_the_strong_wolfe_conditions(start):
    charts, uv, iteration = start
    energy = AuthalicEnergy(charts)
    point, count = energy.unknowns(uv), 0
    assert 0 < wolfe.C1 < wolfe.C2 < 0.5
    for step in islice(pcg.steps(charts, energy, iteration, point), 60):
        slope = energy.gradient(point) @ step.direction
        assert slope < 0
        assert energy.value(step.unknowns) <= energy.value(point) + wolfe.C1 * step.length * slope
        assert abs(energy.gradient(step.unknowns) @ step.direction) <= wolfe.C2 * abs(slope)
        point, count = step.unknowns, count + 1
    assert count == 60


def test_pcg_beats_sem_and_both_report_what_they_made():
    mesh = samples.hood(2000)
    results = {method: solver.unwrap(*mesh, method=method, iterations=60) for method in ("PCG", "SEM")}
    assert results["PCG"].distortion.energy < results["SEM"].distortion.energy / 2
    assert (np.diff(results["PCG"].energy_history) < 0).all()
    for result in results.values():
        assert (result.iterations, result.stop_reason) == (60, "iteration limit")
        assert result.energy_history[-1] == pytest.approx(result.distortion.energy, rel=0.02)


@pytest.mark.parametrize("method", ["PCG", "SEM"])
def test_folds_are_reported(method):
    mesh = shapes.finger()
    result = solver.unwrap(*mesh, method=method, iterations=3)
    assert result.distortion.folds == (judge.measure(*mesh, result.uvs).image <= 0).sum() > 0
    assert any("folded" in warning for warning in result.warnings)

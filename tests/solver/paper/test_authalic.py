"""The paper's energy, by finite differences and identities."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.flatten.energy.laplacians import stretch_laplacian
from aem_uv.solver.flatten.targets import make_charts
from aem_uv.solver.mesh.geometry import opposite_edges, signed_areas
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import read_input
from aem_uv.solver.paper.authalic import AuthalicEnergy


@pytest.mark.parametrize("seed", range(4))
def test_gradient_matches_finite_differences(start, seed):
    charts, uv, _ = start
    energy, rng = AuthalicEnergy(charts), np.random.default_rng(seed)
    point = energy.unknowns(uv) + rng.normal(0, 0.01, len(energy.unknowns(uv)))
    for part in (slice(energy.inner_size), slice(energy.inner_size, None)):
        direction = np.zeros(len(point))
        direction[part] = rng.normal(size=len(direction[part]))
        slope = (energy.value(point + 1e-6 * direction) - energy.value(point - 1e-6 * direction)) / 2e-6
        assert energy.gradient(point) @ direction == pytest.approx(slope, rel=1e-6)


def test_stretch_energy_is_the_quadratic_form_of_its_laplacian(start):
    charts, uv, _ = start
    matrix = stretch_laplacian(opposite_edges(uv, charts.faces), charts.faces, charts.area, len(uv))
    stretch = np.sum(signed_areas(uv, charts.faces) ** 2 / charts.area)
    assert (uv.conj() @ matrix @ uv).real / 2 == pytest.approx(stretch)
    image = signed_areas(uv, charts.faces).sum()
    assert AuthalicEnergy(charts).of_map(uv) == pytest.approx(charts.area.sum() / image * stretch - image)


def test_theorem_1_the_energy_is_zero_just_for_equal_areas():
    charts = make_charts(repair(read_input(*shapes.bump(9, height=0))).surface)
    energy, rng = AuthalicEnergy(charts), np.random.default_rng(0)
    x, y = charts.points[:, 0], charts.points[:, 1]
    for equal_area in (x + 1j * y, 3 * x + y + 0.2j * y):
        assert energy.of_map(equal_area) == pytest.approx(0, abs=1e-20)
    for _ in range(20):
        assert energy.of_map(x + 1j * y + rng.normal(0, 0.05, len(x))) > 1e-3

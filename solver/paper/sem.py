"""Stretch energy minimization: the fixed-point method with a boundary update."""

import numpy as np

from ..core.arrays import Plane, group_sum
from ..core.linear import solve_inside
from ..core.progress import Reporter
from ..flatten.charts import Charts
from ..flatten.energy.laplacians import FixedPoint
from ..flatten.multilevel.descent import Solution
from .authalic import AuthalicEnergy


def sem(charts: Charts, outline: Plane, iterations: int, reporter: Reporter) -> Solution:
    """Run this many iterations from an (n,) circular outline. The map may have folds. It may have folds."""
    energy, iteration = AuthalicEnergy(charts), FixedPoint(charts)
    boundary = charts.boundary
    label = charts.label[charts.boundary]
    radius = charts.disk_radius[charts.label]
    has_inside = np.isin(label, charts.label[charts.interior])
    history = []
    for done in range(iterations):
        reporter.report(done / iterations)
        uv = iteration.solve(outline)
        history.append(float(energy.of_map(uv) * np.pi / charts.area.sum()))

        # Reflect the inside in the circle, solve for the boundary, then centre and normalize it.
        reflected = uv * radius**2 / np.maximum(np.abs(uv) ** 2, 1e-12 * radius**2)
        moved = uv[boundary]
        moved[has_inside] = solve_inside(iteration.matrix, reflected, boundary[has_inside])[boundary[has_inside]]
        moved -= (group_sum(label, moved, charts.count) / np.bincount(label))[label]
        outline = uv.copy()
        outline[boundary] = energy.radius * np.exp(1j * np.angle(moved))
        iteration.update(uv)
    return Solution(uv, tuple(history), iterations, "iteration limit")

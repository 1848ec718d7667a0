"""Algorithm 1: preconditioned Fletcher-Reeves conjugate gradients on the authalic energy."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from ..core.arrays import ROUNDING, Floats, Plane
from ..core.linear import diagonal, factorize, inner
from ..core.progress import Reporter
from ..flatten.charts import Charts
from ..flatten.energy.laplacians import FixedPoint
from ..flatten.multilevel.descent import Solution
from .authalic import AuthalicEnergy
from .wolfe import Point, wolfe_step

START_ITERATIONS = 5  # of the fixed-point method, before Algorithm 1
FIRST_STEP = 2.0  # the trial length for the first quadratic step


@dataclass(frozen=True)
class Step:
    """One iteration of Algorithm 1."""

    unknowns: Floats  # after the step
    direction: Floats
    length: float
    value: float


def pcg(charts: Charts, outline: Plane, iterations: int, reporter: Reporter) -> Solution:
    """Run at most this many iterations of Algorithm 1, from an (n,) circular outline.

    The map may have folds.
    """
    energy = AuthalicEnergy(charts)
    uv, start = fixed_point(charts, outline, reporter.span(0, 0.4))
    unknowns = energy.unknowns(uv)
    history = [energy.of_map(uv)]
    for step in islice(steps(charts, energy, start, unknowns), iterations):
        unknowns = step.unknowns
        history.append(step.value)
        reporter.report(0.4 + 0.6 * len(history) / iterations)
    done = len(history) - 1
    scaled = tuple(float(value * np.pi / charts.area.sum()) for value in history)
    return Solution(energy.map(unknowns), scaled, done, "iteration limit" if done == iterations else "converged")


def fixed_point(charts: Charts, outline: Plane, reporter: Reporter) -> tuple[Plane, FixedPoint]:
    """Return the (n,) map that Algorithm 1 starts from, and the iteration that has its Laplacian."""
    iteration = FixedPoint(charts)
    for done in range(START_ITERATIONS):
        reporter.report(done / START_ITERATIONS)
        uv = iteration.solve(outline)
        iteration.update(uv)
    return uv, iteration


def steps(charts: Charts, energy: AuthalicEnergy, start: FixedPoint, unknowns: Floats) -> Iterator[Step]:
    """Yield the steps of Algorithm 1, until rounding leaves none that lowers the energy."""
    inside = charts.interior
    rim = charts.boundary
    solve_inside = factorize(start.matrix[inside][:, inside])
    # The shift matters only for a chart without inner vertices, whose block is singular.
    rim_block = start.matrix[rim][:, rim]
    solve_rim = factorize(rim_block + diagonal(ROUNDING * rim_block.diagonal()))

    def precondition(gradient: Floats) -> Floats:
        by_vertex, by_angle = np.split(gradient, [energy.inner_size])
        return np.concatenate(
            [solve_inside(by_vertex.view(complex)).view(float), solve_rim(by_angle) / energy.radius**2]
        )

    def value_at(origin: Floats, direction: Floats, length: float) -> float:
        return energy.value(origin + length * direction)

    def point_at(origin: Floats, direction: Floats, length: float) -> Point:
        gradient = energy.gradient(origin + length * direction)
        return Point(length, value_at(origin, direction, length), inner(gradient, direction), gradient)

    value = energy.value(unknowns)
    gradient = energy.gradient(unknowns)
    length = FIRST_STEP
    direction = -precondition(gradient)
    power = -inner(direction, gradient)
    while power > 0 and value > 1e-24 * charts.area.sum():
        here = Point(0, value, inner(gradient, direction), gradient)
        found = wolfe_step(partial(value_at, unknowns, direction), partial(point_at, unknowns, direction), here, length)
        if found is None:
            return
        length = found.step
        value = found.value
        gradient = found.gradient
        unknowns = unknowns + length * direction
        yield Step(unknowns, direction, length, value)
        preconditioned = precondition(gradient)
        previous = power
        power = inner(preconditioned, gradient)
        direction = power / previous * direction - preconditioned

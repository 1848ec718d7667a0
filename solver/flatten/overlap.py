"""Pull apart a free outline that crosses itself."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Ints, Plane, group_sum
from ..progress import Reporter
from .charts import Charts
from .descent import Outcome, Stopping
from .domains import Domain
from .energy import Springs
from .multilevel import improve
from .problem import Problem
from .validity import outline_crossings

ATTEMPTS = 12
FIRST_STIFFNESS = 0.03  # of a whole boundary's springs, over the weight of the shear
STOPPING = Stopping(4e-3, 0.04, 8)


def separate(problem: Problem, domain: Domain, outcome: Outcome, reporter: Reporter) -> Outcome:
    """Tie each stretch of boundary that crosses itself to the domain's convex outline, ever harder."""
    charts = problem.charts
    boundary, label = charts.boundary, charts.label[charts.boundary]
    convex = domain.outline[boundary]
    stiffness = np.zeros(len(boundary))
    for attempt in range(ATTEMPTS):
        first, second = outline_crossings(charts, outcome.uv)
        if not len(first):
            break
        tangled = _between(charts, first, second)
        if attempt >= ATTEMPTS // 2:
            tangled = np.isin(label, label[tangled])
        least = FIRST_STIFFNESS * problem.energy.shear * 2**attempt / np.bincount(label)[label]
        stiffness[tangled] = np.maximum(4 * stiffness, least)[tangled]
        tied = stiffness > 0
        goal = _aligned(convex[tied], outcome.uv[boundary[tied]], label[tied], stiffness[tied])
        energy = replace(problem.energy, springs=Springs(boundary[tied], goal, stiffness[tied]))
        outcome = outcome.followed_by(improve(replace(problem, energy=energy), outcome.uv, STOPPING, reporter))
    return outcome


def _between(charts: Charts, first: Ints, second: Ints) -> Bools:
    """For each boundary vertex, whether it lies on the shorter way between two crossing edges."""
    order, label = charts.boundary_order, charts.label[charts.boundary]
    place = np.empty(len(charts.points), int)
    place[charts.boundary[order]] = np.arange(len(order))
    low, high = np.minimum(place[first], place[second]), np.maximum(place[first], place[second])
    size = np.bincount(label)
    end = np.cumsum(size)[charts.label[first]]
    start = end - size[charts.label[first]]
    wraps = 2 * (high - low) > end - start
    opens = np.concatenate([low[~wraps], high[wraps], start[wraps]])
    closes = np.concatenate([np.minimum(high + 2, end)[~wraps], end[wraps], low[wraps] + 2])
    depth = np.cumsum(np.bincount(opens, minlength=len(order) + 2) - np.bincount(closes, minlength=len(order) + 2))
    return depth[place[charts.boundary]] > 0


def _aligned(points: Plane, goal: Plane, label: Ints, weight: np.ndarray) -> Plane:
    """Each label's points, moved and turned to lie nearest to their goals."""
    count = label.max() + 1

    def mean(values: Plane) -> Plane:
        return group_sum(label, weight * values, count)[label] / group_sum(label, weight, count)[label]

    points = points - mean(points)
    return points * np.exp(1j * np.angle(mean(goal * points.conj()))) + mean(goal)

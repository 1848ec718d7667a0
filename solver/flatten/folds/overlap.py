"""Pull apart a free outline that crosses itself."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Bools, Ints, Plane, group_sum, mask_of, ranges
from ...core.progress import Reporter
from ..charts import Charts
from ..domains.outlines import Domain
from ..energy.terms import Springs
from ..multilevel.descent import Solution, StoppingRule, minimize
from ..multilevel.problem import Problem
from .patches import patch_around
from .validity import outline_crossings

UNWINDING_RINGS = (3, 8)  # of faces around a loop; more removes larger loops, and disturbs more
# Of a whole boundary's springs, over the weight of the shear; more parts sooner, and shears more.
FIRST_STIFFNESS = 0.03
STOPPING = StoppingRule(4e-3, 0.04, 3)


def remove_loops(problem: Problem, uv: Plane, reporter: Reporter) -> Plane:
    """(n,) a map -> one without the small loops in its outline.

    A fan that is wound twice round its vertex has the right areas, but much shear.
    """
    charts, uv = problem.charts, uv.copy()
    for rings in UNWINDING_RINGS:
        first, second = outline_crossings(charts, uv)
        is_small = _shorter_ways(charts, first, second)[1] <= 4 * rings
        if not is_small.any():
            continue
        seeds = charts.corners_at(charts.boundary[_between(charts, first[is_small], second[is_small])]) // 3
        patch, _, vertices = patch_around(problem, charts.area, seeds, rings)
        for shear in (30.0, 1.0, max(problem.energy.shear, 0.1)):
            stiff = replace(patch, energy=replace(patch.energy, shear=shear))
            uv[vertices] = minimize(stiff, uv[vertices], STOPPING, reporter).uv
    return uv


def remove_crossings(
    problem: Problem, domain: Domain, solution: Solution, attempts: int, reporter: Reporter
) -> tuple[Problem, Solution]:
    """Tie each stretch of boundary that crosses itself to the domain's outline, harder in each attempt. Returns the
    problem with those springs, and its solution.
    """
    charts = problem.charts
    boundary, label = charts.boundary, charts.label[charts.boundary]
    convex = domain.outline[boundary]
    stiffness = np.zeros(len(boundary))
    for attempt in range(attempts):
        first, second = outline_crossings(charts, solution.uv)
        if not len(first):
            break
        overlapping = _between(charts, first, second)
        if attempt >= 6:
            overlapping = np.isin(label, label[overlapping])
        least = FIRST_STIFFNESS * problem.energy.shear * 2**attempt / np.bincount(label)[label]
        stiffness[overlapping] = np.maximum(4 * stiffness, least)[overlapping]
        tied = stiffness > 0
        goal = _aligned(convex[tied], solution.uv[boundary[tied]], label[tied], stiffness[tied])
        problem = replace(
            problem, energy=replace(problem.energy, springs=Springs(boundary[tied], goal, stiffness[tied]))
        )
        solution = solution.followed_by(minimize(problem, solution.uv, STOPPING, reporter))
    return problem, solution


def crossing_vertices(charts: Charts, uv: Plane) -> Ints:
    """For each crossing, the boundary vertex half way between its two edges; the widest last."""
    if not np.isfinite(uv).all():
        return np.zeros(0, int)
    first, second = outline_crossings(charts, uv)
    low, span, start, size = _shorter_ways(charts, first, second)
    return charts.boundary[charts.boundary_order][start + (low + (span + 1) // 2) % size][np.argsort(span)]


def _shorter_ways(charts: Charts, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Each way's first place in its loop and its edge count, and that loop's start and size in `boundary_order`."""
    place = np.empty(len(charts.points), int)
    place[charts.boundary[charts.boundary_order]] = np.arange(len(charts.boundary))
    sizes, chart = np.bincount(charts.label[charts.boundary]), charts.label[first]
    start, size = (np.cumsum(sizes) - sizes)[chart], sizes[chart]
    span = (place[second] - place[first]) % size
    is_forward = 2 * span <= size
    return place[np.where(is_forward, first, second)] - start, np.where(is_forward, span, size - span), start, size


def _between(charts: Charts, first: Ints, second: Ints) -> Bools:
    """For each boundary vertex, whether it lies on the shorter way between two crossing edges."""
    low, span, start, size = _shorter_ways(charts, first, second)
    places = np.repeat(start, span + 2) + ranges(low, span + 2) % np.repeat(size, span + 2)
    return mask_of(charts.boundary_order[places], len(charts.boundary))


def _aligned(points: Plane, goal: Plane, label: Ints, weight: np.ndarray) -> Plane:
    """Each label's points, moved and turned to lie nearest to their goals."""
    count = label.max() + 1

    def mean(values: Plane) -> Plane:
        return group_sum(label, weight * values, count)[label] / group_sum(label, weight, count)[label]

    points = points - mean(points)
    return points * np.exp(1j * np.angle(mean(goal * points.conj()))) + mean(goal)

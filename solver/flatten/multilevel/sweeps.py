"""The descent on a large level: in regions that fit the cache, side by side.

A coarser level has already removed the smooth modes, so each region can hold its border still. Every sweep turns the
grid of regions, which frees the borders of the one before. This is a Schwarz method without overlap.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, Plane, group_members
from ...core.blocks import by_blocks
from ...core.progress import Reporter
from ...core.resources import in_parallel
from ...mesh.geometry import signed_areas
from ..charts import Charts
from ..energy.terms import scaled_to_fit
from ..tuning import (
    GRID_ROTATION,
    GRID_SAMPLES,
    MAX_AREA_ERROR,
    MAX_UNSWEPT_FACES,
    REGION_FACES,
    REGION_TOLERANCE_SHARE,
    RELAXED_SHEAR,
    ROUGH_AREA_ERROR,
    SWEEP_ROUNDS,
)
from .descent import Solution, StoppingRule, minimize
from .problem import Problem


def is_swept(problem: Problem) -> bool:
    """Tell whether `descend` takes the problem region by region."""
    return len(problem.charts.faces) > MAX_UNSWEPT_FACES and bool(problem.levels)


def descend(
    problem: Problem, uv: Plane, stopping: StoppingRule, reporter: Reporter, easing: Sequence[float] = ()
) -> Solution:
    """Lower the energy of a map that comes from the problem's next coarser level, in regions if it is large."""
    if not is_swept(problem):
        return minimize(problem, uv, stopping, reporter, easing)
    uv = uv.copy()
    total_area = problem.charts.area.sum()
    rule = replace(
        stopping, tolerance=REGION_TOLERANCE_SHARE * stopping.tolerance, rounds=SWEEP_ROUNDS, retries=0, smooth=False
    )
    overall = replace(stopping, progress=1 - (1 - stopping.progress) ** SWEEP_ROUNDS)
    history = []
    iterations = 0
    previous = np.inf
    sweeps = max(stopping.rounds // SWEEP_ROUNDS, 2)
    keeps_areas = problem.energy.shear < RELAXED_SHEAR
    for done in range(sweeps + 1):
        target, misfit = area_misfit(problem, uv)
        error = float(np.sqrt(misfit.sum() / total_area))
        history.append(np.pi * error**2)
        reason = overall.reason(error, keeps_areas and error > MAX_AREA_ERROR, previous)
        if reason or done == sweeps:
            break
        span = reporter.span(1 - 0.6**done, 1 - 0.6 ** (done + 1))
        previous = error
        iterations += _sweep(problem, uv, GRID_ROTATION**done, target, misfit, rule, span, () if done else easing)
    solution = Solution(uv, tuple(history), iterations, reason or "iteration limit")
    if stopping.retries and error > max(ROUGH_AREA_ERROR / 2, stopping.tolerance) and keeps_areas:
        return solution.followed_by(minimize(problem, uv, stopping, reporter))  # it has to move as a whole after all
    return solution


def area_misfit(problem: Problem, uv: Plane) -> tuple[Floats, Floats]:
    """Return the (m,) target areas at the scale of an (n,) map, and each face's share of the area energy."""
    charts = problem.charts
    image = signed_areas(uv, charts.faces)
    target = scaled_to_fit(charts, image) if problem.fit_scale else charts.area
    return target, by_blocks(
        lambda rows: charts.weight[rows] * (image[rows] - target[rows]) ** 2 / charts.area[rows], len(image)
    )


def _sweep(
    problem: Problem,
    uv: Plane,
    turn: complex,
    target: Floats,
    misfit: Floats,
    rule: StoppingRule,
    reporter: Reporter,
    easing: Sequence[float],
) -> int:
    """Improve `uv` in place. Returns the most steps that a region took."""
    charts = problem.charts
    side = int(np.ceil(np.sqrt(len(charts.faces) / REGION_FACES)))
    region = _regions(uv, turn, side)
    count = side**2

    def region_of(rows: slice) -> Ints:
        a, b, c = region[charts.faces[rows]].T
        return np.where((a == b) & (b == c), a, count)

    members, starts = group_members(region, count)
    faces, face_starts = group_members(by_blocks(region_of, len(charts.faces)), count + 1)
    is_held = np.zeros(len(uv), bool)
    place = np.empty(len(uv), np.int32)
    is_held[charts.faces[faces[face_starts[count] :]]] = True
    place[members] = np.arange(len(uv)) - np.repeat(starts[:-1], np.diff(starts))

    def improve(index: int) -> int:
        vertices = members[starts[index] : starts[index + 1]]
        own = faces[face_starts[index] : face_starts[index + 1]]
        if misfit[own].sum() <= rule.tolerance**2 * target[own].sum():
            return 0
        inside = Charts(
            charts.points.take(vertices, 0),
            place[charts.faces.take(own, 0)],
            target[own],
            charts.weight[own],
            np.full(len(vertices), -1),
            np.zeros(len(vertices), int),
        )
        rim = problem.rim.restricted(vertices).with_pins(np.flatnonzero(is_held[vertices]))
        patch = Problem(inside, problem.energy.restricted(vertices), rim, fit_scale=False)
        solution = minimize(patch, uv[vertices], rule, Reporter(), easing)
        uv[vertices] = solution.uv
        return solution.iterations

    return max(in_parallel(improve, range(count), reporter))


def _regions(uv: Plane, turn: complex, side: int) -> Ints:
    """Return each vertex's (n,) cell in a turned grid of so many columns and rows, which hold about equally many."""
    probes = uv[:: len(uv) // GRID_SAMPLES + 1] * turn
    columns = np.array_split(probes[np.argsort(probes.real)], side)
    lefts = np.array([column[0].real for column in columns[1:]])
    span = 2 * np.abs(probes.imag).max()
    # With the columns stacked on each other, one search finds the row.
    bottoms = np.concatenate(
        [span * index + np.quantile(column.imag, np.arange(1, side) / side) for index, column in enumerate(columns)]
    )

    def cell(rows: slice) -> Ints:
        turned = uv[rows] * turn
        column = np.searchsorted(lefts, turned.real)
        return (np.searchsorted(bottoms, span * column + turned.imag.clip(-span / 2, span / 2)) + column).astype(
            np.int32
        )

    return by_blocks(cell, len(uv))

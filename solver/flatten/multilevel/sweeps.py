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
from .descent import LARGEST_ERROR, ROUGH, Solution, StoppingRule, minimize
from .problem import Problem

LARGEST_WHOLE = 250_000  # faces of a level that is solved as a whole
REGION = 60_000  # faces; fewer would wait for the interpreter lock, and more for the memory
ROUNDS = 2  # of a region in one sweep, after which its border holds it back
SETTLED = 0.75  # of the tolerance: a region with less error rests, which leaves room for the others
TURN = np.exp(0.5j * np.pi * 0.382)  # of the grid, from sweep to sweep
RELAXED = 0.05  # with a higher weight of shear, uneven areas are meant
PROBES = 50_000  # vertices that place the grid's lines


def is_swept(problem: Problem) -> bool:
    """Whether `descend` takes it region by region."""
    return len(problem.charts.faces) > LARGEST_WHOLE and bool(problem.levels)


def descend(
    problem: Problem, uv: Plane, stopping: StoppingRule, reporter: Reporter, easing: Sequence[float] = ()
) -> Solution:
    """`minimize`, for a map that comes from the problem's next coarser level."""
    if not is_swept(problem):
        return minimize(problem, uv, stopping, reporter, easing)
    uv = uv.copy()
    total_area = problem.charts.area.sum()
    rule = replace(stopping, tolerance=SETTLED * stopping.tolerance, rounds=ROUNDS, retries=0, smooth=False)
    overall = replace(stopping, progress=1 - (1 - stopping.progress) ** ROUNDS)
    history = []
    iterations = 0
    previous = np.inf
    sweeps = max(stopping.rounds // ROUNDS, 2)
    keeps_areas = problem.energy.shear < RELAXED
    for done in range(sweeps + 1):
        target, misfit = area_misfit(problem, uv)
        error = float(np.sqrt(misfit.sum() / total_area))
        history.append(np.pi * error**2)
        reason = overall.reason(error, keeps_areas and error > LARGEST_ERROR, previous)
        if reason or done == sweeps:
            break
        part = reporter.span(1 - 0.6**done, 1 - 0.6 ** (done + 1))
        previous = error
        iterations += _sweep(problem, uv, TURN**done, target, misfit, rule, part, () if done else easing)
    solution = Solution(uv, tuple(history), iterations, reason or "iteration limit")
    if stopping.retries and error > max(ROUGH / 2, stopping.tolerance) and keeps_areas:
        return solution.followed_by(minimize(problem, uv, stopping, reporter))  # it has to move as a whole after all
    return solution


def area_misfit(problem: Problem, uv: Plane) -> tuple[Floats, Floats]:
    """(n,) a map -> (m,) the target areas at its scale, and each face's part of the area energy."""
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
    side = int(np.ceil(np.sqrt(len(charts.faces) / REGION)))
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
    """(n,) each vertex's cell in a turned grid of so many columns and rows, which hold about equally many."""
    probes = uv[:: len(uv) // PROBES + 1] * turn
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

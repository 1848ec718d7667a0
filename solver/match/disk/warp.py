"""The map h of the disk onto itself: equal area, no folds, and each landmark near its goal."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import ROUNDING, Floats, Plane
from ...core.errors import SingularMatrix
from ...core.progress import Reporter
from ...flatten.charts import Charts
from ...flatten.domains.rim import Rim
from ...flatten.energy.laplacians import FixedPoint
from ...flatten.energy.terms import Energy, Springs
from ...flatten.engine import Schedule
from ...flatten.folds.mend import remove_folds
from ...flatten.folds.validity import faulty_charts
from ...flatten.multilevel.descent import StoppingRule, minimize
from ...flatten.multilevel.hierarchy import build_levels
from ...flatten.multilevel.problem import Problem
from ...flatten.multilevel.sweeps import descend
from ...mesh.geometry import signed_areas
from ..inputs.similarity import best_rotation
from ..tuning import (
    MAX_AREA_YIELD,
    MAX_LANDMARK_STRIDE,
    NEIGHBOUR_REACH,
    NEIGHBOUR_STIFFNESS,
    WARP_SHEAR,
    WARP_START_ITERATIONS,
)
from .disks import Disk

BASE_STOPPING = StoppingRule(2e-3, 0.05, 6)


@dataclass(frozen=True)
class Warp:
    """The map h of the disk onto itself, with its energy."""

    uv: Plane  # h(f(vertex)), on the unit disk
    energy: float  # the normalized authalic energy of h


def warp(
    disk: Disk, springs: Springs, is_pinned: bool, area_tolerance: float, schedule: Schedule, reporter: Reporter
) -> Warp:
    """Compute the map h of the disk onto itself.

    `springs` are on the unit disk. They slacken if the map would fold otherwise.

    With `area_tolerance` above 0, areas yield to the landmarks that much.
    """
    radius = np.sqrt(disk.charts.area.sum() / np.pi)
    turn = 1 if is_pinned else _best_turn(disk.uv[springs.vertices], springs.goal, springs.stiffness)
    uv = rest = disk.uv * (radius * turn)
    charts = replace(disk.charts, points=_as_points(rest), area=signed_areas(rest, disk.charts.faces))
    springs = replace(springs, goal=springs.goal * radius)
    if np.abs(springs.goal - rest[springs.vertices]).max() > ROUNDING * radius:
        boundary = charts.boundary
        places = rest[boundary] if is_pinned else None
        rim = Rim(boundary, np.zeros(len(boundary), complex), np.full(len(boundary), radius), places)
        levels = build_levels(charts, springs.vertices, reporter.span(0, 0.2))
        levels = tuple(replace(level, charts=_with_rest_areas(level.charts)) for level in levels)
        for slack in (1, 1e-2, 1e-4):
            energy = Energy(WARP_SHEAR + area_tolerance, replace(springs, stiffness=slack * springs.stiffness))
            problem = Problem(charts, energy, rim, levels)
            try:
                moved = _solve(problem, radius, area_tolerance, schedule, reporter.span(0.2, 1))
            except SingularMatrix:
                continue
            if not faulty_charts(charts, moved).any():
                uv = moved
                break
    image = signed_areas(uv, charts.faces)
    share = charts.area * (charts.weight > 0.06)
    ratio = image / charts.area
    variance = np.average((ratio / np.average(ratio, weights=share) - 1) ** 2, weights=share)
    return Warp(uv / radius, float(np.pi * variance))


def _best_turn(start: Plane, end: Plane, weight: Floats) -> complex:
    first, second = (np.stack([points.real, points.imag]) for points in (start, end))
    return complex(*best_rotation((second * weight) @ first.T)[0][:, 0])


def _rest_map(charts: Charts) -> Plane:
    return charts.points[:, 0] + 1j * charts.points[:, 1]


def _with_rest_areas(charts: Charts) -> Charts:
    """Give a coarse level the target areas that the identity maps without error."""
    return replace(charts, area=np.maximum(signed_areas(_rest_map(charts), charts.faces), 0.01 * charts.area))


def _solve(problem: Problem, radius: float, area_tolerance: float, schedule: Schedule, reporter: Reporter) -> Plane:
    *finer_ones, base = problem.chain()
    uv = _rest_map(base.charts)
    springs = base.energy.springs
    strides = int(np.ceil(np.abs(springs.goal - uv[springs.vertices]).max() / (MAX_LANDMARK_STRIDE * radius)))
    for stride in range(strides):
        step = (springs.goal - uv[springs.vertices]) / (strides - stride)
        rebased = _rebased_problem(
            base, uv, _with_neighbour_springs(springs, uv, step, radius, base.energy.shear), area_tolerance
        )
        if not stride:
            uv = _fixed_point(rebased, uv)
        stopping = BASE_STOPPING if stride + 1 == strides else replace(BASE_STOPPING, rounds=2)
        uv = minimize(rebased, uv, stopping, reporter.span(0.5 * stride / strides, 0.5 * (stride + 1) / strides)).uv
    coarser = base
    for finer in [*reversed(finer_ones)] or [base]:
        if finer is not base:  # carrying the displacement up keeps all the detail that f has
            uv = _rest_map(finer.charts) + finer.levels[0].interpolated(uv - _rest_map(coarser.charts))
            finer.rim.retract(uv)
        rebased = _rebased_problem(finer, uv, finer.energy.springs, area_tolerance)
        coarser = finer
        uv = descend(rebased, uv, schedule.fine if finer is problem else schedule.coarse, reporter.span(0.5, 0.9)).uv
    return remove_folds(rebased, uv, np.inf, reporter.span(0.9, 1))


def _rebased_problem(problem: Problem, uv: Plane, springs: Springs, area_tolerance: float) -> Problem:
    """Return the problem with shear measured from this map, so that the surface flows and does not spring back."""
    charts = problem.charts
    area = charts.area * (signed_areas(uv, charts.faces) / charts.area).clip(0.2, 5) ** (
        MAX_AREA_YIELD * area_tolerance
    )
    charts = replace(charts, points=_as_points(uv), area=area * charts.area.sum() / area.sum())
    return replace(problem, charts=charts, energy=replace(problem.energy, springs=springs))


def _with_neighbour_springs(springs: Springs, uv: Plane, step: Plane, radius: float, shear: float) -> Springs:
    """Return springs for one step of the landmarks, and soft ones that take their surroundings along."""
    distance, nearest = cKDTree(_as_points(uv[springs.vertices])).query(_as_points(uv), 2)
    reach = np.minimum(NEIGHBOUR_REACH * radius, distance[:, 1] / 2)
    near = np.flatnonzero(distance[:, 0] < reach)
    leader = nearest[near, 0]
    share = (1 - (distance[near, 0] / reach[near]) ** 2) ** 2
    stiffness = (
        np.minimum(NEIGHBOUR_STIFFNESS * shear, springs.stiffness)[leader] * share / np.bincount(leader, share)[leader]
    )
    vertices = np.concatenate([springs.vertices, near])
    goal = uv[vertices] + np.concatenate([step, step[leader]])
    return Springs(vertices, goal, np.concatenate([springs.stiffness, stiffness]))


def _as_points(uv: Plane) -> Floats:
    return np.column_stack([uv.real, uv.imag, np.zeros(len(uv))])


def _fixed_point(problem: Problem, uv: Plane) -> Plane:
    iteration = FixedPoint(problem.charts, problem.energy.springs)
    for _ in range(WARP_START_ITERATIONS):
        uv = iteration.solve(uv)
        iteration.update(uv)
    return uv

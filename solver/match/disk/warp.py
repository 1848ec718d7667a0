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
from .disks import Disk

SHEAR = 0.02  # picks the smoothest among the many maps of equal area
START_ITERATIONS = 5
STRIDE = 0.12  # of the radius: the furthest that a landmark moves before the map catches up
NEIGHBOUR_REACH = 0.15  # of the radius; a lone vertex pulled through the mesh would tear a spike into it
NEIGHBOUR_STIFFNESS = 50.0  # over the weight of shear
MOST_TOLERANCE = 0.8
BASE_STOPPING = StoppingRule(2e-3, 0.05, 6)


@dataclass(frozen=True)
class Warp:
    """What `warp` returns."""

    uv: Plane  # h(f(vertex)), on the unit disk
    energy: float  # the normalized authalic energy of h


def warp(
    disk: Disk, springs: Springs, is_pinned: bool, area_tolerance: float, schedule: Schedule, reporter: Reporter
) -> Warp:
    """`springs` are on the unit disk. They slacken if the map would fold otherwise.

    With `area_tolerance` above 0, areas yield to the landmarks that much.
    """
    radius = np.sqrt(disk.charts.area.sum() / np.pi)
    turn = 1 if is_pinned else _best_turn(disk.uv[springs.vertices], springs.goal, springs.stiffness)
    uv = rest = disk.uv * (radius * turn)
    charts = replace(disk.charts, points=_lifted(rest), area=signed_areas(rest, disk.charts.faces))
    springs = replace(springs, goal=springs.goal * radius)
    if np.abs(springs.goal - rest[springs.vertices]).max() > ROUNDING * radius:
        boundary = charts.boundary
        places = rest[boundary] if is_pinned else None
        rim = Rim(boundary, np.zeros(len(boundary), complex), np.full(len(boundary), radius), places)
        levels = build_levels(charts, springs.vertices, reporter.span(0, 0.2))
        levels = tuple(replace(level, charts=_flat(level.charts)) for level in levels)
        for slack in (1, 1e-2, 1e-4):
            energy = Energy(SHEAR + area_tolerance, replace(springs, stiffness=slack * springs.stiffness))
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


def _rest(charts: Charts) -> Plane:
    return charts.points[:, 0] + 1j * charts.points[:, 1]


def _flat(charts: Charts) -> Charts:
    """A coarse level that the identity maps without error."""
    return replace(charts, area=np.maximum(signed_areas(_rest(charts), charts.faces), 0.01 * charts.area))


def _solve(problem: Problem, radius: float, area_tolerance: float, schedule: Schedule, reporter: Reporter) -> Plane:
    *finer_ones, base = problem.chain()
    uv = _rest(base.charts)
    springs = base.energy.springs
    strides = int(np.ceil(np.abs(springs.goal - uv[springs.vertices]).max() / (STRIDE * radius)))
    for stride in range(strides):
        step = (springs.goal - uv[springs.vertices]) / (strides - stride)
        part = _from(base, uv, _with_neighbour_springs(springs, uv, step, radius, base.energy.shear), area_tolerance)
        if not stride:
            uv = _fixed_point(part, uv)
        stopping = BASE_STOPPING if stride + 1 == strides else replace(BASE_STOPPING, rounds=2)
        uv = minimize(part, uv, stopping, reporter.span(0.5 * stride / strides, 0.5 * (stride + 1) / strides)).uv
    coarser = base
    for finer in [*reversed(finer_ones)] or [base]:
        if finer is not base:  # carrying the displacement up keeps all the detail that f has
            uv = _rest(finer.charts) + finer.levels[0].interpolated(uv - _rest(coarser.charts))
            finer.rim.retract(uv)
        part = _from(finer, uv, finer.energy.springs, area_tolerance)
        coarser = finer
        uv = descend(part, uv, schedule.fine if finer is problem else schedule.coarse, reporter.span(0.5, 0.9)).uv
    return remove_folds(part, uv, np.inf, reporter.span(0.9, 1))


def _from(problem: Problem, uv: Plane, springs: Springs, area_tolerance: float) -> Problem:
    """The problem with shear measured from this map, so that the surface flows and does not spring back."""
    charts = problem.charts
    area = charts.area * (signed_areas(uv, charts.faces) / charts.area).clip(0.2, 5) ** (
        MOST_TOLERANCE * area_tolerance
    )
    charts = replace(charts, points=_lifted(uv), area=area * charts.area.sum() / area.sum())
    return replace(problem, charts=charts, energy=replace(problem.energy, springs=springs))


def _with_neighbour_springs(springs: Springs, uv: Plane, step: Plane, radius: float, shear: float) -> Springs:
    """Springs for one step of the landmarks, and soft ones that take their surroundings along."""
    distance, nearest = cKDTree(_lifted(uv[springs.vertices])).query(_lifted(uv), 2)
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


def _lifted(uv: Plane) -> Floats:
    return np.column_stack([uv.real, uv.imag, np.zeros(len(uv))])


def _fixed_point(problem: Problem, uv: Plane) -> Plane:
    iteration = FixedPoint(problem.charts, problem.energy.springs)
    for _ in range(START_ITERATIONS):
        uv = iteration.solve(uv)
        iteration.update(uv)
    return uv

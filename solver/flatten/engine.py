"""The default engine: the paper's start on a coarse mesh, then descent on ever finer ones."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..core.arrays import Plane
from ..core.progress import Reporter
from .charts import Charts
from .domains.outlines import Domain
from .energy.conformal import ConformalMap
from .energy.laplacians import fixed_point_start
from .energy.rigid import rigid_map
from .energy.terms import Energy
from .folds.mend import remove_folds
from .multilevel.descent import Solution, StoppingRule, minimize
from .multilevel.hierarchy import build_levels
from .multilevel.problem import Problem
from .multilevel.sweeps import area_misfit, descend, is_swept
from .tuning import EASING_SHEARS, MAX_AREA_ERROR, SHRINKING_SHEAR


@dataclass(frozen=True)
class Schedule:
    """The stopping rules of all levels, for one quality."""

    patience: float  # of the fixed-point start
    coarse: StoppingRule
    fine: StoppingRule

    @property
    def largest_error(self) -> float:
        """Return the weighted SD above which the careful optimizer is called in."""
        return max(MAX_AREA_ERROR, 1.3 * self.fine.tolerance)


SCHEDULES = {
    "DRAFT": Schedule(0.45, StoppingRule(0.07, 0.3, 4, 10), StoppingRule(0.055, 0.2, 20, 8, retries=2)),
    "STANDARD": Schedule(0.3, StoppingRule(0.02, 0.3, 4), StoppingRule(4.5e-3, 0.12, 40, retries=3)),
    "PRECISE": Schedule(0.1, StoppingRule(0.01, 0.2, 6), StoppingRule(1e-3, 0.025, 80, 40, retries=3)),
}


def flatten(charts: Charts, domain: Domain, energy: Energy, schedule: Schedule, reporter: Reporter) -> Solution:
    """Flatten the charts into a domain that holds their boundaries."""
    problem = build_problem(charts, domain, energy, reporter.span(0, 0.2))
    solution = solve(problem, domain, schedule, reporter.span(0.2, 0.9))
    return finish(problem, solution, schedule.largest_error, reporter.span(0.9, 1))


def build_problem(charts: Charts, domain: Domain, energy: Energy, reporter: Reporter) -> Problem:
    """Build the flattening problem, with its coarser levels."""
    levels = build_levels(charts, domain.rim.pins, reporter)
    return Problem(charts, energy, domain.rim, levels, fit_scale=not domain.is_free and energy.shear < SHRINKING_SHEAR)


def solve(problem: Problem, domain: Domain, schedule: Schedule, reporter: Reporter) -> Solution:
    """Start on the coarsest level, and improve the map on each finer one. It may be left with folds."""
    base = problem.chain()[-1]
    if domain.is_free:
        uv = rigid_map(ConformalMap(base.charts))
    else:
        outline = domain.start(len(problem.charts.points))[problem.coarsest_vertices()]
        uv = fixed_point_start(base.charts, outline, schedule.patience)
    easing = EASING_SHEARS if problem.energy.shear >= SHRINKING_SHEAR else ()
    thorough = replace(schedule.fine, tolerance=schedule.coarse.tolerance)
    for coarse, finer in pairwise(reversed(problem.chain())):
        if is_swept(finer):  # which leaves the smooth modes as they come
            uv = descend(coarse, uv, thorough, reporter.span(0, 0.15), easing).uv
            easing = ()
        elif easing:
            stiff = replace(coarse, energy=replace(coarse.energy, shear=max(EASING_SHEARS[0], coarse.energy.shear)))
            uv = minimize(stiff, uv, replace(schedule.coarse, rounds=1), reporter.span(0, 0.15)).uv
        elif coarse.levels:
            uv = minimize(coarse, uv, schedule.coarse, reporter.span(0, 0.15)).uv
        uv = finer.interpolated(uv)
    return descend(problem, uv, schedule.fine, reporter.span(0.15, 1), easing)


def finish(problem: Problem, solution: Solution, largest_error: float, reporter: Reporter) -> Solution:
    """Remove the solution's folds, and lower its weighted SD to `largest_error` if that can be had."""
    return moved_to(problem, solution, remove_folds(problem, solution.uv, largest_error, reporter))


def moved_to(problem: Problem, solution: Solution, uv: Plane) -> Solution:
    """Return the solution with another map, and that map's energy at the end of its history."""
    if np.array_equal(uv, solution.uv):
        return solution
    error = area_misfit(problem, uv)[1].sum() / problem.charts.area.sum()
    return replace(solution, uv=uv, history=(*solution.history, np.pi * error))

"""The default engine: the paper's start on a coarse mesh, then descent on ever finer ones."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Plane
from ..core.progress import Reporter
from .charts import Charts
from .domains.outlines import Domain
from .energy.conformal import natural_outline
from .energy.laplacians import fixed_point_start
from .energy.terms import AreaTerm, Energy
from .folds.mend import remove_folds
from .multilevel.descent import LARGEST_ERROR, Solution, StoppingRule, minimize
from .multilevel.hierarchy import build_levels
from .multilevel.problem import Problem


@dataclass(frozen=True)
class Schedule:
    """When each level stops, for one quality."""

    patience: float  # of the fixed-point start
    coarse: StoppingRule
    fine: StoppingRule

    @property
    def largest_error(self) -> float:
        """The weighted SD above which the careful optimizer is called in."""
        return max(LARGEST_ERROR, 1.3 * self.fine.tolerance)


SCHEDULES = {
    "DRAFT": Schedule(0.45, StoppingRule(0.07, 0.3, 4, 10), StoppingRule(0.055, 0.2, 20, 8, retries=2)),
    "STANDARD": Schedule(0.2, StoppingRule(0.02, 0.3, 4), StoppingRule(4e-3, 0.08, 40, retries=3)),
    "PRECISE": Schedule(0.1, StoppingRule(0.01, 0.2, 6), StoppingRule(1e-3, 0.025, 80, 40, retries=3)),
}
SHRINKING_SHEAR = 0.01  # from this weight on, a chart that may choose its scale would shrink to lose shear
SETTLING = StoppingRule(1e-3, 0.03, 10)  # of a free outline on the coarsest level; its shape costs least there


def flatten(charts: Charts, domain: Domain, energy: Energy, schedule: Schedule, reporter: Reporter) -> Solution:
    """A map of the charts in a domain that holds their boundaries. `Flattening` takes the same steps for a free
    outline.
    """
    problem = build_problem(charts, domain, energy, reporter.part(0, 0.2))
    solution = refine(problem, coarsest_map(problem, domain, schedule, reporter), schedule, reporter.part(0.25, 0.9))
    return finish(problem, solution, schedule.largest_error, reporter.part(0.9, 1))


def build_problem(charts: Charts, domain: Domain, energy: Energy, reporter: Reporter) -> Problem:
    """The problem, with its coarser levels."""
    levels = build_levels(charts, domain.rim.pins, reporter)
    return Problem(charts, energy, domain.rim, levels, fit_scale=not domain.is_free and energy.shear < SHRINKING_SHEAR)


def coarsest_map(problem: Problem, domain: Domain, schedule: Schedule, reporter: Reporter) -> Plane:
    """A first map, by vertex of the coarsest level."""
    base = problem.chain()[-1]
    if domain.is_free:
        uv = fixed_point_start(base.charts, natural_outline(base.charts), schedule.patience)
        return minimize(base, uv, SETTLING, reporter).uv
    outline = domain.start(len(problem.charts.points))[problem.coarsest_vertices()]
    return fixed_point_start(base.charts, outline, schedule.patience)


def refine(problem: Problem, uv: Plane, schedule: Schedule, reporter: Reporter) -> Solution:
    """Carry `uv`, a map of the coarsest level, up to the finest, improving it on each."""
    for finer in reversed(problem.chain()[:-1]):
        uv = finer.interpolated(uv)
        if finer is not problem:
            uv = minimize(finer, uv, schedule.coarse, reporter.part(0, 0.15)).uv
    return minimize(problem, uv, schedule.fine, reporter.part(0.15, 1))


def finish(problem: Problem, solution: Solution, largest_error: float, reporter: Reporter) -> Solution:
    """The solution without folds, and with a weighted SD of at most `largest_error` if that can be had."""
    return moved_to(problem, solution, remove_folds(problem, solution.uv, largest_error, reporter))


def moved_to(problem: Problem, solution: Solution, uv: Plane) -> Solution:
    """The solution with another map, and that map's energy at the end of its history."""
    if np.array_equal(uv, solution.uv):
        return solution
    error = AreaTerm(problem.charts, problem.rim, problem.fit_scale).rebase(uv) / problem.charts.area.sum()
    return replace(solution, uv=uv, history=(*solution.history, np.pi * error))

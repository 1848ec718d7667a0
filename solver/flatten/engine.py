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
from .folds.mend import mend
from .multilevel.descent import ROUGHEST, Outcome, Stopping, minimize
from .multilevel.hierarchy import build_levels
from .multilevel.problem import Problem


@dataclass(frozen=True)
class Effort:
    patience: float  # of the fixed-point start
    coarse: Stopping
    fine: Stopping

    @property
    def roughest(self) -> float:
        """The weighted SD above which the careful optimizer is called in."""
        return max(ROUGHEST, 1.3 * self.fine.tolerance)


EFFORTS = {
    "DRAFT": Effort(0.45, Stopping(0.07, 0.3, 4, 10), Stopping(0.055, 0.2, 20, 8, retries=2)),
    "STANDARD": Effort(0.2, Stopping(0.02, 0.3, 4), Stopping(4e-3, 0.08, 40, retries=3)),
    "PRECISE": Effort(0.1, Stopping(0.01, 0.2, 6), Stopping(1e-3, 0.025, 80, 40, retries=3)),
}
SHRINKING_SHEAR = 0.01  # from this weight on, a chart that may choose its scale would shrink to lose shear
SETTLING = Stopping(1e-3, 0.03, 10)  # of a free outline


def flatten(charts: Charts, domain: Domain, energy: Energy, effort: Effort, reporter: Reporter) -> Outcome:
    """All the steps below, for a domain with a rim."""
    problem = pose(charts, domain, energy, reporter.part(0, 0.2))
    outcome = refine(problem, coarsest_map(problem, domain, effort, reporter), effort, reporter.part(0.25, 0.9))
    return finish(problem, outcome, effort.roughest, reporter.part(0.9, 1))


def pose(charts: Charts, domain: Domain, energy: Energy, reporter: Reporter) -> Problem:
    levels = build_levels(charts, domain.rim.pins, reporter)
    return Problem(charts, energy, domain.rim, levels, fit_scale=not domain.is_free and energy.shear < SHRINKING_SHEAR)


def coarsest_map(problem: Problem, domain: Domain, effort: Effort, reporter: Reporter) -> Plane:
    base = problem.chain()[-1]
    if domain.is_free:
        uv = fixed_point_start(base.charts, natural_outline(base.charts), effort.patience)
        return minimize(base, uv, SETTLING, reporter).uv
    outline = domain.start(len(problem.charts.points))[problem.coarsest_vertices()]
    return fixed_point_start(base.charts, outline, effort.patience)


def refine(problem: Problem, uv: Plane, effort: Effort, reporter: Reporter) -> Outcome:
    """Carry a map of the coarsest level up to the finest, improving it on the way."""
    for finer in reversed(problem.chain()[:-1]):
        uv = finer.interpolated(uv)
        if finer is not problem:
            uv = minimize(finer, uv, effort.coarse, reporter.part(0, 0.15)).uv
    return minimize(problem, uv, effort.fine, reporter.part(0.15, 1))


def finish(problem: Problem, outcome: Outcome, roughest: float, reporter: Reporter) -> Outcome:
    return moved_to(problem, outcome, mend(problem, outcome.uv, roughest, reporter))


def moved_to(problem: Problem, outcome: Outcome, uv: Plane) -> Outcome:
    """The outcome with another map, and that map's energy at the end of its history."""
    if np.array_equal(uv, outcome.uv):
        return outcome
    error = AreaTerm(problem.charts, problem.rim, problem.fit_scale).rebase(uv) / problem.charts.area.sum()
    return replace(outcome, uv=uv, history=(*outcome.history, np.pi * error))

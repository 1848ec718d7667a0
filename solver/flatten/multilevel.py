"""The default engine: the paper's start on a coarse mesh, then descent on ever finer ones."""

from dataclasses import dataclass, replace

from ..arrays import Plane
from ..progress import Reporter
from .charts import Charts
from .descent import Outcome, Stopping, minimize
from .domains import Domain
from .energy import Energy
from .hierarchy import build_levels
from .laplacians import fixed_point_start
from .problem import Problem
from .untangle import untangle


@dataclass(frozen=True)
class Effort:
    patience: float  # of the fixed-point start
    coarse: Stopping
    fine: Stopping


EFFORTS = {
    "DRAFT": Effort(0.35, Stopping(0.07, 0.3, 4, 10), Stopping(0.07, 0.2, 20, 8)),
    "STANDARD": Effort(0.2, Stopping(0.02, 0.3, 4), Stopping(4e-3, 0.08, 40)),
    "PRECISE": Effort(0.1, Stopping(0.01, 0.2, 6), Stopping(1e-3, 0.025, 80, 40)),
}
UNBENDING = Stopping(1e-3, 0.02, 30)  # from a disk to a free outline


def pose(charts: Charts, domain: Domain, energy: Energy, reporter: Reporter) -> Problem:
    levels = build_levels(charts, domain.rim.pins, reporter)
    return Problem(charts, energy, domain.rim, levels, fit_scale=not domain.is_free)


def coarsest_map(problem: Problem, domain: Domain, effort: Effort, reporter: Reporter) -> Plane:
    outline = domain.start(len(problem.charts.points))
    for level in problem.levels:
        outline = outline[level.kept]
    base = problem.chain()[-1]
    uv = fixed_point_start(base.charts, outline, effort.patience)
    return minimize(base, uv, UNBENDING, reporter).uv if domain.is_free else uv


def refine(problem: Problem, uv: Plane, effort: Effort, reporter: Reporter) -> Outcome:
    """Carry a map of the coarsest level up to the finest, improving it on the way."""
    for finer in reversed(problem.chain()[:-1]):
        uv = finer.levels[0].interpolation @ uv
        finer.rim.retract(uv)
        if finer is not problem:
            uv = minimize(finer, uv, effort.coarse, reporter.part(0, 0.15)).uv
    return improve(problem, uv, effort.fine, reporter.part(0.15, 1))


def improve(problem: Problem, uv: Plane, stopping: Stopping, reporter: Reporter) -> Outcome:
    outcome = minimize(problem, uv, stopping, reporter.part(0, 0.95))
    return replace(outcome, uv=untangle(problem, outcome.uv, reporter.part(0.95, 1)))

"""From disks to a one-to-one flat map of them, cutting further where that is asked for or needed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Plane
from .atlas import Cutter, Survey, worst_charts
from .errors import MeshError
from .flatten import domains
from .flatten.charts import Charts
from .flatten.collar import with_collar
from .flatten.descent import Outcome
from .flatten.energy import Energy
from .flatten.multilevel import EFFORTS, coarsest_map, improve, pose, refine
from .flatten.overlap import separate
from .flatten.targets import make_charts
from .flatten.validity import folded_charts, overlapping_charts
from .mesh.surface import Surface
from .options import Options
from .paper.pcg import pcg
from .paper.sem import sem
from .progress import Reporter

FREE_SHEAR = 0.03  # the weight of shear that shapes a free outline, at next to no cost in area
MOST_SHEAR_WEIGHT = 2.0
PAPER_ITERATIONS = {"DRAFT": 20, "STANDARD": 100, "PRECISE": 500}
ATLAS_ROUNDS = 40
RESCUE_ROUNDS = 8


@dataclass(frozen=True)
class Layout:
    surface: Surface  # with all its cuts
    charts: Charts  # whose first faces are the surface's
    outcome: Outcome
    rescued: bool = False  # whether it took cuts that neither topology nor the options asked for


@dataclass(frozen=True)
class Brief:
    """Everything but the surface that decides a layout."""

    options: Options
    density: Floats | None = None  # by input vertex
    protected: Bools | None = None
    room: float = 1.0


def lay_out(surface: Surface, brief: Brief, reporter: Reporter) -> Layout:
    options = brief.options
    if options.method != "AUTO":
        charts = make_charts(surface, brief.density, brief.room)
        method = pcg if options.method == "PCG" else sem
        iterations = options.iterations or PAPER_ITERATIONS[options.quality]
        return Layout(surface, charts, method(charts, domains.disk(charts).outline, iterations, reporter))
    if options.seams == "AUTO":
        attempt = _cut_atlas(surface, brief, reporter.part(0, 0.9, "Placing seams"))
    else:
        attempt = _Attempt(surface, brief, reporter.part(0, 0.9))
    return _rescued(attempt, brief, reporter.part(0.9, 1))


class _Attempt:
    """One set of cuts, flattened only as far as someone looks."""

    def __init__(self, surface: Surface, brief: Brief, reporter: Reporter) -> None:
        self.surface, self._options, self._reporter = surface, brief.options, reporter
        options = brief.options
        self.bare = make_charts(surface, brief.density, brief.room)
        if options.domain == "SQUARE":
            self._domain = domains.square(self.bare, options.aspect)
        else:
            self._domain = (domains.free if options.domain == "FREE" else domains.disk)(self.bare)
        self.charts = with_collar(self.bare, self._domain)
        self._effort = EFFORTS[options.quality]
        energy = Energy(FREE_SHEAR * self._domain.is_free + MOST_SHEAR_WEIGHT * options.relax**2)
        self._problem = pose(self.charts, self._domain, energy, reporter.part(0, 0.2))
        self._coarse = coarsest_map(self._problem, self._domain, self._effort, reporter.part(0.2, 0.25))

    def coarse_survey(self) -> Survey:
        vertices = np.arange(len(self.charts.points))
        for level in self._problem.levels:
            vertices = vertices[level.kept]
        return Survey(self._problem.chain()[-1].charts, self._coarse, vertices)

    def fine_survey(self) -> Survey:
        return Survey(self.charts, self.outcome.uv, np.arange(len(self.charts.points)))

    @cached_property
    def outcome(self) -> Outcome:
        problem, stopping = self._problem, self._effort.fine
        outcome = refine(problem, self._coarse, self._effort, self._reporter.part(0.25, 1))
        # Where the shear is high, even a small weight on it shows in the areas.
        if self._domain.is_free and not self._options.relax and outcome.area_error > 2.5 * stopping.tolerance:
            self._problem = replace(problem, energy=Energy(FREE_SHEAR / 10))
            outcome = outcome.followed_by(improve(self._problem, outcome.uv, stopping, self._reporter))
        return outcome

    def separated(self, reporter: Reporter) -> Outcome:
        return separate(self._problem, self._domain, self.outcome, reporter) if self._domain.is_free else self.outcome


def _faulty(charts: Charts, uv: Plane) -> Bools:
    if not np.isfinite(uv).all():
        return np.ones(charts.count, bool)
    return folded_charts(charts, uv) | overlapping_charts(charts, uv)


def _cut_atlas(surface: Surface, brief: Brief, reporter: Reporter) -> _Attempt:
    """Cut until the shear meets its target. The coarsest level answers for all but the last rounds."""
    cutter, is_free = Cutter(surface, brief.protected), brief.options.domain == "FREE"
    allowed, unseen = brief.options.shear_target - 1, 0.0
    for done in range(ATLAS_ROUNDS):
        attempt = _Attempt(surface, brief, reporter.part(1 - 0.9**done, 1 - 0.9 ** (done + 1)))
        survey = attempt.coarse_survey()
        excess = survey.excess_shear()
        halved = survey.sprawling() & is_free & (done > 0)
        if excess.sum() + unseen <= allowed and not halved.any():
            unseen = attempt.fine_survey().excess_shear().sum() - excess.sum()
            halved = _faulty(attempt.charts, attempt.outcome.uv)
        sheared = worst_charts(excess) & (excess.sum() + unseen > allowed)
        cut = cutter.relieve(surface, attempt.bare, survey, sheared, halved)
        if len(cut.points) == len(surface.points):
            break
        surface = cut
    return attempt


def _rescued(attempt: _Attempt, brief: Brief, reporter: Reporter) -> Layout:
    """The attempt's map, or if that is not one-to-one, the map after cuts in the charts at fault."""
    for done in range(RESCUE_ROUNDS):
        outcome, surface = attempt.separated(reporter), attempt.surface
        faulty = _faulty(attempt.charts, outcome.uv)
        if not faulty.any():
            return Layout(surface, attempt.charts, outcome, rescued=done > 0)
        halved = faulty & (done > 2)
        cut = Cutter(surface, brief.protected).relieve(surface, attempt.bare, attempt.coarse_survey(), faulty, halved)
        if len(cut.points) == len(surface.points):
            break
        attempt = _Attempt(cut, brief, reporter)
    at_fault = surface.origin[faulty[surface.piece] & (surface.origin >= 0)]
    raise MeshError(
        "Part of the mesh does not flatten without folds. Mark seams along its long, thin parts, or remesh it",
        vertices=np.unique(at_fault),
    )

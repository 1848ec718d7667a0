"""One set of cuts, flattened only as far as someone looks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Bools, Floats
from ..core.options import Options
from ..core.progress import Reporter
from ..flatten.charts import Charts
from ..flatten.domains import outlines
from ..flatten.domains.collar import with_collar
from ..flatten.energy.terms import Energy
from ..flatten.engine import SCHEDULES, build_problem, coarsest_map, finish, moved_to, refine
from ..flatten.folds.overlap import crossing_vertices, remove_crossings, remove_loops
from ..flatten.folds.regrow import grow_from_disk
from ..flatten.folds.validity import faulty_charts
from ..flatten.multilevel.descent import Solution, minimize
from ..flatten.targets import make_charts, vertex_density
from ..mesh.surface import Surface
from .metrics import ChartMetrics

FREE_SHEAR = 0.03  # the weight of shear that shapes a free outline, at next to no cost in area
LOW_POLY = 5000  # faces. So few may have no exact solution, and would shear wildly in search of one
LOW_POLY_SHEAR = 0.002
MOST_SHEAR_WEIGHT = 2.0


@dataclass(frozen=True)
class ChartSettings:
    """Everything but the surface that decides a layout."""

    options: Options
    density: Floats | None = None  # by input vertex
    protected: Bools | None = None
    opened: Bools | None = None  # the pieces that topology forced a cut on
    area_floor: float = 1.0

    def charts(self, surface: Surface) -> Charts:
        return make_charts(surface, vertex_density(surface, self.density), self.area_floor)


class Flattening:
    def __init__(self, surface: Surface, settings: ChartSettings, reporter: Reporter) -> None:
        options = settings.options
        self.surface, self.options, self._reporter = surface, options, reporter
        self.bare = settings.charts(surface)
        if options.domain == "SQUARE":
            self._domain = outlines.square(self.bare, options.aspect)
        else:
            self._domain = (outlines.free if options.domain == "FREE" else outlines.disk)(self.bare)
        self.charts = with_collar(self.bare, self._domain)
        self._schedule = SCHEDULES[options.quality]
        least = FREE_SHEAR if self._domain.is_free else LOW_POLY_SHEAR if len(surface.faces) < LOW_POLY else 0
        energy = Energy(least + MOST_SHEAR_WEIGHT * options.relax**2)
        self._problem = build_problem(self.charts, self._domain, energy, reporter.part(0, 0.2))
        self._coarse = coarsest_map(self._problem, self._domain, self._schedule, reporter.part(0.2, 0.25))

    def coarse_metrics(self) -> ChartMetrics:
        return ChartMetrics(self._problem.chain()[-1].charts, self._coarse, self._problem.coarsest_vertices())

    def fine_metrics(self) -> ChartMetrics:
        return ChartMetrics(self.charts, self._draft.uv, np.arange(len(self.charts.points)))

    @cached_property
    def _draft(self) -> Solution:
        return refine(self._problem, self._coarse, self._schedule, self._reporter.part(0.25, 0.9))

    @cached_property
    def _final_energy(self) -> Energy:
        """Where the shear of a free outline is high, even a small weight on it shows in the areas."""
        is_uneven = not self.options.relax and self._draft.area_error > 4 * self._schedule.fine.tolerance
        return Energy(FREE_SHEAR / 6) if self._domain.is_free and is_uneven else self._problem.energy

    @cached_property
    def _first_solution(self) -> Solution:
        problem, solution, stopping, reporter = self._problem, self._draft, self._schedule.fine, self._reporter
        if self._domain.is_free:
            if self._final_energy is not problem.energy:
                problem = replace(problem, energy=self._final_energy)
                solution = solution.followed_by(minimize(problem, solution.uv, stopping, reporter))
            solution = replace(solution, uv=remove_loops(problem, solution.uv, reporter))
            patience = 2 if self.options.seams == "AUTO" else 10  # an atlas may cut instead
            problem, solution = remove_crossings(problem, self._domain, solution, patience, reporter)
        largest_error = np.inf if self.options.relax else self._schedule.largest_error
        return finish(problem, solution, largest_error, reporter.part(0.9, 1))

    @cached_property
    def overlapping(self) -> Bools:
        """The charts that the quick means leave folded or overlapping."""
        return faulty_charts(self.charts, self._first_solution.uv)

    def overlap_points(self) -> Floats:
        """(charts, 3) a point from which a cut would part what overlaps; NaN where nothing does."""
        overlap_points = np.full((self.charts.count, 3), np.nan)
        vertices = crossing_vertices(self.charts, self._first_solution.uv)
        overlap_points[self.charts.label[vertices]] = self.charts.points[vertices]
        return overlap_points

    def conclude(self, reporter: Reporter) -> tuple[Solution, Bools]:
        """The best map with these cuts, and the charts that it does not take one-to-one."""
        solution = self._first_solution
        if not (self._domain.is_free and self.overlapping.any()):
            return solution, self.overlapping
        charts, vertices = self.charts.subset(self.overlapping)
        uv = solution.uv.copy()
        uv[vertices] = grow_from_disk(charts, self._final_energy.shear, self._schedule, reporter)
        return moved_to(self._problem, solution, uv), faulty_charts(self.charts, uv)

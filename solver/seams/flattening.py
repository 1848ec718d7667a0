"""The full-size solve for one set of cuts."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.options import Options
from ..core.progress import Reporter
from ..flatten.charts import Charts
from ..flatten.domains import outlines
from ..flatten.domains.collar import with_collar
from ..flatten.energy.terms import Energy
from ..flatten.engine import SCHEDULES, build_problem, finish, moved_to, solve
from ..flatten.folds.overlap import separate_lenses
from ..flatten.folds.regrow import grow_from_disk
from ..flatten.folds.validity import faulty_charts
from ..flatten.multilevel.descent import Solution
from ..flatten.multilevel.sweeps import descend
from ..flatten.targets import make_charts, vertex_density
from ..mesh.surface import Surface
from .tuning import (
    DETAIL_SHEAR,
    DETAIL_SHEAR_WEIGHT,
    FEW_SEAMS_FACTOR,
    FREE_SHEAR,
    LOW_POLY_FACES,
    LOW_POLY_SHEAR,
    LOWER_SHEARS,
    MAX_SHEAR_WEIGHT,
    MAX_UNEVENNESS,
)


@dataclass(frozen=True)
class ChartSettings:
    """Everything but the surface that decides a layout. The arrays are by input vertex."""

    options: Options
    density: Floats | None = None
    protected: Bools | None = None
    colors: Floats | None = None
    color_variance: Floats | None = None  # within the triangles
    whole_area: float = 0.0
    follows_detail: bool = False
    tries_marked_seams: bool = False  # whether automatic seams are added only if the marked ones fall short

    def with_detail(self, factors: Floats) -> "ChartSettings":
        """Multiply the density by factors for the detail, and relax the shear target.

        A density that follows the detail bends the map in many small places, which are not worth their seams.
        """
        levels = np.log(factors) - np.log(factors).mean()
        target = min(self.options.shear_target * (1 + DETAIL_SHEAR * min(levels.std(), 1)), 100)
        density = np.exp(levels) * (1 if self.density is None else self.density)
        return replace(self, options=replace(self.options, shear_target=target), density=density, follows_detail=True)

    def with_protected(self, vertices: Ints, size: int) -> "ChartSettings":
        """Protect these vertices too, of at least so many."""
        if not vertices.size:
            return self
        protected = np.zeros(size, bool) if self.protected is None else self.protected.copy()
        protected[vertices] = True
        return replace(self, protected=protected)

    @property
    def heeds_shear_target(self) -> bool:
        """Tell whether the finished map is held to the shear target, and not only the search for seams."""
        return self.options.seams == "AUTO" and not self.follows_detail

    def charts(self, surface: Surface) -> Charts:
        return make_charts(surface, vertex_density(surface, self.density), self.whole_area)


class Flattening:
    """The problem for a `surface` that consists of disks, with its hierarchy."""

    def __init__(self, surface: Surface, settings: ChartSettings, reporter: Reporter) -> None:
        options = settings.options
        self.surface = surface
        self._options = options
        bare = settings.charts(surface)
        if options.domain == "SQUARE":
            self._domain = outlines.square(bare, options.aspect)
        else:
            self._domain = (outlines.free if options.domain == "FREE" else outlines.disk)(bare)
        self.charts = with_collar(bare, self._domain)
        self._schedule = SCHEDULES[options.quality]
        least = LOW_POLY_SHEAR if len(surface.faces) < LOW_POLY_FACES else 0
        if self._domain.is_free or options.seams == "AUTO":
            least = FREE_SHEAR if self._domain.is_free else FREE_SHEAR / 3
        self._is_loose = bool(options.relax) or (settings.follows_detail and self._domain.is_free)
        if settings.follows_detail and self._domain.is_free:  # such a density is a rough guide, and shear blurs too
            least = DETAIL_SHEAR_WEIGHT
        energy = Energy(least + MAX_SHEAR_WEIGHT * options.relax**2)
        self._problem = build_problem(self.charts, self._domain, energy, reporter)

    def coarsest(self) -> tuple[Charts, Ints]:
        """Return the coarsest level, and its vertices' numbers in `charts`."""
        return self._problem.chain()[-1].charts, self._problem.coarsest_vertices()

    def solve(self, lens_depth: float, tolerance_factor: float, reporter: Reporter) -> Solution:
        """Compute a map, which may still fold or overlap. Overlaps of at most `lens_depth` are pushed apart.

        `tolerance_factor` allows more error of density, in charts that are a small part of the whole.
        """
        if self._is_loose:
            tolerance_factor = np.inf
        solution = solve(self._problem, self._domain, self._schedule, reporter.span(0, 0.8))
        if self._domain.is_free:
            solution = self._polished(solution, lens_depth, tolerance_factor, reporter.span(0.8, 0.9))
        return finish(self._problem, solution, tolerance_factor * self._schedule.largest_error, reporter.span(0.9, 1))

    def _polished(self, solution: Solution, lens_depth: float, tolerance_factor: float, reporter: Reporter) -> Solution:
        """Part the overlaps. While the areas stay uneven, go on with less heed to shear, and part them again."""
        options = self._options
        largest_error = (
            tolerance_factor
            * MAX_UNEVENNESS[options.quality]
            * (FEW_SEAMS_FACTOR if options.priority == "SEAMS" else 1)
        )
        stopping = replace(self._schedule.fine, progress=0.03, rounds=2, retries=0, smooth=False)
        shears = list(LOWER_SHEARS)
        is_parted = False
        while True:
            if shears and solution.area_error > largest_error:
                self._problem = replace(self._problem, energy=replace(self._problem.energy, shear=shears.pop(0)))
                solution = solution.followed_by(descend(self._problem, solution.uv, stopping, reporter))
                is_parted = False
            elif is_parted:
                return solution
            else:
                self._problem, uv = separate_lenses(self._problem, solution.uv, lens_depth, reporter)
                solution = moved_to(self._problem, solution, uv)
                is_parted = True

    def regrown(self, solution: Solution, reporter: Reporter) -> Solution:
        """Grow the faulty charts with a free outline from disks, which is slow but sure."""
        if not self._domain.is_free:
            return solution
        faulty = faulty_charts(self.charts, solution.uv)
        if not faulty.any():
            return solution
        charts, vertices = self.charts.subset(faulty)
        uv = solution.uv.copy()
        uv[vertices] = grow_from_disk(charts, self._problem.energy.shear, self._schedule, reporter)
        return moved_to(self._problem, solution, uv)

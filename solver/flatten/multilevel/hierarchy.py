"""A few ever coarser versions of the charts, and the interpolation between them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.progress import Reporter
from ..charts import Charts
from ..tuning import LEVEL_RATIO, MAX_BASE_FACES, MIN_BASE_FACES, MIN_PROLONGATION_WEIGHT
from .coarsen import Removal, coarsen_to


@dataclass(frozen=True)
class Level:
    """A coarse mesh, and its relation to the next finer one."""

    charts: Charts
    kept: Ints  # the finer level's index of each vertex
    steps: tuple[sparse.csr_array, ...]  # of interpolation, from fine to coarse

    @classmethod
    def after(cls, charts: Charts, removals: Iterable[Removal]) -> "Level":
        """Build the level that these removals leave of the charts."""
        kept = np.arange(len(charts.points))
        steps = []
        for removal in removals:
            charts = removal.charts
            kept = kept[~removal.removed]
            steps.append(removal.interpolation)
        return cls(charts, kept, tuple(steps))

    def interpolated(self, values: np.ndarray) -> np.ndarray:
        """Interpolate values at this level's vertices to the finer level's, by convex combinations."""
        for step in reversed(self.steps):
            values = step @ values
        return values

    def averaged(self, values: Floats) -> Floats:
        """Average (finer vertices, d) values over those that depend on each vertex of this level."""
        for step in self.steps:
            values = step.T @ values / (step.T @ np.ones(len(values)))[:, None]
        return values

    @cached_property
    def prolongation(self) -> sparse.csr_array:
        """Return the product of the steps in single precision, without the small weights that would triple its size."""
        product = self.steps[-1]
        for index in reversed(range(len(self.steps) - 1)):
            product = self.steps[index] @ product
            if index % 2 == 0:
                counts = np.diff(product.indptr)
                largest = np.maximum.reduceat(product.data, product.indptr[:-1])
                product.data[product.data < np.repeat(MIN_PROLONGATION_WEIGHT * largest, counts)] = 0
                product.data /= np.repeat(np.add.reduceat(product.data, product.indptr[:-1]), counts)
                product.eliminate_zeros()
        return sparse.csr_array((product.data.astype(np.complex64), product.indices, product.indptr), product.shape)


def build_levels(charts: Charts, locked: Ints, reporter: Reporter) -> tuple[Level, ...]:
    """Build the levels below `charts`, from fine to coarse. All of them keep the `locked` vertices."""
    rng = np.random.default_rng(0)
    levels: list[Level] = []
    finest = len(charts.faces)
    while len(charts.faces) > (MAX_BASE_FACES if levels else 2 * MIN_BASE_FACES):
        goal = max(len(charts.faces) / LEVEL_RATIO, MAX_BASE_FACES / 2 if levels else MIN_BASE_FACES)
        span = reporter.span(1 - len(charts.faces) / finest, 1)
        level = Level.after(charts, coarsen_to(charts, goal, span, locked, rng=rng))
        if level.steps:
            levels.append(level)
        if len(level.charts.faces) > goal:  # it can get no coarser
            break
        charts = level.charts
        locked = np.searchsorted(level.kept, locked)
    return tuple(levels)

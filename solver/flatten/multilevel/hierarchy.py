"""A few ever coarser versions of the charts, and the interpolation between them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints
from ...core.progress import Reporter
from ..charts import Charts
from .coarsen import Removal, coarsen_to

RATIO = 9.0  # of the face counts of successive levels; more saves memory, and smooths less
SMALLEST_BASE = 2_500  # faces; a factorization of this size is too cheap to avoid
LARGEST_BASE = 20_000  # faces; a larger base preconditions better, but each step solves it
NEGLIGIBLE_WEIGHT = 0.08  # of the largest in its row


@dataclass(frozen=True)
class Level:
    """A coarse mesh, and its relation to the next finer one."""

    charts: Charts
    kept: Ints  # the finer level's index of each vertex
    steps: tuple[sparse.csr_array, ...]  # of interpolation, from fine to coarse

    @classmethod
    def after(cls, charts: Charts, removals: Iterable[Removal]) -> "Level":
        """What these steps leave of the charts."""
        kept = np.arange(len(charts.points))
        steps = []
        for removal in removals:
            charts = removal.charts
            kept = kept[~removal.removed]
            steps.append(removal.interpolation)
        return cls(charts, kept, tuple(steps))

    def interpolated(self, values: np.ndarray) -> np.ndarray:
        """(vertices, ...) -> (finer vertices, ...) their convex combinations."""
        for step in reversed(self.steps):
            values = step @ values
        return values

    def averaged(self, values: Floats) -> Floats:
        """(finer vertices, d) -> (vertices, d) the mean of those that depend on each."""
        for step in self.steps:
            values = step.T @ values / (step.T @ np.ones(len(values)))[:, None]
        return values

    @cached_property
    def prolongation(self) -> sparse.csr_array:
        """The product of the steps in single precision, without the small weights that would triple its size."""
        product = self.steps[-1]
        for index in reversed(range(len(self.steps) - 1)):
            product = self.steps[index] @ product
            if index % 2 == 0:
                counts = np.diff(product.indptr)
                largest = np.maximum.reduceat(product.data, product.indptr[:-1])
                product.data[product.data < np.repeat(NEGLIGIBLE_WEIGHT * largest, counts)] = 0
                product.data /= np.repeat(np.add.reduceat(product.data, product.indptr[:-1]), counts)
                product.eliminate_zeros()
        return sparse.csr_array((product.data.astype(np.complex64), product.indices, product.indptr), product.shape)


def build_levels(charts: Charts, locked: Ints, reporter: Reporter) -> tuple[Level, ...]:
    """The levels below `charts`, from fine to coarse. All of them keep the `locked` vertices."""
    rng = np.random.default_rng(0)
    levels: list[Level] = []
    finest = len(charts.faces)
    while len(charts.faces) > (LARGEST_BASE if levels else 2 * SMALLEST_BASE):
        goal = max(len(charts.faces) / RATIO, LARGEST_BASE / 2 if levels else SMALLEST_BASE)
        part = reporter.span(1 - len(charts.faces) / finest, 1)
        level = Level.after(charts, coarsen_to(charts, goal, part, locked, rng=rng))
        if level.steps:
            levels.append(level)
        if len(level.charts.faces) > goal:  # it can get no coarser
            break
        charts = level.charts
        locked = np.searchsorted(level.kept, locked)
    return tuple(levels)

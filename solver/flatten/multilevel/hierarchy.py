"""A few ever coarser versions of the charts, and the interpolation between them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Plane, mask_of
from ...core.progress import Reporter
from ..charts import Charts
from .coarsen import coarsen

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

    def interpolated(self, values: Plane) -> Plane:
        """(vertices,) -> (finer vertices,) their convex combinations."""
        for step in reversed(self.steps):
            values = step @ values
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
    is_locked = mask_of(locked, len(charts.points))
    levels: list[Level] = []
    finest = len(charts.faces)
    stuck = False
    while not stuck and len(charts.faces) > (LARGEST_BASE if levels else 2 * SMALLEST_BASE):
        goal = max(len(charts.faces) / RATIO, SMALLEST_BASE)
        if levels:
            goal = max(goal, LARGEST_BASE / 2)
        kept, steps = np.arange(len(charts.points)), []
        while not stuck and len(charts.faces) > goal:
            reporter.report(1 - len(charts.faces) / finest)
            step = coarsen(replace(charts), is_locked, rng)  # a copy, so that its tables are not kept
            stuck = not step or len(step.charts.faces) > 0.96 * len(charts.faces)
            if step:
                charts, kept, is_locked = step.charts, kept[~step.removed], is_locked[~step.removed]
                steps.append(step.interpolation)
        if steps:
            levels.append(Level(charts, kept, tuple(steps)))
    return tuple(levels)

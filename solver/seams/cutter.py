"""Cut a surface where its charts' metrics say that it helps."""

import numpy as np

from ..core.arrays import Bools, Floats, Ints, group_argmax, norms
from ..cutting.paths import ACROSS_HOLES, cut_costs
from ..flatten.charts import Charts
from ..flatten.domains.outlines import arc_fractions
from ..mesh.surface import Surface
from .metrics import ChartMetrics
from .relief import cut_through, cut_to_boundary

LARGE_CHART = 0.15  # share of the surface above which a sheared chart is split, not only slit


class Cutter:
    """Relief cuts in one surface. The real half-edges keep their numbers, and so their costs."""

    def __init__(self, surface: Surface, protected: Bools | None) -> None:
        self._protected = protected
        guarded = surface.copies_of(self._protected)
        cost = np.where(guarded[surface.tail] | guarded[surface.head], np.inf, cut_costs(surface, None))
        self._real_cost = cost[: 3 * surface.real]

    def _cost(self, surface: Surface) -> Floats:
        virtual = np.arange(len(self._real_cost), len(surface.twin))
        return np.concatenate([self._real_cost, ACROSS_HOLES * (surface.lengths(virtual) + 1e-3)])

    def slit(self, surface: Surface, tips: Ints) -> Surface:
        return cut_to_boundary(surface, self._cost(surface), tips[tips < len(surface.points)])

    def relieve(
        self,
        surface: Surface,
        fine: Charts,
        metrics: ChartMetrics,
        sheared: Bools,
        halved: Bools,
        near: Floats | None = None,
    ) -> Surface:
        """Cut the `sheared` charts at their peaks, and the `halved` ones through their middles.

        `near` is (charts, 3): where it is not NaN, the cut goes through that point instead.
        """
        charts, count = metrics.charts, metrics.charts.count
        factor = metrics.factor if sheared.any() else np.zeros(len(metrics.uv))
        score = np.where(halved[charts.label], metrics.centrality(), np.abs(factor))
        if near is not None:
            nearness = -norms(charts.points - near[charts.label])
            score = np.where(np.isnan(nearness), score, nearness)
        inner = np.flatnonzero((charts.following < 0) & (metrics.vertices < len(surface.points)))
        inner = inner[~surface.copies_of(self._protected)[metrics.vertices[inner]]]
        best = group_argmax(charts.label[inner], score[inner], count)[sheared | halved]
        pivots = inner[best[best >= 0]]
        if not len(pivots):
            return surface
        split = halved | (charts.chart_area > LARGE_CHART * charts.area.sum())
        split[charts.label[pivots]] |= factor[pivots] < 0  # the sides of a slit to a saddle would overlap
        return cut_through(surface, self._cost(surface), metrics.vertices[pivots], split, arc_fractions(fine))

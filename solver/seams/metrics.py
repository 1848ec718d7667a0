"""What a flat map of the charts shows about where to cut."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull

from ..core.arrays import Floats, Ints, Plane, components, cross, group_argmax, group_sum
from ..flatten.charts import Charts
from ..flatten.energy.conformal import conformal_factor
from ..mesh.distortion import shear_of
from ..mesh.geometry import areas, sides
from ..mesh.surface import heads

SMALL_CHART = 0.02  # share of the surface below which a chart's outline does not matter
NECK = 0.42  # a chord shorter than this times the root of the area that it cuts off
WASTE = 0.025  # share of the surface that the bays of one outline may leave empty
CROWDED = 15.0  # the conformal factor in a limb that is too long to flatten without a slit
SHEAR_CAP = 5.0  # a few triangles far beyond this must not decide


@dataclass(frozen=True)
class ChartMetrics:
    """A map of some level of the charts, and which vertices of the finest level that level has."""

    charts: Charts
    uv: Plane
    vertices: Ints

    def excess_shear(self) -> Floats:
        """For each chart, its part of the amount by which the mean shear exceeds 1."""
        charts = self.charts
        area = areas(charts.points, charts.faces)
        shear = shear_of(*sides(charts.points, charts.faces), *sides(self.uv, charts.faces), area)
        weight = charts.area * charts.weight
        return group_sum(charts.face_label, weight * (np.minimum(shear, SHEAR_CAP) - 1), charts.count) / weight.sum()

    def necks(self) -> Floats:
        """(charts, 3) where a short cut would part a sprawling chart, which packs badly; else NaN."""
        charts = self.charts
        rim = charts.boundary[charts.boundary_order]
        loops = np.split(rim, np.cumsum(np.bincount(charts.label[rim]))[:-1])
        necks = np.full((charts.count, 3), np.nan)
        for chart in np.flatnonzero(charts.chart_area > SMALL_CHART * charts.area.sum()):
            loop = loops[chart][:: len(loops[chart]) // 300 + 1]
            if (ends := _neck(self.uv[loop], charts.area.sum())) is not None:
                necks[chart] = charts.points[loop[list(ends)]].mean(0)
        return necks

    @cached_property
    def factor(self) -> Floats:
        return conformal_factor(self.charts)[0]

    def limb_tips(self) -> Ints:
        """The peak of each region that a map without further cuts would crowd."""
        peaks, tail, head = self.factor, self.charts.faces.ravel(), heads(self.charts.faces)
        inside = (peaks[tail] > CROWDED) & (peaks[head] > CROWDED)
        count, region = components(tail[inside], head[inside], len(peaks))
        tips = group_argmax(region, peaks, count)
        return tips[peaks[tips] > CROWDED]

    def centrality(self) -> Floats:
        """(n,) higher for vertices nearer to their chart's centre in the map."""
        charts = self.charts
        centre = group_sum(charts.face_label, charts.area * self.uv[charts.faces].mean(1), charts.count)
        return -np.abs(self.uv - (centre / charts.chart_area)[charts.label])


def _neck(outline: Plane, total_area: float) -> tuple[int, int] | None:
    """The ends of the chord that gains most by parting the outline into two rounder ones."""
    swept = np.concatenate([[0], np.cumsum(cross(outline, np.roll(outline, -1)))]) / 2
    first, second = np.triu_indices(len(outline), 2)
    part = swept[second] - swept[first] + cross(outline[second], outline[first]) / 2
    smaller = np.minimum(part, swept[-1] - part)
    if not len(smaller) or not smaller.max() > SMALL_CHART / 6 * total_area:
        return None
    narrowness = np.abs(outline[first] - outline[second]) / np.sqrt(np.maximum(smaller, 1e-30))
    best = np.where(smaller > SMALL_CHART / 6 * total_area, narrowness, np.inf).argmin()
    hull = ConvexHull(outline.view(float).reshape(-1, 2), qhull_options="QJ").volume
    is_worthwhile = narrowness[best] < NECK or hull - swept[-1] > max(WASTE * total_area, swept[-1] / 4)
    return (first[best], second[best]) if is_worthwhile else None

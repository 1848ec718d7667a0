"""Decide where to cut, from what a flat map of the charts shows."""

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints, Plane, group_argmax, group_sum, mask_of, norms
from .cutting.paths import cut_costs
from .cutting.relief import cut_through
from .distortion import shear_of
from .flatten.charts import Charts
from .flatten.domains import arc_fractions
from .flatten.laplacians import surface_laplacian
from .linear import solve_inside
from .mesh.geometry import areas, sides
from .mesh.surface import Surface
from .place.islands import Islands

LARGE_CHART = 0.12  # share of the surface above which a sheared chart is split, not only slit
SPRAWLING = 0.5  # share of its tightest box below which a chart packs badly
SMALL_CHART = 0.03  # share of the surface below which a chart's outline does not matter
WORST_SHARE = 0.4  # each round cuts the charts with at least this share of the worst one's shear
SHEAR_CAP = 5.0  # a few triangles far beyond this must not decide


@dataclass(frozen=True)
class Survey:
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

    def sprawling(self) -> Bools:
        """The charts that are large, and fill little of any box round them."""
        charts = self.charts
        rim = charts.boundary[charts.boundary_order]
        islands = Islands(self.uv[rim], np.bincount(charts.label[rim]))
        box = np.min([islands.box_areas(np.full(charts.count, 1j ** (k / 9))) for k in range(9)], 0)
        return (charts.chart_area < SPRAWLING * box) & (charts.chart_area > SMALL_CHART * charts.area.sum())

    def peaks(self) -> Floats:
        """(n,) the size of the conformal factor u, with Laplace(u) = Gauss curvature and u = 0 outside.

        It is largest where the surface is furthest from flat, and a cut helps most.
        """
        charts = self.charts
        corners = charts.points[charts.faces]
        first, second = (np.roll(corners, shift, 1).reshape(-1, 3) - corners.reshape(-1, 3) for shift in (1, 2))
        angles = np.arctan2(norms(np.cross(first, second)), np.einsum("ij,ij->i", first, second))
        curvature = 2 * np.pi - group_sum(charts.faces.ravel(), angles, len(self.uv))
        return np.abs(solve_inside(surface_laplacian(charts), np.zeros(len(self.uv)), charts.interior, curvature))

    def centrality(self) -> Floats:
        """(n,) higher for vertices nearer to their chart's centre in the map."""
        charts = self.charts
        centre = group_sum(charts.face_label, charts.area * self.uv[charts.faces].mean(1), charts.count)
        return -np.abs(self.uv - (centre / charts.chart_area)[charts.label])


class Cutter:
    """Relief cuts in one surface. Costs are by half-edge, so they outlast the cuts."""

    def __init__(self, surface: Surface, protected: Bools | None) -> None:
        self._cost = cut_costs(surface, None, across_holes=0.5)
        self._protected = protected
        guarded = self._guarded(surface)
        self._cost[guarded[surface.tail] | guarded[surface.head]] = np.inf

    def _guarded(self, surface: Surface) -> Bools:
        if self._protected is None:
            return np.zeros(len(surface.points), bool)
        return self._protected[surface.origin] & (surface.origin >= 0)

    def relieve(self, surface: Surface, fine: Charts, survey: Survey, sheared: Bools, halved: Bools) -> Surface:
        """Cut the `sheared` charts at their peaks, and the `halved` ones through their middles."""
        charts, count = survey.charts, survey.charts.count
        score = np.where(halved[charts.label], survey.centrality(), survey.peaks())
        inner = np.flatnonzero((charts.following < 0) & (survey.vertices < len(surface.points)))
        inner = inner[~self._guarded(surface)[survey.vertices[inner]]]
        best = group_argmax(charts.label[inner], score[inner], count)[sheared | halved]
        if not (best >= 0).any():
            return surface
        split = halved | (charts.chart_area > LARGE_CHART * charts.area.sum())
        return cut_through(surface, self._cost, survey.vertices[inner[best[best >= 0]]], split, arc_fractions(fine))


def worst_charts(excess: Floats) -> Bools:
    return excess >= WORST_SHARE * excess.max()

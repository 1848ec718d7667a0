"""The shapes that a chart can be flattened into. Each is centred on 0 and has the chart's area."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints, Plane, group_argmax, group_max, group_sum, norms
from ..charts import Charts
from ..tuning import CORNER_SPACING_WEIGHT, MIN_SQUARE_VERTICES
from .rim import Rim


@dataclass(frozen=True)
class Domain:
    """Where the boundary starts, and how it may move."""

    outline: Plane  # by vertex: where the boundary starts, in order on a convex curve
    rim: Rim  # how it may move from there

    @property
    def is_free(self) -> bool:
        return not len(self.rim.vertices)

    def start(self, size: int) -> Plane:
        """Return the (size,) outline, with 0 for inner vertices that were added since."""
        return np.pad(self.outline, (0, size - len(self.outline)))


def disk(charts: Charts) -> Domain:
    """Return the domain of circles, on which the boundary slides."""
    radius = charts.disk_radius[charts.label[charts.boundary]]
    outline = np.zeros(len(charts.points), complex)
    outline[charts.boundary] = radius * np.exp(2j * np.pi * arc_fractions(charts))
    return Domain(outline, Rim(charts.boundary, np.zeros(len(radius), complex), radius))


def free(charts: Charts) -> Domain:
    """Return the domain without constraints.

    The outline, a circle, is what a boundary that crosses itself is drawn to.
    """
    return Domain(disk(charts).outline, Rim.pinned(np.zeros(0, int)))


def square(charts: Charts, aspect: float = 1.0) -> Domain:
    """Return the domain of rectangles, `aspect` times as wide as high.

    A chart too small to fill one evenly gets a disk.
    """
    fraction = arc_fractions(charts)
    label = charts.label[charts.boundary]
    corners = _corners(charts, fraction, aspect)
    along = (fraction - fraction[corners[0]][label]) % 1
    stops = np.vstack([along[corners], np.ones(charts.count)])[:, label]
    side = (along >= stops[1:4]).sum(0)
    start, end = (stops[side + k, np.arange(len(side))] for k in (0, 1))
    turn = np.array([1, 1j, -1, -1j])[side]
    unit = (-1 - 1j + 2 * (along - start) / (end - start)) * turn
    place = np.sqrt(charts.chart_area)[label] / 2 * (unit.real * np.sqrt(aspect) + 1j * unit.imag / np.sqrt(aspect))

    round_one = disk(charts)
    largest_face = group_max(charts.face_label, charts.area, charts.count) / charts.chart_area
    is_parallelogram = (np.bincount(charts.face_label) == 2) & (largest_face < 0.505)
    fits = ((np.bincount(label) >= MIN_SQUARE_VERTICES) | is_parallelogram)[label]
    outline = round_one.outline.copy()
    outline[charts.boundary[fits]] = place[fits]
    direction = np.where(fits & (along != start), turn, 0)
    return Domain(outline, Rim(charts.boundary, direction, np.where(fits, 0, round_one.rim.radius)))


def _corners(charts: Charts, fraction: Floats, aspect: float) -> Ints:
    """Choose (4, charts) places in `charts.boundary` as corners: well spaced, and where the surface has corners."""
    label = charts.label[charts.boundary]
    turning = np.pi - _boundary_angles(charts)
    wide = aspect / (1 + aspect) / 2
    best = np.zeros((4, charts.count), int)
    best_score = np.full(charts.count, -np.inf)
    for shift in np.arange(16) / 32:
        taken = np.zeros(len(fraction))
        corners = []
        total = np.zeros(charts.count)
        for place in shift + np.array([0, wide, 0.5, 0.5 + wide]):
            score = turning - CORNER_SPACING_WEIGHT * ((fraction - place + 0.5) % 1 - 0.5) ** 2 - taken
            corners.append(group_argmax(label, score, charts.count))
            taken[corners[-1]] = 1e6
            total += score[corners[-1]]
        better = total > best_score
        best[:, better] = np.array(corners)[:, better]
        best_score[better] = total[better]
    return np.take_along_axis(best, np.argsort((fraction[best] - fraction[best[0]]) % 1, 0), 0)


def arc_fractions(charts: Charts) -> Floats:
    """Return (b,) each boundary vertex's share of the way round its loop by arc length, in [0, 1)."""
    boundary = charts.boundary
    label = charts.label[charts.boundary]
    length = charts.boundary_lengths / group_sum(label, charts.boundary_lengths, charts.count)[label]
    order = np.searchsorted(boundary, charts.loops.vertices)
    fraction = np.empty(len(boundary))
    run = np.cumsum(length[order]) - length[order]
    fraction[order] = run - run[np.searchsorted(label[order], label[order])]
    return fraction


def _boundary_angles(charts: Charts) -> Floats:
    """Return the surface's angle at each boundary vertex."""
    corners = charts.corners_at(charts.boundary)
    face, place = np.divmod(corners, 3)
    here, after, before = (charts.faces[face, (place + k) % 3] for k in range(3))
    first = charts.points[after] - charts.points[here]
    second = charts.points[before] - charts.points[here]
    angle = np.arctan2(norms(np.cross(first, second)), np.einsum("ij,ij->i", first, second))
    return group_sum(here, angle, len(charts.points))[charts.boundary]

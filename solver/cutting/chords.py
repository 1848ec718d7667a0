"""Cuts that part a disk in two.

Wherever the cheapest paths from two neighbours lead to different places on the boundary, they make a chord across
the medial axis. One search finds all of them, and no two cross.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import ROUNDING, TINY32, Floats, Ints, Plane, group_argmax, group_sum, pair_keys
from ..mesh.flat import FlatSurface
from ..mesh.loops import Loops
from .holes import fill_holes
from .paths import PathFinder, PathTree, with_free_holes
from .tuning import HULL_DIRECTIONS, ISLAND_PRICE, SMALL_ISLAND_SHARE


@dataclass(frozen=True)
class Chords:
    """Cuts across disks, as (k,) arrays. A chord's front is the part whose boundary runs from `first` to `second`."""

    tree: PathTree  # from the whole boundary
    bridge: Ints  # the half-edge between the two paths
    first: Ints  # places in the surface's `loops`
    second: Ints
    cost: Floats

    @classmethod
    def of(cls, tree: PathTree, cost: Floats) -> "Chords":
        """Find the cheapest chord between each two boundary places that have one. `cost` is by half-edge."""
        surface = tree.surface
        loops = tree.surface.loops
        starts, ends = tree.source[surface.tail], tree.source[surface.head]
        bridge = np.flatnonzero((starts < ends) & (starts >= 0) & (surface.twin >= 0) & np.isfinite(cost))
        place = loops.place_of(len(surface.points))
        first, second = place[starts[bridge]], place[ends[bridge]]
        total = tree.distance[surface.tail[bridge]] + tree.distance[surface.head[bridge]] + cost[bridge]
        keys, pair = np.unique(pair_keys(first, second, len(place)), return_inverse=True)
        best = group_argmax(pair, -total, len(keys))
        best = best[np.minimum(loops.steps(first[best], second[best]), loops.steps(second[best], first[best])) > 1]
        return cls(tree, bridge[best], first[best], second[best], total[best])

    @classmethod
    def across(cls, flat: FlatSurface, cost: Floats) -> tuple["Chords", Floats]:
        """Find the chords of islands that may have holes. Also returns the (3 m,) costs with those holes bridged."""
        bridged = fill_holes(flat.surface, outline=flat.outline)[0]
        cost = with_free_holes(bridged, cost)
        return cls.of(PathFinder(bridged, cost).tree(flat.loops.vertices), cost), cost

    @property
    def loops(self) -> Loops:
        return self.tree.surface.loops

    @property
    def piece(self) -> Ints:
        """Return the (k,) piece that each chord parts."""
        return self.loops.label[self.first]

    def subset(self, chosen: np.ndarray) -> "Chords":
        return Chords(self.tree, self.bridge[chosen], self.first[chosen], self.second[chosen], self.cost[chosen])

    def halves(self) -> Ints:
        """Return the (j,) half-edges along all the chords."""
        surface = self.tree.surface
        ends = np.concatenate([surface.tail[self.bridge], surface.head[self.bridge]])
        return np.concatenate([self.bridge, self.tree.step[self.tree.paths(ends)[0]]])

    def areas(self, uv: Plane) -> Floats:
        """Estimate the (2, k) areas of each chord's front and back in an (n,) map."""
        whole = np.maximum(self.loops.areas(uv)[self.piece], 0)
        front = self.loops.areas_cut_off(uv, self.first, self.second).clip(0, whole)
        return np.stack([front, whole - front])

    def prices(self, uv: Plane, total_area: float, scrap_factor: float = 3) -> Floats:
        """Return each chord's (k,) cost with that of one more island, over the root of the whole surface's area.

        A tiny island costs `scrap_factor` more.
        """
        smallness = 1 - np.sqrt(self.areas(uv).min(0) / (SMALL_ISLAND_SHARE * total_area)).clip(max=1)
        return self.cost / np.sqrt(total_area) + ISLAND_PRICE * (1 + smallness * scrap_factor)

    def hull_gains(self, uv: Plane) -> Floats:
        """Return how much less area the convex hulls of each chord's two sides take than that of the whole."""
        outline, scale = _normalize_outlines(uv, self.loops)
        front, back = self._supports(outline, HULL_DIRECTIONS)
        return (_hull_areas(np.maximum(front, back)) - _hull_areas(front) - _hull_areas(back)) / scale[self.piece]

    def disk_gains(self, uv: Plane) -> Floats:
        """Return how much less area disks with the perimeters of each chord's two sides take than that of the whole."""
        loops = self.loops
        outline = uv[self.loops.vertices]
        lengths = np.abs(outline[loops.next] - outline)
        across = np.abs(outline[self.first] - outline[self.second])
        front = loops.totals(lengths, self.first, self.second)
        back = loops.totals(lengths, self.second, self.first)
        return ((front + back) ** 2 - (front + across) ** 2 - (back + across) ** 2) / (4 * np.pi)

    def box_gains(self, uv: Plane) -> Floats:
        """Return how much less area the bounding square of each chord's larger side takes than that of the whole."""
        front, back = self._supports(uv[self.loops.vertices], 4)
        whole, *sides = ((box[:, :2] + box[:, 2:]).max(1) ** 2 for box in (np.maximum(front, back), front, back))
        return whole - np.maximum(*sides)

    def _supports(self, outline: Plane, directions: int) -> Floats:
        """Return the (2, k, directions) support function of each chord's front and back."""
        reach = (outline[:, None] * np.exp(2j * np.pi * np.arange(directions) / directions)).real
        ends = np.append(self.first, self.second), np.append(self.second, self.first)
        return _stretch_maxima(reach, self.loops, *ends).reshape(2, -1, directions)


def _normalize_outlines(uv: Plane, loops: Loops) -> tuple[Plane, Floats]:
    """Squeeze the outlines to be as wide as long, so that few directions measure them.

    Also returns the area factors.
    """
    count = len(loops.sizes)
    outline = uv[loops.vertices]
    outline = outline - (group_sum(loops.label, outline, count) / loops.sizes)[loops.label]
    length = group_sum(loops.label, outline**2, count) / (group_sum(loops.label, np.abs(outline) ** 2, count) + TINY32)
    squeeze = length / (1 + np.sqrt(np.maximum(1 - np.abs(length) ** 2, ROUNDING)))
    return outline - squeeze[loops.label] * outline.conj(), 1 - np.abs(squeeze) ** 2


def _stretch_maxima(values: Floats, loops: Loops, first: Ints, last: Ints) -> Floats:
    """Return the (k, d) maxima of (places, d) values from each of `first` to `last`, by spans that double."""
    maxima = np.empty((len(first), values.shape[1]))
    places = np.arange(len(values))
    span = 1
    count = loops.steps(first, last) + 1
    while span <= count.max(initial=0):
        fits = np.flatnonzero((span <= count) & (count < 2 * span))
        maxima[fits] = np.maximum(values[first[fits]], values[loops.moved(last[fits], 1 - span)])
        values = np.maximum(values, values[loops.moved(places, span)])
        span = 2 * span
    return maxima


def _hull_areas(support: Floats) -> Floats:
    """Return the areas of the convex polygons with these (k, directions) values of the support function."""
    angle = 2 * np.pi / HULL_DIRECTIONS
    return (support * (np.roll(support, 1, 1) - np.cos(angle) * support)).sum(1) / np.sin(angle)

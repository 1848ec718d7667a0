"""Carry the seams of the stand-in to the fine surface, as smooth lines that mirror each other.

The borders of the parts come first, then the seams on the middle line, and then the rest. Each seam ends wherever it
best meets those before it.
"""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..anatomy.symmetry import Symmetry
from ..core.arrays import Bools, Floats, Ints, components, group_argmax, mask_of
from ..cutting.paths import PathFinder, PathTree, spanning_links
from ..cutting.walks import Walks, arcs_of, smooth_cuts, walks_along
from ..mesh.surface import Surface
from .standin import StandIn


def trace_seams(fine: Surface, cost: Floats, stand_in: StandIn, symmetry: Symmetry, borders: Ints, seams: Ints) -> Ints:
    """Return the fine half-edges for the stand-in's `seams`, of which some are the `borders` of its parts."""
    coarse = stand_in.surface
    tracer = _Tracer(fine, cost, stand_in, symmetry)
    others = np.setdiff1d(seams, borders)
    on_middle = np.zeros(0, int)
    if len(others) and symmetry.mirrors:
        others, arc = arcs_of(coarse, others, mask_of(coarse.tail[borders], len(coarse.points)))
        is_middle = (np.bincount(arc, symmetry.is_middle[coarse.tail[others]]) > 0.75 * np.bincount(arc))[arc]
        on_middle, others = others[is_middle], others[~is_middle]
    if len(borders):
        rings = tracer.smoothed(tracer.lifted(borders))
        rings = tracer.smoothed(tracer.walks(rings))  # which frees the vertices at which they were split into arcs
        tracer.add(borders, tracer.mirrored(rings))
    if len(on_middle):
        tracer.add(on_middle, tracer.smoothed(tracer.lifted(on_middle), np.abs(tracer.side)))
    if len(others):  # each pass moves a seam by about a coarse edge at most
        tracer.add(others, tracer.mirrored(tracer.mirrored(tracer.smoothed(tracer.lifted(others)))))
    return tracer.joined() if len(borders) or len(on_middle) else tracer.half


class _Tracer:
    """The seams that are traced so far, with the steps that trace more."""

    def __init__(self, fine: Surface, cost: Floats, stand_in: StandIn, symmetry: Symmetry) -> None:
        self._fine = fine
        self._cost = cost
        self._stand_in = stand_in
        self._rings = 2 + int(0.7 * np.sqrt(len(fine.faces) / len(stand_in.surface.faces)))  # about a coarse edge
        self._reach = 1.5 * symmetry.spacing[stand_in.parent]
        self._images = symmetry.images(fine.points, symmetry.owner[stand_in.parent])
        self.side = symmetry.sides(fine.points, symmetry.owner[stand_in.parent])
        self._on_coarse_seam = np.zeros(len(stand_in.kept), bool)
        self._on_seam = np.zeros(len(fine.points), bool)
        self.half: Ints = np.zeros(0, int)

    def add(self, coarse: Ints, fine: Ints) -> None:
        """Note that some half-edges of the stand-in have become these of the fine surface."""
        surface = self._stand_in.surface
        self._on_coarse_seam[surface.tail[coarse]] = self._on_coarse_seam[surface.head[coarse]] = True
        self._on_seam[self._fine.tail[fine]] = self._on_seam[self._fine.head[fine]] = True
        self.half = np.append(self.half, fine)

    @cached_property
    def _lengths(self) -> Floats:
        return np.where(np.isfinite(self._cost), self._fine.lengths(np.arange(len(self._cost))) + 1e-9, np.inf)

    @cached_property
    def _finder(self) -> PathFinder:
        return PathFinder(self._fine, self._lengths)

    def lifted(self, half: Ints) -> Walks:
        """Lift half-edges of the stand-in. A walk that ended on an earlier seam goes on to where that lies now."""
        walks = self._stand_in.lifted(walks_along(self._stand_in.surface, half, self._on_coarse_seam))
        if not self._on_seam.any():
            return walks
        is_attached = mask_of(self._stand_in.kept[self._on_coarse_seam], len(self._on_seam))
        return walks.extended(self._finder.tree(np.flatnonzero(self._on_seam), 2 * self._reach.max()), is_attached)

    def walks(self, half: Ints) -> Walks:
        """Order fine half-edges into walks, which end at the earlier seams."""
        return walks_along(self._fine, half, self._on_seam)

    def smoothed(self, walks: Walks, offset: Floats | None = None) -> Ints:
        """Smooth some walks. With the (n,) `offset` of each vertex from a curve, they move onto that if it is near."""
        if offset is None:
            return smooth_cuts(self._fine, self._cost, walks, self._rings, self._on_seam)
        offset = np.where(offset < self._reach, offset, np.inf)
        is_free = ~self._on_seam & (self._fine.following < 0)
        walks = walks.extended(_descent(self._fine, offset), is_free)
        return smooth_cuts(self._fine, self._cost, walks, self._rings, self._on_seam, offset)

    def mirrored(self, half: Ints) -> Ints:
        """Move the seams on the negative side of the mirror onto the images of those on the positive side."""
        fine = self._fine
        ends = np.stack([fine.tail[half], fine.head[half]])
        side = self.side[ends].sum(0)
        if not (side < 0).any():
            return half
        model = ends[:, side >= 0]
        curves = [points[model] for points in (fine.points, self._images)]
        curve = np.concatenate([each for first, second in curves for each in (first, second, (first + second) / 2)])
        near = np.flatnonzero(self._is_near(ends.ravel()))
        offset = np.full(len(fine.points), np.inf)
        offset[near] = cKDTree(curve).query(fine.points[near], distance_upper_bound=self._reach.max())[0]
        half, arc = arcs_of(fine, half, self._on_seam)
        moves = (np.bincount(arc, self.side[fine.tail[half]] + self.side[fine.head[half]] < 0) > 0)[arc]
        stops = self._on_seam | mask_of(np.append(fine.tail[half[~moves]], fine.head[half[~moves]]), len(offset))
        return np.append(half[~moves], self.smoothed(walks_along(fine, half[moves], stops), offset))

    def joined(self) -> Ints:
        """Return all the seams, with a link between any two that nearly meet. Smoothing may have parted them."""
        fine = self._fine
        half = np.append(self.half, fine.border)
        seam = components(fine.tail[half], fine.head[half], len(fine.points))[1]
        sources = np.append(fine.tail[half], fine.head[half])
        if len(np.unique(seam[sources])) < 2:
            return self.half
        reach = np.median(self._reach)
        return np.append(self.half, spanning_links(self._finder.tree(sources, reach), self._lengths, seam, reach))

    def _is_near(self, vertices: Ints) -> Bools:
        """Mark the fine vertices within about two coarse edges of these."""
        coarse = self._stand_in.surface
        is_near = mask_of(self._stand_in.parent[vertices], len(coarse.points))
        for _ in range(2):
            is_near[coarse.head[is_near[coarse.tail]]] = True
        return is_near[self._stand_in.parent]


def _descent(surface: Surface, height: Floats) -> PathTree:
    """Return the paths that lead steeply down the finite (n,) heights."""
    half = np.flatnonzero(np.isfinite(height)[surface.tail])
    tail, head = surface.tail[half], surface.head[half]
    slope = (height[tail] - height[head]) / (surface.lengths(half) + 1e-9)
    steepest = group_argmax(tail, slope, len(height))
    is_steep = (steepest >= 0) & (np.append(slope, 0)[steepest] > 0.3)
    parent = np.where(is_steep, np.append(head, 0)[steepest], -1)
    return PathTree(surface, height, parent, parent)

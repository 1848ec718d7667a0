"""Where an outline crosses itself, and what that covers."""

from functools import cached_property

import numpy as np

from ...core.arrays import ROUNDING, Bools, Floats, Ints, Plane, cross, group_max, ranges
from ...mesh.loops import Loops
from .validity import outline_crossings


class Crossings:
    """The outline meets each crossing twice. The arrays are by meeting, in order along the loops.

    A span is the stretch from one meeting to the next. A lens is an overlap between just two spans, or within one that
    runs round the tip of a slit.
    """

    def __init__(self, loops: Loops, uv: Plane) -> None:
        self.loops = loops
        self._outline = uv[loops.vertices]
        pairs = np.unique(np.stack(outline_crossings(loops, uv)), axis=1)
        edge = pairs.ravel()
        other = pairs[::-1].ravel()
        step = self._outline[self.loops.next] - self._outline
        turn = cross(step[other], step[edge])
        position = edge + (cross(step[other], self._outline[other] - self._outline[edge]) / turn).clip(0, 1 - ROUNDING)
        order = np.argsort(position)
        self.edge = edge[order]
        self._position = position[order]
        self.mate: Ints = np.argsort(order)[(order + len(order) // 2) % max(len(order), 1)]
        self.chart = self.loops.label[self.edge]
        index = np.arange(len(order))
        first = np.searchsorted(self.chart, self.chart)
        end = np.searchsorted(self.chart, self.chart, "right")
        self._next = np.where(index + 1 < end, index + 1, first)
        layers = np.cumsum(np.sign(turn[order]))
        self._is_covered = layers > -group_max(self.chart, -layers, len(loops.sizes))[self.chart]
        self._partner = self.mate[self._next]
        self._is_lens = self._is_covered & (self._next[self._partner] == self.mate)
        self._length = (self._position[self._next] - self._position) % self.loops.sizes[self.chart]

    def __len__(self) -> int:
        return len(self.edge)

    @cached_property
    def _covered(self) -> tuple[Ints, Ints, Floats]:
        """Return the places in covered spans, their spans, and their shares of the way along those."""
        start = self._position - self.edge
        count = np.where(self._is_covered, start + self._length, 0).astype(int)
        span = np.repeat(np.arange(len(self)), count)
        steps = ranges(np.ones_like(count), count)
        return self.loops.moved(self.edge[span], steps), span, (steps - start[span]) / self._length[span]

    def covered_places(self) -> Ints:
        """Return the (k,) places that another part of the chart covers or nearly covers, without the tips of slits."""
        places, span, share = self._covered
        is_slit = self._partner[span] == span
        beside = self.loops.moved(places, np.where(share < 0.5, -1, 1) * (1 + self._length[span] // 2).astype(int))
        return np.append(places[~is_slit | (np.abs(share - 0.5) > 0.1 + 1 / self._length[span])], beside[~is_slit])

    def tangles(self, longest: int) -> Ints:
        """Return the (k,) places in the spans of at most so many edges that bound no lens."""
        span = np.flatnonzero(self.deeper_than(1e300) & (self._length <= longest))
        count = self._length[span].astype(int) + 2
        return self.loops.moved(np.repeat(self.edge[span], count), ranges(np.zeros_like(count), count))

    @cached_property
    def _retreats(self) -> tuple[Ints, Ints, Plane]:
        """Return the places in lenses, their spans, and the way from each to the other side of its lens."""
        places, span, share = (values[self._is_lens[self._covered[1]]] for values in self._covered)
        partner = self._partner[span]
        steps, rest = np.divmod(self._position[partner] % 1 + (1 - share) * self._length[partner], 1)
        before = self.loops.moved(self.edge[partner], steps.astype(int))
        opposite = (1 - rest) * self._outline[before] + rest * self._outline[self.loops.next[before]]
        return places, span, opposite - self._outline[places]

    @cached_property
    def _depth(self) -> Floats:
        """Return how far each span's lens overlaps, or infinity if it bounds none."""
        _, span, way = self._retreats
        depth = group_max(span, np.abs(way), len(self)).clip(0)
        return np.where(self._is_lens, np.maximum(depth, depth[self._partner]), np.inf)

    def deeper_than(self, depth: float) -> Bools:
        """Tell which meetings do not belong to a lens as shallow as this."""
        is_shallow = self._depth <= depth
        is_shallow[self._next[is_shallow]] = True
        return ~is_shallow

    def retreats(self, depth: float) -> tuple[Ints, Plane, Floats]:
        """Return the places in lenses as shallow as this, their offsets to the other side, and the depths."""
        places, span, way = self._retreats
        chosen = self._depth[span] <= depth
        return places[chosen], way[chosen], self._depth[span[chosen]]

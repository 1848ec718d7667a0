"""The rings of triangles around some vertices, and the fans that can replace them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Bools, Floats, Ints, Plane, cross, dot, mask_of, ranges
from ...mesh.surface import previous_half
from ..charts import Charts
from ..tuning import MAX_REMOVED_VALENCE, MIN_FAN_QUALITY


@dataclass(frozen=True)
class Rings:
    """The neighbours of some vertices, anticlockwise, in one flat array of slots.

    Slot s stands for a neighbour and for the triangle between it and the next slot. A boundary
    vertex's ring is closed by a gap: a slot whose face is -1.
    """

    centre: Ints  # (k,) sorted by falling ring size
    size: Ints  # (k,)
    neighbour: Ints  # (slots,)
    face: Ints  # (slots,)

    @cached_property
    def start(self) -> Ints:
        """Return each ring's (k,) first slot."""
        return np.cumsum(self.size) - self.size

    @cached_property
    def owner(self) -> Ints:
        """Return the (slots,) ring of each."""
        return np.repeat(np.arange(len(self.size)), self.size)

    @cached_property
    def next(self) -> Ints:
        """Return the following slot of each in its ring."""
        slots = np.arange(1, len(self.neighbour) + 1)
        slots[self.start + self.size - 1] = self.start
        return slots

    @cached_property
    def gaps(self) -> Ints:
        """Return the (j,) slots without a face."""
        return np.flatnonzero(self.face < 0)

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sum (slots,) values over each ring."""
        return np.add.reduceat(values, self.start)


@dataclass(frozen=True)
class Fans:
    """The fans that can replace k rings, each with two triangles less."""

    centre: Ints  # (k,)
    size: Ints  # (k,)
    is_sound: Bools  # (k,) whether its triangles have a fair shape, and its edges are new
    neighbour: Ints  # (slots,) as in `Rings`
    old_face: Ints  # (slots,)
    blend: Floats  # (slots,) each centre's weights on its neighbours
    faces: Ints  # (slots - 2 k, 3)
    area: Floats  # by new face: its share of the ring's
    weight: Floats
    detours: Ints  # (e, 3) the ends of each new edge, across a ring or across its gap, and that ring's centre

    @classmethod
    def around(cls, charts: Charts, centres: Ints) -> "Fans":
        """Find the fans that replace these `centres`, which are sorted by falling ring size."""
        rings = _rings(charts, centres)
        flat, blend = _lay_flat(charts, rings)
        apex, quality = _choose_apexes(charts, rings, flat)
        apex_of = apex[rings.owner]
        second = np.flatnonzero((np.arange(len(flat)) != apex_of) & (rings.next != apex_of))
        owner = rings.owner[second]
        first = apex_of[second]
        third = rings.next[second]
        faces = np.stack([rings.neighbour[slots] for slots in (first, second, third)], 1)

        area = charts.area[rings.face]
        area[rings.gaps] = 0
        ring_area = rings.total(area)
        ring_weight = rings.total(area * charts.weight[rings.face]) / ring_area
        share = np.maximum(cross(flat[second] - flat[first], flat[third] - flat[first]), 1e-20)
        area = share * (ring_area / np.bincount(owner, share))[owner]

        across = np.flatnonzero(rings.next[first] != second)
        start = np.append(first[across], rings.next[rings.gaps])
        end = np.append(second[across], rings.gaps)
        crossed = rings.owner[end]
        end = rings.neighbour[end]
        start = rings.neighbour[start]
        is_sound = quality > MIN_FAN_QUALITY
        if len(crossed):
            is_sound[crossed[charts.adjacency[start, end] | (charts.following[end] == start)]] = False
        detours = np.stack([start, end, centres[crossed]], 1, dtype=np.int32)
        old_face = rings.face.astype(np.int32)
        return cls(
            centres, rings.size, is_sound, rings.neighbour, old_face, blend, faces, area, ring_weight[owner], detours
        )


def _rings(charts: Charts, centres: Ints) -> Rings:
    corners, starts = charts.corners_by_vertex
    flat = charts.faces.ravel()
    count = starts[centres + 1] - starts[centres]
    places = ranges(starts[centres], count)
    corners = corners[places]
    owner = np.repeat(np.arange(len(centres)), count)
    face = corners // 3
    tail = charts.adjacency.indices[places]
    head = flat[previous_half(corners)]

    is_open = charts.following[centres] >= 0
    owner = np.concatenate([owner, np.flatnonzero(is_open)])
    tail = np.concatenate([tail, charts.preceding(centres[is_open])])
    head = np.concatenate([head, charts.following[centres[is_open]]])
    face = np.concatenate([face, np.full(is_open.sum(), -1)])

    base = owner.astype(np.int64) * len(charts.points)
    by_tail = np.argsort(base + tail, kind="stable")
    successor = np.empty_like(by_tail)
    successor[np.argsort(base + head, kind="stable")] = by_tail
    size = count + is_open
    start = np.cumsum(size) - size
    order = np.empty_like(by_tail)
    current = by_tail[start]
    for step in range(size.max(initial=0)):
        current = current[: np.count_nonzero(size > step)]
        order[start[: len(current)] + step] = current
        current = successor[current]
    return Rings(centres, size, tail[order], face[order])


def _lay_flat(charts: Charts, rings: Rings) -> tuple[Plane, Floats]:
    """Lay each ring into the plane around 0, with its spokes' lengths and its angles in proportion.

    Also returns the centre's mean value coordinates in the flat ring.
    """
    spokes = charts.points.take(rings.neighbour, 0) - np.repeat(charts.points.take(rings.centre, 0), rings.size, 0)
    x, y, z = np.ascontiguousarray(spokes.T, np.float32)
    gap = rings.gaps
    after = rings.next
    length = np.sqrt(x * x + y * y + z * z) + np.float32(1e-15)
    cosine = (x * x[after] + y * y[after] + z * z[after]) / (length * length[after])
    # Degenerate triangles get a little length and angle, so that the flat ring is a star.
    mean = (rings.total(length) / MAX_REMOVED_VALENCE)[rings.owner]
    length = length / mean + np.float32(1e-2)
    angle = np.arccos(cosine.clip(-1, 1)) + np.float32(0.02)
    angle[gap] = 0
    is_open = charts.following[rings.centre] >= 0
    angle *= (np.where(is_open, np.pi, 2 * np.pi) / rings.total(angle)).astype(np.float32)[rings.owner]
    angle[gap] = np.pi
    turn = np.cumsum(angle, dtype=float) - angle
    turn = (turn - turn[rings.start][rings.owner]).astype(np.float32)
    flat = np.empty(len(turn), np.complex64)
    flat.real = length * np.cos(turn)
    flat.imag = length * np.sin(turn)

    # A boundary vertex depends on its two boundary neighbours alone.
    half = np.minimum(angle, 3.1) / 2
    tangent = np.sin(half) / np.cos(half)  # faster than np.tan
    tangent[is_open[rings.owner]] = 0
    tangent[gap] = 1
    blend = tangent.astype(float)
    blend[rings.next] += tangent
    blend /= length
    return flat, blend / rings.total(blend)[rings.owner]


def _choose_apexes(charts: Charts, rings: Rings, flat: Plane) -> tuple[Ints, Floats]:
    """Choose for each ring the slot whose fan has the best worst triangle. Also returns that quality."""
    on_boundary = charts.following[rings.neighbour] >= 0
    quality = np.full(len(flat), np.inf, np.float32)
    slot = rings.next
    first = flat[slot] - flat
    first_square = dot(first, first)
    side_square = first_square
    for step in range(1, rings.size[0] - 1):
        active = rings.size[rings.size > step + 1].sum()
        slot = slot[:active]
        first = first[:active]
        first_square = first_square[:active]
        after = rings.next[slot]
        second = flat[after] - flat[:active]
        second_square = dot(second, second)
        shape = cross(first, second) / (first_square + second_square + side_square[slot])
        if step > 1:  # a new edge between two boundary vertices would cut a sliver off the domain
            shape[on_boundary[:active] & on_boundary[slot]] = -1
        np.minimum(quality[:active], shape, out=quality[:active])
        slot = after
        first = second
        first_square = second_square

    beside_gap = mask_of(np.append(rings.gaps, rings.next[rings.gaps]), len(flat))
    quality[(charts.following[rings.centre] >= 0)[rings.owner] & ~beside_gap] = -1
    best = np.flatnonzero(quality == np.maximum.reduceat(quality, rings.start)[rings.owner])
    apex = np.empty(len(rings.centre), int)
    apex[rings.owner[best]] = best
    return apex, quality[apex]

"""One step of coarsening: remove an independent set of vertices and close each ring with a fan.

The removed triangles' target area passes to the fan, so a region asks for the same area on every
level, however much of its shape is lost.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.arrays import (
    Bools,
    Floats,
    Ints,
    Plane,
    cross,
    dot,
    group_argmax,
    mask_of,
    norms,
    pair_keys,
    ranges,
    repeated,
)
from ..charts import Charts

MOST_NEIGHBOURS = 12  # of a vertex that may go; each more costs a pass, and gives thinner fans
FEWEST_VERTICES = 150  # a chart this small is coarse enough
BOUNDARY_SHARE = 2.0  # boundary vertices kept for each root of a chart's vertex count
WORST_QUALITY = 1e-3  # twice a new triangle's area over the sum of its squared sides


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
        return np.cumsum(self.size) - self.size

    @cached_property
    def owner(self) -> Ints:
        return np.repeat(np.arange(len(self.size)), self.size)

    @cached_property
    def next(self) -> Ints:
        slots = np.arange(1, len(self.neighbour) + 1)
        slots[self.start + self.size - 1] = self.start
        return slots

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.start)

    def subset(self, chosen: Ints) -> tuple["Rings", Ints]:
        slots = ranges(self.start[chosen], self.size[chosen])
        return Rings(self.centre[chosen], self.size[chosen], self.neighbour[slots], self.face[slots]), slots


@dataclass(frozen=True)
class Removal:
    """One step's coarse charts, and how they relate to the charts before it."""

    charts: Charts
    removed: Bools  # by finer vertex
    rings: Rings  # of those
    apex: Ints  # (k,) the slot that each fan starts from
    blend: Floats  # (slots,) each centre's weights on its neighbours

    def interpolation(self) -> sparse.csr_array:
        """(finer vertices, vertices), with rows that sum to 1."""
        rings, used = self.rings, self.blend > 0
        kept, renumber = np.flatnonzero(~self.removed), np.cumsum(~self.removed) - 1
        rows = np.concatenate([kept, rings.centre[rings.owner[used]]]).astype(np.int32)
        columns = np.concatenate([np.arange(len(kept)), renumber[rings.neighbour[used]]]).astype(np.int32)
        weights = np.concatenate([np.ones(len(kept)), self.blend[used]])
        return sparse.csr_array((weights, (rows, columns)), (len(self.removed), len(kept)))

    def parents(self) -> Ints:
        """For each finer vertex, itself or the neighbour that it depends on most, as a coarse vertex."""
        rings, parent = self.rings, np.cumsum(~self.removed) - 1
        parent[rings.centre] = parent[rings.neighbour[group_argmax(rings.owner, self.blend, len(rings.centre))]]
        return parent

    def detours(self) -> Ints:
        """(e, 3) the ends of each new edge, and the removed vertex that linked them; all as finer vertices."""
        first, second = _new_edges(self.rings, self.apex)
        return np.stack([*self.rings.neighbour[[first, second]], self.rings.centre[self.rings.owner[second]]], 1)


def coarsen(charts: Charts, locked: Bools, rng: np.random.Generator, fewest: int = FEWEST_VERTICES) -> Removal | None:
    """Remove about a quarter of the vertices, none of them `locked` or in a chart of at most `fewest`.

    Returns None if none can go.
    """
    rings = _rings(charts, _independent_set(charts, locked, rng, fewest))
    if not len(rings.centre):
        return None
    flat, blend = _lay_flat(charts, rings)
    apex, quality = _choose_apexes(charts, rings, flat)
    allowed = np.flatnonzero((quality > WORST_QUALITY) & _stays_simplicial(charts, rings, apex))
    if not len(allowed):
        return None
    offset = (apex - rings.start)[allowed]
    rings, slots = rings.subset(allowed)
    apex, flat = rings.start + offset, flat[slots]

    area = np.where(rings.face >= 0, charts.area[rings.face], 0)
    ring_area = rings.total(area)
    ring_weight = rings.total(area * charts.weight[rings.face]) / ring_area
    apex_of = apex[rings.owner]
    fan = np.flatnonzero((np.arange(len(flat)) != apex_of) & (rings.next != apex_of))
    owner, corners = rings.owner[fan], np.stack([apex_of[fan], fan, rings.next[fan]], 1)
    share = cross(flat[fan] - flat[corners[:, 0]], flat[corners[:, 2]] - flat[corners[:, 0]])
    share = share / np.bincount(owner, share)[owner]

    untouched = np.flatnonzero(~mask_of(rings.face[rings.face >= 0], len(charts.faces)))
    stays = ~mask_of(rings.centre, len(charts.points))
    kept, renumber = np.flatnonzero(stays), np.cumsum(stays) - 1
    following = charts.following.copy()
    gaps = np.flatnonzero(rings.face < 0)
    following[rings.neighbour[gaps]] = rings.neighbour[rings.next[gaps]]
    following = following[kept]
    coarse = Charts(
        points=charts.points.take(kept, 0),
        faces=renumber[np.concatenate([charts.faces.take(untouched, 0), rings.neighbour[corners]])],
        area=np.concatenate([charts.area[untouched], share * ring_area[owner]]),
        weight=np.concatenate([charts.weight[untouched], ring_weight[owner]]),
        following=np.where(following >= 0, renumber[following], -1),
        label=charts.label[kept],
    )
    return Removal(coarse, ~stays, rings, apex, blend[slots])


def _independent_set(charts: Charts, locked: Bools, rng: np.random.Generator, fewest: int) -> Ints:
    """Removable vertices of which no two are neighbours, those among small triangles first."""
    size, boundary, label = len(charts.points), charts.boundary, charts.label
    tail, head = charts.faces.ravel(), charts.faces.take([1, 2, 0], 1).ravel()
    ring_size = np.diff(charts.corners_by_vertex[1]) + (charts.following >= 0)
    vertices = np.bincount(label)
    alive = ~locked & (ring_size >= 3) & (ring_size <= MOST_NEIGHBOURS)
    alive &= (vertices > fewest)[label]
    spare_boundary = np.bincount(label[boundary], minlength=len(vertices)) > BOUNDARY_SHARE * np.sqrt(vertices)
    alive[boundary] &= spare_boundary[label[boundary]]

    mean_area = np.bincount(tail, np.repeat(charts.area, 3), size) / ring_size
    priority = np.log(mean_area) + rng.random(size)
    forward = np.flatnonzero(tail < head)
    first = np.concatenate([tail[forward], boundary])
    second = np.concatenate([head[forward], charts.following[boundary]])
    swap = priority[first] > priority[second]
    winner, loser = np.where(swap, second, first), np.where(swap, first, second)
    chosen = np.zeros(size, bool)
    for _ in range(4):
        live = np.flatnonzero(alive[winner] & alive[loser])
        winner, loser = winner[live], loser[live]
        unbeaten = alive & ~mask_of(loser, size)
        chosen |= unbeaten
        alive &= ~unbeaten
        alive[loser[unbeaten[winner]]] = False
    centres = np.flatnonzero(chosen)
    return centres[np.argsort(-ring_size[centres].astype(np.int8), kind="stable")]


def _rings(charts: Charts, centres: Ints) -> Rings:
    corners = charts.corners_at(centres)
    count = np.diff(charts.corners_by_vertex[1])[centres]
    face, place = np.divmod(corners, 3)
    owner = np.repeat(np.arange(len(centres)), count)
    flat = charts.faces.ravel()
    tail, head = flat[corners + np.array([1, 1, -2])[place]], flat[corners + np.array([2, -1, -1])[place]]

    is_open = charts.following[centres] >= 0
    preceding = np.empty_like(charts.following)
    preceding[charts.following[charts.boundary]] = charts.boundary
    owner = np.concatenate([owner, np.flatnonzero(is_open)])
    tail = np.concatenate([tail, preceding[centres[is_open]]])
    head = np.concatenate([head, charts.following[centres[is_open]]])
    face = np.concatenate([face, np.full(is_open.sum(), -1)])

    base = owner.astype(np.int64) * len(charts.points)
    by_tail = np.argsort(base + tail, kind="stable")
    successor = np.empty_like(by_tail)
    successor[np.argsort(base + head, kind="stable")] = by_tail
    size = count + is_open
    start = np.cumsum(size) - size
    order, current = np.empty_like(by_tail), by_tail[start]
    for step in range(size.max(initial=0)):
        current = current[: np.count_nonzero(size > step)]
        order[start[: len(current)] + step] = current
        current = successor[current]
    return Rings(centres, size, tail[order], face[order])


def _lay_flat(charts: Charts, rings: Rings) -> tuple[Plane, Floats]:
    """Each ring in the plane around 0, with its spokes' lengths and its angles in proportion.

    Also returns the centre's mean value coordinates in the flat ring.
    """
    spokes = charts.points.take(rings.neighbour, 0) - np.repeat(charts.points.take(rings.centre, 0), rings.size, 0)
    length = norms(spokes) + 1e-30
    cosine = np.einsum("ij,ij->i", spokes, spokes.take(rings.next, 0)) / (length * length[rings.next])
    gap = rings.face < 0
    # Degenerate triangles get a little length and angle, so that the flat ring is a star.
    length += 1e-2 * rings.total(length)[rings.owner] / MOST_NEIGHBOURS
    angle = np.where(gap, 0, np.arccos(np.clip(cosine, -1, 1).astype(np.float32)) + 0.02)
    is_open = charts.following[rings.centre] >= 0
    angle *= (np.where(is_open, np.pi, 2 * np.pi) / rings.total(angle))[rings.owner]
    angle[gap] = np.pi
    turn = np.cumsum(angle, dtype=float) - angle
    turn = (turn - turn[rings.start][rings.owner]).astype(np.float32)
    length = (length / rings.total(length)[rings.owner]).astype(np.float32)
    flat = length * (np.cos(turn) + 1j * np.sin(turn))

    # A boundary vertex depends on its two boundary neighbours alone.
    tangent = np.tan(np.minimum(angle, 3.1) / 2)
    tangent[is_open[rings.owner]] = 0
    tangent[gap] = 1
    blend = tangent.astype(float)
    blend[rings.next] += tangent
    blend /= length
    return flat, blend / rings.total(blend)[rings.owner]


def _choose_apexes(charts: Charts, rings: Rings, flat: Plane) -> tuple[Ints, Floats]:
    """For each ring, the slot whose fan has the best worst triangle, and that quality."""
    size = rings.size[rings.owner]
    on_boundary = charts.following[rings.neighbour] >= 0
    quality = np.full(len(flat), np.inf, np.float32)
    slot = rings.next
    first = flat[slot] - flat
    first_square = dot(first, first)
    side_square = first_square
    for step in range(1, rings.size[0] - 1):
        active = np.count_nonzero(size > step + 1)
        slot, first, first_square = slot[:active], first[:active], first_square[:active]
        after = rings.next[slot]
        second = flat[after] - flat[:active]
        second_square = dot(second, second)
        shape = cross(first, second) / (first_square + second_square + side_square[slot])
        if step > 1:  # a new edge between two boundary vertices would cut a sliver off the domain
            shape[on_boundary[:active] & on_boundary[slot]] = -1
        np.minimum(quality[:active], shape, out=quality[:active])
        slot, first, first_square = after, second, second_square

    gap = rings.face < 0
    beside_gap = gap.copy()
    beside_gap[rings.next[gap]] = True
    quality[(charts.following[rings.centre] >= 0)[rings.owner] & ~beside_gap] = -1
    best = np.flatnonzero(quality == np.maximum.reduceat(quality, rings.start)[rings.owner])
    apex = np.empty(len(rings.centre), int)
    apex[rings.owner[best]] = best
    return apex, quality[apex]


def _new_edges(rings: Rings, apex: Ints) -> tuple[Ints, Ints]:
    """The slots at the two ends of each edge that the fans add, across a ring or across its gap."""
    apex_of, slots = apex[rings.owner], np.arange(len(rings.owner))
    across = np.flatnonzero((slots != apex_of) & (rings.next != apex_of) & (rings.next[apex_of] != slots))
    gaps = np.flatnonzero(rings.face < 0)
    return np.concatenate([apex_of[across], rings.next[gaps]]), np.concatenate([across, gaps])


def _stays_simplicial(charts: Charts, rings: Rings, apex: Ints) -> Bools:
    """Which fans add only edges that the mesh and the other fans do not have."""
    size, slots = len(charts.points), _new_edges(rings, apex)
    first, second = rings.neighbour[slots[0]], rings.neighbour[slots[1]]
    corners, starts = charts.corners_by_vertex
    heads = charts.faces.take([1, 2, 0], 1).ravel()[corners]
    adjacency = sparse.csr_array((np.ones(len(heads), bool), heads, starts), (size, size))
    clash = repeated(pair_keys(first, second, size)) | (charts.following[second] == first)
    if len(first):
        clash |= adjacency[first, second]
    return ~mask_of(rings.owner[slots[1][clash]], len(apex))

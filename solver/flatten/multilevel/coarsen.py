"""One step of coarsening: remove an independent set of vertices and close each ring with a fan.

The removed triangles' target area passes to the fan, so a region asks for the same area on every
level, however much of its shape is lost.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Bools, Floats, Ints, group_argmax, pair_keys, ranges, repeated
from ...core.blocks import blocks_of, by_blocks
from ...core.resources import in_parallel
from ..charts import Charts
from .rings import MOST_NEIGHBOURS, Fans

FEWEST_VERTICES = 150  # a chart this small is coarse enough
BOUNDARY_SHARE = 2.0  # boundary vertices kept for each root of a chart's vertex count
CENTRES = 2**14  # whose rings are worked on at a time
ROUNDS = 4  # of the search for an independent set; more would add hardly any


@dataclass(frozen=True)
class Removal:
    """One step's coarse charts, and how they relate to the charts before it."""

    charts: Charts
    removed: Bools  # by finer vertex
    interpolation: sparse.csr_array  # (finer vertices, vertices), with rows that sum to 1
    detours: Ints  # (e, 3) the ends of each new edge, and the removed vertex that linked them; all as finer vertices

    def parents(self) -> Ints:
        """For each finer vertex, itself or the neighbour that it depends on most, as a coarse vertex."""
        matrix, size = self.interpolation, len(self.removed)
        return matrix.indices[group_argmax(np.repeat(np.arange(size), np.diff(matrix.indptr)), matrix.data, size)]


def coarsen(charts: Charts, locked: Bools, rng: np.random.Generator, fewest: int = FEWEST_VERTICES) -> Removal | None:
    """Remove about a quarter of the vertices, none of them `locked` or in a chart of at most `fewest`.

    Returns None if none can go.
    """
    ring_size = np.diff(charts.adjacency.indptr)
    ring_size[charts.boundary] += 1
    centres = _independent_set(charts, ring_size, ~locked & _is_spare(charts, fewest), rng)
    runs = [centres[rows] for rows in blocks_of(len(centres), CENTRES)]
    blocks = in_parallel(
        lambda run: Fans.around(charts, run[np.argsort(-ring_size[run].astype(np.int8), kind="stable")]), runs
    )
    if not blocks:
        return None
    size, stays = len(charts.points), np.ones(len(charts.points), bool)
    for fans in blocks:
        stays[fans.rings.centre] = ~fans.is_sound
    detours = np.concatenate([_detours(fans) for fans in blocks])
    stays[detours[repeated(pair_keys(detours[:, 0], detours[:, 1], size)), 2]] = True  # two fans add the same edge
    if stays.all():
        return None

    kept, renumber = np.flatnonzero(stays), np.cumsum(stays, dtype=np.int32) - np.int32(1)
    following, is_untouched = charts.following.copy(), np.ones(len(charts.faces) + 1, bool)
    counts = stays.astype(np.int32)
    for rings in (fans.rings for fans in blocks):
        goes = ~stays[rings.centre]
        gaps = rings.gaps[goes[rings.owner[rings.gaps]]]
        following[rings.neighbour[gaps]] = rings.neighbour[rings.next[gaps]]
        is_untouched[rings.face] = ~goes[rings.owner]
        counts[rings.centre[goes]] = rings.size[goes]
    untouched, following = np.flatnonzero(is_untouched[:-1]), following[kept]
    parts = in_parallel(lambda fans: fans.triangles(charts, ~stays[fans.rings.centre]), blocks)
    faces, area, weight = (
        np.concatenate([old.take(untouched, 0), *new])
        for old, *new in zip((charts.faces, charts.area, charts.weight), *parts, strict=True)
    )
    coarse = Charts(
        points=charts.points.take(kept, 0),
        faces=by_blocks(lambda rows: renumber.take(faces[rows]), len(faces)),
        area=area,
        weight=weight,
        following=np.where(following >= 0, renumber[following], -1),
        label=charts.label[kept],
    )
    interpolation = _interpolation(blocks, stays, counts, renumber)
    return Removal(coarse, ~stays, interpolation, detours.compress(~stays[detours[:, 2]], 0))


def _detours(fans: Fans) -> Ints:
    first, second, owner = fans.new_edges
    return np.stack([first, second, fans.rings.centre[owner]], 1, dtype=np.int32)


def _interpolation(blocks: list[Fans], stays: Bools, counts: Ints, renumber: Ints) -> sparse.csr_array:
    """With so many entries in each row."""
    starts = np.zeros(len(stays) + 1, np.int32)
    np.cumsum(counts, out=starts[1:])
    columns, weights = np.empty(starts[-1], np.int32), np.ones(starts[-1])
    columns[starts[:-1]] = renumber
    for fans in blocks:
        rings, goes = fans.rings, ~stays[fans.rings.centre]
        places, slots = ranges(starts[rings.centre[goes]], rings.size[goes]), goes[rings.owner]
        columns[places], weights[places] = renumber[rings.neighbour[slots]], fans.blend[slots]
    return sparse.csr_array((weights, columns, starts), (len(stays), renumber[-1] + 1))


def _is_spare(charts: Charts, fewest: int) -> Bools:
    """(n,) whether each vertex's chart, and its boundary if it lies there, has more than enough of them."""
    boundary, label, vertices = charts.boundary, charts.label, np.bincount(charts.label)
    is_spare = (vertices > fewest)[label]
    spare_boundary = np.bincount(label[boundary], minlength=len(vertices)) > BOUNDARY_SHARE * np.sqrt(vertices)
    is_spare[boundary] &= spare_boundary[label[boundary]]
    return is_spare


def _independent_set(charts: Charts, ring_size: Ints, allowed: Bools, rng: np.random.Generator) -> Ints:
    """Removable vertices of which no two are neighbours, those among small triangles first (Luby 1986)."""
    (corners, starts), heads, size = charts.corners_by_vertex, charts.adjacency.indices, len(charts.points)

    def around(rows: slice) -> tuple[slice, Ints]:
        return slice(starts[rows.start], starts[rows.stop]), starts[rows] - starts[rows.start]

    def mean_area(rows: slice) -> Floats:
        places, firsts = around(rows)
        return np.add.reduceat(charts.area.take(corners[places] // 3), firsts) / ring_size[rows]

    def least_nearby(rows: slice) -> Floats:
        places, firsts = around(rows)
        return np.minimum.reduceat(rank.take(heads[places]), firsts)

    rank = np.log(by_blocks(mean_area, size).astype(np.float32)) + rng.random(size)
    rank[~allowed | (ring_size < 3) | (ring_size > MOST_NEIGHBOURS)] = np.inf
    alive, least, is_chosen = np.arange(size), by_blocks(least_nearby, size), np.zeros(size, bool)
    for done in range(ROUNDS):
        if done:
            alive = np.flatnonzero(rank < np.inf)
            counts = starts[alive + 1] - starts[alive]
            least = np.minimum.reduceat(rank.take(heads[ranges(starts[alive], counts)]), np.cumsum(counts) - counts)
        on_boundary = np.flatnonzero(charts.following[alive] >= 0)
        before = charts.preceding(alive[on_boundary])  # the one neighbour that no half-edge leads to
        least[on_boundary] = np.minimum(least[on_boundary], rank[before])
        wins = rank[alive] < least
        chosen = alive[wins]
        is_chosen[chosen] = True
        rank[heads[ranges(starts[chosen], starts[chosen + 1] - starts[chosen])]] = np.inf
        rank[chosen] = rank[before[wins[on_boundary]]] = np.inf
    return np.flatnonzero(is_chosen)

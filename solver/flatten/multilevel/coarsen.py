"""Coarsening. Each step removes an independent set of vertices, and closes each ring with a fan.

The removed triangles' target area passes to the fan, so a region asks for the same area on every
level, however much of its shape is lost.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...core.arrays import Bools, Floats, Ints, group_argmax, mask_of, pair_keys, ranges, repeated
from ...core.blocks import blocks_of, by_blocks
from ...core.progress import Reporter
from ...core.resources import in_parallel
from ..charts import Charts
from ..tuning import (
    INDEPENDENT_SET_ROUNDS,
    MAX_REMOVED_VALENCE,
    MIN_BOUNDARY_FACTOR,
    MIN_CHART_VERTICES,
    MIN_REMOVED_SHARE,
)
from .rings import Fans

BLOCK_CENTRES = 2**14  # whose rings are worked on at a time


@dataclass(frozen=True)
class Removal:
    """One step's coarse charts, and how they relate to the charts before it."""

    charts: Charts
    removed: Bools  # by finer vertex
    interpolation: sparse.csr_array  # (finer vertices, vertices), with rows that sum to 1
    detours: Ints  # (e, 3) the ends of each new edge, and the removed vertex that linked them; all as finer vertices

    def parents(self) -> Ints:
        """Return, for each finer vertex, the coarse vertex that it is or that it depends on most."""
        matrix = self.interpolation
        size = len(self.removed)
        return matrix.indices[group_argmax(np.repeat(np.arange(size), np.diff(matrix.indptr)), matrix.data, size)]


def coarsen_to(
    charts: Charts,
    faces: float,
    reporter: Reporter,
    locked: Ints | None = None,
    is_needed: Callable[[Charts], Bools] | None = None,
    fewest: int = MIN_CHART_VERTICES,
    rng: np.random.Generator | None = None,
    names: Ints | None = None,
) -> Iterator[Removal]:
    """Yield the steps that lead to at most so many `faces`, or as near as they come.

    The `locked` vertices stay, and so does every chart of at most `fewest` vertices. `is_needed` marks further vertices
    that stay, anew before each step. With (n,) `names`, the same vertices go however they are numbered.
    """
    rng = rng or np.random.default_rng(0)
    is_locked = mask_of(np.zeros(0, int) if locked is None else locked, len(charts.points))
    finest = len(charts.faces)
    while len(charts.faces) > faces:
        reporter.report(1 - len(charts.faces) / finest)
        stays = is_locked | is_needed(charts) if is_needed else is_locked
        luck = rng.random(len(stays)) if names is None else _hashed(names, rng)
        step = _coarsen(replace(charts), stays, luck, fewest)  # a copy, so that its tables are not kept
        if not step or step.removed.mean() < MIN_REMOVED_SHARE:
            return
        yield step
        charts = step.charts
        is_locked = is_locked[~step.removed]
        names = None if names is None else names[~step.removed]


def _hashed(names: Ints, rng: np.random.Generator) -> Floats:
    """Return a number from 0 to 1 for each name, which depends on nothing else but the generator."""
    first, second = rng.integers(2**62, size=2, dtype=np.uint64) | np.uint64(1)
    bits = names.astype(np.uint64) * first
    return (bits ^ (bits >> np.uint64(29))) * second / 2.0**64


def _coarsen(charts: Charts, locked: Bools, luck: Floats, fewest: int) -> Removal | None:
    """Remove about a quarter of the vertices, none of them `locked` or in a chart of at most `fewest`.

    Returns None if none can go.
    """
    ring_size = np.diff(charts.adjacency.indptr)
    ring_size[charts.boundary] += 1
    centres = _independent_set(charts, ring_size, ~locked & _is_spare(charts, fewest), luck)
    runs = [centres[rows] for rows in blocks_of(len(centres), BLOCK_CENTRES)]
    blocks = in_parallel(
        lambda run: Fans.around(charts, run[np.argsort(-ring_size[run].astype(np.int8), kind="stable")]), runs
    )
    if not blocks:
        return None
    size = len(charts.points)
    stays = np.ones(len(charts.points), bool)
    for fans in blocks:
        stays[fans.centre] = ~fans.is_sound
    detours = np.concatenate([fans.detours for fans in blocks])
    stays[detours[repeated(pair_keys(detours[:, 0], detours[:, 1], size)), 2]] = True  # two fans add the same edge
    if stays.all():
        return None
    renumber = np.cumsum(stays, dtype=np.int32) - np.int32(1)
    return Removal(
        _without(charts, blocks, stays, renumber),
        ~stays,
        _interpolation(blocks, stays, renumber),
        detours.compress(~stays[detours[:, 2]], 0),
    )


def _without(charts: Charts, blocks: list[Fans], stays: Bools, renumber: Ints) -> Charts:
    """Return the charts with a fan for each vertex that goes."""
    is_untouched = np.ones(len(charts.faces) + 1, bool)
    new_faces = []
    for fans in blocks:
        is_untouched[fans.old_face] = np.repeat(stays[fans.centre], fans.size)
        new_faces.append((fans, np.flatnonzero(np.repeat(~stays[fans.centre], fans.size - 2))))
    sources: list[tuple[Charts | Fans, Ints]] = [(charts, np.flatnonzero(is_untouched[:-1])), *new_faces]
    following = charts.following.copy()
    gone = charts.boundary[~stays[charts.boundary]]
    following[charts.preceding(gone)] = following[gone]
    kept = np.flatnonzero(stays)
    following = following[kept]
    return Charts(
        points=charts.points.take(kept, 0),
        faces=np.concatenate([renumber[source.faces.take(rows, 0)] for source, rows in sources]),
        area=np.concatenate([source.area[rows] for source, rows in sources]),
        weight=np.concatenate([source.weight[rows] for source, rows in sources]),
        following=np.where(following >= 0, renumber[following], -1),
        label=charts.label[kept],
    )


def _interpolation(blocks: list[Fans], stays: Bools, renumber: Ints) -> sparse.csr_array:
    starts = np.append(0, stays).astype(np.int32)
    for fans in blocks:
        starts[fans.centre + 1] = np.where(stays[fans.centre], 1, fans.size)
    np.cumsum(starts, out=starts)
    columns = np.empty(starts[-1], np.int32)
    weights = np.ones(starts[-1])
    columns[starts[:-1]] = renumber
    for fans in blocks:
        goes = ~stays[fans.centre]
        places = ranges(starts[fans.centre[goes]], fans.size[goes])
        slots = np.repeat(goes, fans.size)
        columns[places] = renumber[fans.neighbour[slots]]
        weights[places] = fans.blend[slots]
    return sparse.csr_array((weights, columns, starts), (len(stays), renumber[-1] + 1))


def _is_spare(charts: Charts, fewest: int) -> Bools:
    """Mark the vertices whose chart, and whose boundary if they lie there, has more than enough of them."""
    boundary = charts.boundary
    label = charts.label
    vertices = np.bincount(charts.label)
    is_spare = (vertices > fewest)[label]
    spare_boundary = np.bincount(label[boundary], minlength=len(vertices)) > MIN_BOUNDARY_FACTOR * np.sqrt(vertices)
    is_spare[boundary] &= spare_boundary[label[boundary]]
    return is_spare


def _independent_set(charts: Charts, ring_size: Ints, allowed: Bools, luck: Floats) -> Ints:
    """Choose removable vertices of which no two are neighbours, those among small triangles first (Luby 1986)."""
    corners, starts = charts.corners_by_vertex
    heads = charts.adjacency.indices
    size = len(charts.points)

    def around(rows: slice) -> tuple[slice, Ints]:
        return slice(starts[rows.start], starts[rows.stop]), starts[rows] - starts[rows.start]

    def mean_area(rows: slice) -> Floats:
        places, firsts = around(rows)
        return np.add.reduceat(charts.area.take(corners[places] // 3), firsts) / ring_size[rows]

    def least_nearby(rows: slice) -> Floats:
        places, firsts = around(rows)
        return np.minimum.reduceat(rank.take(heads[places]), firsts)

    rank = np.log(by_blocks(mean_area, size).astype(np.float32)) + luck
    rank[~allowed | (ring_size < 3) | (ring_size > MAX_REMOVED_VALENCE)] = np.inf
    alive = np.arange(size)
    least = by_blocks(least_nearby, size)
    is_chosen = np.zeros(size, bool)
    for done in range(INDEPENDENT_SET_ROUNDS):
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

"""Chords that part an island: where it overlaps itself, and where it sprawls."""

import numpy as np

from ..core.arrays import Bools, Floats, group_argmax, mask_of
from ..cutting.chords import Chords
from ..flatten.folds.crossings import Crossings
from ..flatten.folds.validity import outline_crossings
from ..mesh.flat import FlatSurface
from ..mesh.surface import halves_of
from .tuning import OVERLAP_ROUNDS

MAX_PAIRS = 4_000_000  # of chords and crossings that are compared at once


def chords_against_overlaps(chords: Chords, price: Floats, crossings: Crossings, meetings: Bools) -> Bools:
    """Return cheap chords that put the two edges of each crossing with the chosen `meetings` on different islands."""
    loops = chords.loops
    chosen = np.zeros(len(price), bool)
    meeting = np.flatnonzero(meetings & (np.arange(len(meetings)) < crossings.mate))
    near = np.flatnonzero(np.isin(chords.piece, crossings.chart[meeting]))
    if not len(near):
        return chosen
    meeting = meeting[: max(MAX_PAIRS // len(near), 1)]
    first = chords.first[near, None]
    second = chords.second[near, None]
    piece = chords.piece[near]
    one, other = (
        (first <= edge) ^ (edge < second) ^ (first < second)
        for edge in crossings.edge[[meeting, crossings.mate[meeting]]]
    )
    separates = one != other
    # A chord that ends within an overlap leaves some of it.
    is_covered = mask_of(crossings.covered_places(), len(loops.vertices))
    price = price[near] * np.where(is_covered[first[:, 0]] | is_covered[second[:, 0]], 1000, 1)
    count = separates.sum(1)
    while count.any():
        best = group_argmax(piece, count / price, len(loops.sizes))
        best = best[(best >= 0) & (count[best] > 0)]
        chosen[near[best]] = True
        done = np.flatnonzero(separates[best].any(0))
        count -= separates[:, done].sum(1)
        separates[:, done] = False
    return chosen


def chords_against_waste(chords: Chords, worth: Floats) -> Bools:
    """Mark each piece's best chord if its `worth`, the room that it saves over its price, is above 1."""
    best = group_argmax(chords.piece, worth, len(chords.loops.sizes))
    return mask_of(best[best >= 0], len(worth)) & (worth > 1)


def without_overlaps(
    flat: FlatSurface, cost: Floats, among: Bools, scrap_factor: float = 3
) -> tuple[FlatSurface, Bools]:
    """Cut apart the islands that overlap themselves, `among` (m,) faces, which changes no UV.

    Also returns the faces of those that still do.
    """
    total = flat.island_area.sum()
    for done in range(OVERLAP_ROUNDS + 1):
        crossed = flat.loops.label[outline_crossings(flat.loops, flat.uv)[0]]
        among = among & mask_of(crossed, flat.surface.piece_count)[flat.surface.face_piece]
        if not among.any() or done == OVERLAP_ROUNDS:
            break
        faces = np.flatnonzero(among)
        subset = flat.only(faces)
        halves = halves_of(faces)
        chords = Chords.across(subset, cost[halves])[0]
        crossings = Crossings(subset.loops, subset.uv)
        chosen = chords_against_overlaps(
            chords, chords.prices(subset.uv, total, scrap_factor), crossings, np.ones(len(crossings), bool)
        )
        if not chosen.any():
            break
        half = chords.subset(chosen).halves()
        flat = flat.cut(halves[half[half < len(halves)]])
    return flat, among

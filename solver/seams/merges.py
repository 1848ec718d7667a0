"""Seams to glue again: those whose two sides lie almost alike in the plane, and those round scraps."""

import numpy as np

from ..core.arrays import Bools, Floats, Ints, Plane, group_argmax, group_sum
from ..cutting.walks import arcs_of
from ..mesh.surface import Surface, next_half
from .tuning import SLIVER_OUTLINE


def seams_to_glue(uncut: Surface, cut: Surface, corners: Plane, cost: Floats, tried: Bools, limit: float) -> list[Ints]:
    """Return runs of half-edges to glue on trial, at most one for each piece, the most promising first.

    Each parts two pieces or ends a slit. `corners` is (3 m,) the map by corner. Gluing strains the map by about the
    square of the gap between the sides; that over the seam's cost has to be below `limit`.
    """
    half: Ints = np.flatnonzero((cut.twin < 0) & (uncut.twin >= 0))
    if not len(half):
        return []
    half, run = arcs_of(uncut, half)
    count = run[-1] + 1
    starts = np.flatnonzero(np.diff(run, prepend=-1))
    twin = uncut.twin[half]
    ends = np.append(starts[1:], len(run)) - 1
    left = cut.face_piece[half[starts] // 3]
    right = cut.face_piece[twin[starts] // 3]
    is_tip = [cut.tail[half[starts]] == cut.head[twin[starts]], cut.head[half[ends]] == cut.tail[twin[ends]]]

    both = np.tile(run, 2)
    size = 2 * np.bincount(run)
    one, other = (corners[np.concatenate(places)] for places in ((half, next_half(half)), (next_half(twin), twin)))
    one, other = (side - (group_sum(both, side, count) / size)[both] for side in (one, other))
    squares = group_sum(both, np.abs(one) ** 2 + np.abs(other) ** 2, count)
    match = group_sum(both, one * other.conj(), count)
    strain = (squares - 2 * np.where(left == right, match.real, np.abs(match))) / size
    strain_per_cost = strain / group_sum(run, cost[half], count)

    is_new = np.bincount(run, ~tried[half], count) > 0
    candidates = np.flatnonzero(is_new & (strain_per_cost < limit) & ((left != right) | (is_tip[0] != is_tip[1])))
    chosen = []
    busy = set[int]()
    for index in candidates[np.argsort(strain_per_cost[candidates])]:
        pair = {left[index], right[index]}
        if not busy & pair:
            chosen.append(half[starts[index] : ends[index] + 1])
            busy |= pair
    return chosen


def without_scraps(uncut: Surface, cut: Surface, least_area: float) -> Surface:
    """Glue each island with less than this area to a larger neighbour, along their longest seam.

    A sliver may have four times the area.
    """
    while least_area:
        half: Ints = np.flatnonzero((cut.twin < 0) & (uncut.twin >= 0))
        if not len(half):
            break
        outline = group_sum(cut.face_piece[cut.border // 3], cut.lengths(cut.border), cut.piece_count)
        is_small = cut.piece_area < least_area * np.where(outline**2 > SLIVER_OUTLINE**2 * cut.piece_area, 4, 1)
        half, arc = arcs_of(uncut, half)
        own, other = (cut.face_piece[each // 3] for each in (half, uncut.twin[half]))
        smaller = np.where(cut.piece_area[own] < cut.piece_area[other], own, other)
        is_scrap = is_small[smaller] & (own != other)
        if not is_scrap.any():
            break
        best = group_argmax(smaller, is_scrap * np.bincount(arc, uncut.lengths(half) + 1e-9)[arc], cut.piece_count)
        cut = uncut.cut(half[~np.isin(arc, arc[best[(best >= 0) & is_scrap[best]]])])
    return cut

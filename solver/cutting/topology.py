"""The cuts that topology forces: one slit in a closed piece, and two loops for each handle."""

import numpy as np

from ..core.arrays import Bools, Floats, Ints, group_argmax, mask_of
from ..mesh.surface import Surface, next_half
from .handles import handle_edges, open_small_handles
from .paths import PathFinder, PathTree, cut_costs


def classify(surface: Surface) -> tuple[Bools, Ints]:
    """Return whether each piece is closed, and its number of handles by Euler's formula. No piece may have holes."""
    count = surface.piece_count
    piece = surface.piece
    border = np.bincount(piece[surface.tail[surface.border]], minlength=count)
    euler = np.bincount(piece) - (np.bincount(surface.face_piece) + border) // 2
    return border == 0, (2 - euler - (border > 0)) // 2


def cut_to_disks(surface: Surface, protected: Bools | None = None) -> Surface:
    """Open every piece, which has at most one boundary loop, into one disk. `protected` is by input vertex."""
    is_closed, handles = classify(surface)
    if handles.any():
        surface = open_small_handles(surface, cut_costs(surface, protected))
        handles = classify(surface)[1]
    if not (is_closed.any() or handles.any()):
        return surface
    cost = cut_costs(surface, protected)
    finder = PathFinder(surface, cost)
    allowed = (surface.origin >= 0) & ~surface.copies_of(protected)
    sources = np.flatnonzero(surface.following >= 0)
    if is_closed.any():
        seeds = group_argmax(surface.piece, allowed * 1.0, surface.piece_count)[is_closed]
        sources = np.concatenate([sources, finder.tree(seeds).farthest(allowed)[is_closed]])
    tree = finder.tree(sources)

    loops = handle_edges(tree, cost) if handles.any() else np.zeros(0, int)
    ends = np.concatenate([surface.tail[loops], surface.tail[next_half(loops)]])
    tips = tree.farthest(allowed)[is_closed & (handles == 0)]
    slits = tree.halves(tree.on_paths(np.concatenate([ends, tips])))
    return surface.cut(np.concatenate([loops, slits, _second_edges(surface, tree, cost, tips)]))


def _second_edges(surface: Surface, tree: PathTree, cost: Floats, tips: Ints) -> Ints:
    """Return one more edge for each slit that is a single edge, which could not open."""
    tips = tips[tree.parent[tree.parent[tips]] < 0]
    half = np.flatnonzero(mask_of(tips, len(surface.points))[surface.tail])
    half = half[surface.tail[next_half(half)] != tree.parent[surface.tail[half]]]
    best = group_argmax(surface.piece[surface.tail[half]], -cost[half], surface.piece_count)
    return half[best[best >= 0]]

"""The cuts that topology forces: one slit in a closed piece, and two loops for each handle."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from ..arrays import Bools, Floats, Ints, group_argmax, mask_of
from ..mesh.surface import Surface
from .paths import PathFinder, PathTree, cut_costs, cut_lengths

ACROSS_HOLES = 30.0  # a cut that crosses a hole twice would split the island
SHORTEST_CUT = 1.0  # times the root of a closed piece's area; a shorter outline crowds the map


def survey(surface: Surface) -> tuple[Bools, Ints]:
    """For each piece with at most one boundary loop: whether it is closed, and its handles."""
    count, piece = surface.piece_count, surface.piece
    border = np.bincount(piece[surface.tail[surface.border]], minlength=count)
    euler = np.bincount(piece) - (np.bincount(piece[surface.faces[:, 0]]) + border) // 2
    return border == 0, (2 - euler - (border > 0)) // 2


def cut_to_disks(surface: Surface, protected: Bools | None = None) -> Surface:
    """Open every piece, which has at most one boundary loop, into one disk."""
    is_closed, handles = survey(surface)
    if not (is_closed.any() or handles.any()):
        return surface
    cost = cut_costs(surface, protected, ACROSS_HOLES)
    finder = PathFinder(surface, cost)
    allowed = surface.origin >= 0
    if protected is not None:
        allowed &= ~protected[surface.origin]
    sources = np.flatnonzero(surface.following >= 0)
    if is_closed.any():
        seeds = group_argmax(surface.piece, allowed * 1.0, surface.piece_count)[is_closed]
        sources = np.concatenate([sources, finder.tree(seeds).farthest(allowed)[is_closed]])
    tree = finder.tree(sources)

    loops = _handle_edges(surface, tree, cost) if handles.any() else np.zeros(0, int)
    ends = np.concatenate([surface.tail[loops], surface.head[loops]])
    so_far = cut_lengths(surface, np.concatenate([loops, tree.halves(tree.on_paths(ends))]))
    tips = tree.farthest(allowed)[is_closed & (so_far <= SHORTEST_CUT * np.sqrt(surface.piece_area))]
    slits = tree.halves(tree.on_paths(np.concatenate([ends, tips])))
    return surface.cut(np.concatenate([loops, slits, _second_edges(surface, tree, cost, tips)]))


def _handle_edges(surface: Surface, tree: PathTree, cost: Floats) -> Ints:
    """The edges that close the shortest loops round the handles, by a tree-cotree decomposition."""
    tail, head = surface.tail, surface.head
    half = np.flatnonzero((surface.twin >= 0) & (tail < head) & (tree.parent[tail] != head) & (tree.parent[head] != tail))
    loop_length = tree.distance[tail[half]] + tree.distance[head[half]] + cost[half]
    rank = np.empty(len(half))
    rank[np.argsort(-loop_length)] = 1 + np.arange(len(half))
    count = len(surface.faces)
    faces = (half // 3).astype(np.int32), (surface.twin[half] // 3).astype(np.int32)
    cotree = minimum_spanning_tree(sparse.csr_matrix((rank, faces), (count, count)))
    return half[~mask_of(cotree.data.astype(int), len(half) + 1)[rank.astype(int)]]


def _second_edges(surface: Surface, tree: PathTree, cost: Floats, tips: Ints) -> Ints:
    """One more edge for each slit that is a single edge, which could not open."""
    tips = tips[tree.parent[tree.parent[tips]] < 0]
    tips = tips[survey(surface)[1][surface.piece[tips]] == 0]
    half = np.flatnonzero(mask_of(tips, len(surface.points))[surface.tail])
    half = half[surface.head[half] != tree.parent[surface.tail[half]]]
    best = group_argmax(surface.piece[surface.tail[half]], -cost[half], surface.piece_count)
    return half[best[best >= 0]]

"""Cuts that relieve a chart: from a pivot inside it to its boundary, one way or two."""

import numpy as np

from ..core.arrays import Bools, Floats, Ints, group_argmax
from ..cutting.paths import PathFinder
from ..mesh.surface import Surface

SHY = 0.02  # over the root of a piece's area: a cut that ran this near to the boundary would leave a thin tail


def cut_through(surface: Surface, cost: Floats, pivots: Ints, split: Bools, around: Floats) -> Surface:
    """Cut from each pivot, at most one a piece, to the nearest boundary vertex.

    Where `split` is set for a piece, also cut to the far side, which makes two pieces of it.
    `around` gives each boundary vertex its share of the way round. Edges of infinite cost stay.
    """
    boundary = np.flatnonzero(surface.following >= 0)
    depth = PathFinder(surface, cost).tree(boundary).distance / np.sqrt(surface.piece_area)[surface.piece]
    cost = cost * (1 + SHY / (depth + SHY / 8))[surface.tail]
    tree = PathFinder(surface, cost, stop_at_boundary=True).tree(pivots)
    reached = np.isfinite(tree.distance[boundary])
    boundary, around = boundary[reached], around[reached]
    piece, distance = surface.piece[boundary], tree.distance[boundary]
    nearest = group_argmax(piece, -distance, surface.piece_count)
    balance = np.sin(np.pi * (around - around[nearest[piece]])) ** 2
    opposite = group_argmax(piece, balance / (distance + distance[nearest[piece]] + 1e-30), surface.piece_count)
    ends = np.concatenate([nearest, opposite[split]])
    return surface.cut(tree.halves(tree.on_paths(boundary[ends[ends >= 0]])))


def cut_to_boundary(surface: Surface, cost: Floats, tips: Ints) -> Surface:
    """Slit the surface from each of these vertices to its nearest boundary, which splits no piece."""
    tree = PathFinder(surface, cost).tree(np.flatnonzero(surface.following >= 0))
    return surface.cut(tree.halves(tree.on_paths(tips)))

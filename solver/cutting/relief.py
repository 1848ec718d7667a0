"""Cuts that relieve a chart: from a pivot inside it to its boundary, one way or two."""

import numpy as np

from ..arrays import Bools, Floats, Ints, group_argmax
from ..mesh.surface import Surface
from .paths import PathFinder


def cut_through(surface: Surface, cost: Floats, pivots: Ints, split: Bools, around: Floats) -> Surface:
    """Cut from each pivot, at most one a piece, to the nearest boundary vertex.

    Where `split` is set for a piece, also cut to the far side, which makes two pieces of it.
    `around` gives each boundary vertex its share of the way round. Edges of infinite cost stay.
    """
    tree = PathFinder(surface, cost, stop_at_boundary=True).tree(pivots)
    boundary = np.flatnonzero(surface.following >= 0)
    reached = np.isfinite(tree.distance[boundary])
    boundary, around = boundary[reached], around[reached]
    piece, distance = surface.piece[boundary], tree.distance[boundary]
    nearest = group_argmax(piece, -distance, surface.piece_count)
    balance = np.sin(np.pi * (around - around[nearest[piece]])) ** 2
    opposite = group_argmax(piece, balance / (distance + distance[nearest[piece]] + 1e-30), surface.piece_count)
    ends = np.concatenate([nearest, opposite[split]])
    return surface.cut(tree.halves(tree.on_paths(boundary[ends[ends >= 0]])))

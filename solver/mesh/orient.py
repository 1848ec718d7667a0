"""Give neighbouring triangles one winding."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ..core.arrays import Bools, Floats, Ints, components, group_argmax, group_sum
from ..core.blocks import by_blocks


def misoriented_halves(faces: Ints, twin: Ints) -> Ints:
    """Return the (k,) half-edges that run the same way as their twins."""
    tail = faces.ravel()
    return np.flatnonzero(by_blocks(lambda rows: (tail.take(twin[rows]) == tail[rows]) & (twin[rows] >= 0), len(twin)))


def find_flips(faces: Ints, twin: Ints, area: Floats) -> Bools:
    """Mark the faces to reverse, so that each piece keeps the winding of most of its area.

    On a one-sided piece, some edges are left with faces that disagree.
    """
    half = np.flatnonzero(twin > np.arange(len(twin)))
    clash = faces.ravel()[half] == faces.ravel()[twin[half]]
    first = half // 3
    second = twin[half] // 3
    count, patch = components(first[~clash], second[~clash], len(faces))
    patch_area = group_sum(patch, area, count)
    first, second = patch[first[clash]], patch[second[clash]]
    pieces, piece = components(first, second, count)

    # Every link between patches reverses the winding, so a patch's depth in a search decides.
    roots = group_argmax(piece, patch_area, pieces)
    links = np.concatenate([first, np.full(pieces, count)]), np.concatenate([second, roots])
    graph = sparse.coo_array((np.ones(len(links[0]), bool), links), (count + 1, count + 1))
    parent = breadth_first_order(graph.tocsr(), count, directed=False)[1]
    parent[count] = count
    odd = parent != count
    while (parent != count).any():
        odd = odd ^ odd[parent]
        parent = parent[parent]
    odd = odd[:count]
    mostly_flipped = group_sum(piece, np.where(odd, patch_area, -patch_area), pieces) > 0
    return (odd ^ mostly_flipped[piece])[patch]


def reverse(faces: Ints, twin: Ints, flipped: Bools) -> tuple[Ints, Ints]:
    """Swap the last two corners of the (m,) `flipped` faces. Returns the faces and their twins."""
    if not flipped.any():
        return faces, twin
    moved = np.arange(faces.size, dtype=np.int32).reshape(-1, 3)
    moved[flipped] = moved[flipped, ::-1]
    twin = np.where(twin >= 0, moved.ravel()[twin], -1)[moved.ravel()]
    return np.where(flipped[:, None], faces[:, [0, 2, 1]], faces), twin

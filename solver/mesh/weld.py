"""Join the vertices that a file format or an importer split."""

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Floats, Ints, Plane, components, identical_rows, norms, pair_keys, repeated
from .surface import heads
from .tuning import WELD_EDGE_SHARE, WELD_EXTENT_SHARE


def identical(points: Floats, part: Ints, candidates: Ints) -> Ints:
    """Return, for each vertex, the first of the `candidates` with its label at exactly its place."""
    target = np.arange(len(points))
    target[candidates] = candidates[identical_rows([*points[candidates].T, part[candidates]])]
    return target


def near(points: Floats, part: Ints, candidates: Ints, edge_length: float) -> Ints:
    """Return, for each vertex, the first of the `candidates` with its label whose place differs only by rounding."""
    target = np.arange(len(points))
    reach = min(WELD_EXTENT_SHARE * np.ptp(points[candidates], axis=0).max(), WELD_EDGE_SHARE * edge_length)
    if not reach:
        return target
    in_reaches = np.column_stack([points[candidates] / reach, 2.0 * part[candidates]])
    # One vertex stands for all in a small cell, so that a dense cluster makes no more pairs than a sparse one.
    leader = identical_rows(list(np.floor(4 * in_reaches).T))
    leaders = np.unique(leader)
    pairs = leaders[cKDTree(in_reaches[leaders], balanced_tree=False).query_pairs(1, output_type="ndarray")]
    count, group = components(pairs[:, 0], pairs[:, 1], len(candidates))
    group = group[leader]
    first = np.empty(count, int)
    first[group[::-1]] = candidates[::-1]
    target[candidates] = first[group]
    return target


def uv_islands(points: Floats, faces: Ints, corners: Plane) -> tuple[Ints, float]:
    """Return (m,) labels, which join triangles where both a position and its UV agree; and the length of the seams."""
    flat = corners.ravel()
    place = identical(points, np.zeros(len(points), int), np.arange(len(points)))[faces]
    node = identical(np.column_stack([flat.real, flat.imag]), place.ravel(), np.arange(len(flat))).reshape(-1, 3)
    in_space, in_map = (repeated(pair_keys(ids.ravel(), heads(ids), ids.max() + 1)) for ids in (place, node))
    seams = np.flatnonzero(in_space & ~in_map)
    length = norms(points[faces.ravel()[seams]] - points[heads(faces)[seams]]).sum() / 2
    return components(node[:, :2].ravel(), node[:, 1:].ravel(), len(flat))[1][node[:, 0]], float(length)

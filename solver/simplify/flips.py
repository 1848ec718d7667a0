"""Mend slivers, and faces that are turned over, by flipping edges."""

import numpy as np

from ..core.arrays import TINY, Floats, Ints, group_max, norms, pair_keys, unit_vectors
from ..mesh.geometry import area_vectors, sides
from ..mesh.pairing import find_edges
from ..mesh.surface import heads, next_half, previous_half
from . import tuning


def flip_slivers(points: Floats, faces: Ints, normals: Floats) -> Ints:
    """Return the (m, 3) faces after the flips. `normals` is (n, 3): the scan's around each vertex, of any length."""
    size = len(points)
    normals = unit_vectors(normals)
    faces = faces.copy()
    for _ in range(tuning.FLIP_ROUNDS):
        score = _triangle_quality(points, faces, normals)
        twin = find_edges(faces, size).twin
        half = np.flatnonzero(twin > np.arange(len(twin)))
        before = np.minimum(score[half // 3], score[twin[half] // 3])
        half = half[before < tuning.MIN_TRIANGLE_QUALITY]
        before = before[before < tuning.MIN_TRIANGLE_QUALITY]
        tail = faces.ravel()
        a, b, c, d = (tail[each] for each in (half, next_half(half), previous_half(half), previous_half(twin[half])))
        left = np.column_stack([a, d, c])
        right = np.column_stack([b, c, d])
        after = np.minimum(_triangle_quality(points, left, normals), _triangle_quality(points, right, normals))

        old_edge = points[b] - points[a]
        move = np.einsum("ij,ij->i", unit_vectors(np.cross(old_edge, points[d] - points[c])), points[c] - points[a])
        is_wanted = np.where(
            before < 0, after > 0, (after > 1.5 * before) & (np.abs(move) < tuning.MAX_FLIP_OFFSET * norms(old_edge))
        )
        is_wanted &= (c != d) & ~np.isin(pair_keys(c, d, size), pair_keys(tail, heads(faces), size))
        # Flips that share a vertex could make the same edge, so only the best of those is done.
        gain = np.where(is_wanted, after - before + np.arange(len(half)) * 1e-12, -np.inf)
        quads = np.stack([a, b, c, d])
        is_done = is_wanted & (group_max(quads.ravel(), np.tile(gain, 4), size)[quads] == gain).all(0)
        if not is_done.any():
            break
        faces[half[is_done] // 3] = left[is_done]
        faces[twin[half[is_done]] // 3] = right[is_done]
    return faces


def _triangle_quality(points: Floats, faces: Ints, normals: Floats) -> Floats:
    """Rate each triangle: 1 if equilateral and facing the scan's way, 0 for a line, and below 0 if turned over."""
    first, second = sides(points, faces)
    squares = norms(np.hstack([first, second, second - first])) ** 2
    facing = np.einsum("ij,ij->i", area_vectors(points, faces), unit_vectors(normals[faces].sum(1)))
    return 4 * np.sqrt(3) * facing / (squares + TINY)

"""Carry a UV map along a correspondence, without smearing faces across its seams."""

import numpy as np

from ...core.arrays import TINY, Bools, Floats, Ints, Plane, group_argmax, norms
from ...mesh.geometry import area_vectors
from ...mesh.weld import uv_islands

SEAM_JUMP_SHARE = 0.75  # a step in UV that is off by this much of the longest one possible has crossed a seam


def transfer_uvs(
    target: tuple[Floats, Ints, Plane],
    hit: tuple[Floats, Plane, Ints],
    weights: Floats,
    loop_vertices: Ints,
    loop_polygon: Ints,
) -> Plane:
    """Return the UV of each source loop.

    `target` is its points, (m, 3) faces and their UVs. `hit` has a row for each source vertex: the
    corners (3, 3) of the triangle that it lands on, their UVs, and a face of the same polygon.
    A polygon that lands across a seam takes the side with most of its corners, continued outwards.
    """
    corners, corner_uvs, face = hit
    island = uv_islands(*target)[0][face]
    place = np.einsum("ij,ijk->ik", weights, corners)
    uv = np.einsum("ij,ij->i", weights, corner_uvs)
    normal = 2 * area_vectors(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3))
    normal /= np.einsum("ij,ij->i", normal, normal)[:, None] + TINY
    opposite = corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]
    gradient = np.einsum("ij,ijk->ik", corner_uvs, np.cross(normal[:, None], opposite))
    stretch = norms(np.abs(gradient))

    def across(anchor: Ints) -> Bools:
        step = place[loop_vertices] - place[anchor]
        expected = np.einsum("ij,ij->i", gradient[anchor] + gradient[loop_vertices], step) / 2
        reach = SEAM_JUMP_SHARE * np.maximum(stretch[anchor], stretch[loop_vertices]) * norms(step) + 1e-6
        return (island[loop_vertices] != island[anchor]) | (np.abs(uv[loop_vertices] - uv[anchor] - expected) > reach)

    count = int(loop_polygon.max()) + 1
    first = loop_vertices[np.searchsorted(loop_polygon, np.arange(count))]
    is_across = across(first[loop_polygon])
    outvoted = 2 * np.bincount(loop_polygon, is_across) > np.bincount(loop_polygon)
    anchor = np.where(outvoted, loop_vertices[group_argmax(loop_polygon, is_across * 1.0, count)], first)[loop_polygon]
    continued = uv[anchor] + np.einsum("ij,ij->i", gradient[anchor], place[loop_vertices] - place[anchor])
    return np.where(across(anchor), continued, uv[loop_vertices])

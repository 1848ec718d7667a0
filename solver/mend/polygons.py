"""Triangulate polygons in the plane, with islands, and with inner vertices on a grid."""

from collections import deque

import numpy as np
from scipy.spatial import Delaunay, QhullError, cKDTree

from ..core.arrays import Ints, Plane, components, cross, mask_of, ordered_keys, pair_keys
from ..core.spatial import crossings
from ..mesh.geometry import signed_areas
from ..mesh.pairing import find_edges
from ..mesh.surface import heads
from .tuning import RIM_CLEARANCE


def triangulate(outline: Plane, following: Ints, most: int) -> tuple[Plane, Ints] | None:
    """Fill what lies left of the edges from each of (k,) points to its `following` one, with about `most` more at most.

    Returns all points, which start with the given ones, and anticlockwise faces. None if the edges enclose nothing.
    """
    segments = np.column_stack([outline, outline[following]])
    area = cross(*segments.T).sum() / 2
    if area <= 0 or len(crossings(segments)[0]):
        return None
    box = np.ptp(outline.real) * np.ptp(outline.imag)
    spacing = max(np.abs(np.diff(segments)).mean(), np.sqrt(max(area, box / 8) / most))
    points = np.append(outline, _grid_points(segments, spacing))
    try:
        faces = Delaunay(np.column_stack([points.real, points.imag])).simplices
    except QhullError:
        return None
    faces = np.where(signed_areas(points, faces)[:, None] < 0, faces[:, ::-1], faces)
    size = len(points)
    tails = np.arange(len(outline))
    is_absent = ~np.isin(pair_keys(tails, following, size), pair_keys(faces.ravel(), heads(faces), size))
    if not all(_recover_edge(points, faces, tail, following[tail]) for tail in np.flatnonzero(is_absent)):
        return None

    keys = ordered_keys(faces.ravel(), heads(faces), size)
    is_left = np.isin(keys, ordered_keys(tails, following, size))
    is_right = np.isin(keys, ordered_keys(following, tails, size))
    twin = find_edges(faces, size).twin
    inner = np.flatnonzero((twin >= 0) & ~is_left & ~is_right)
    count, region = components(inner // 3, twin[inner] // 3, len(faces))
    is_inside = mask_of(region[np.flatnonzero(is_left) // 3], count)[region]
    leaks = np.repeat(is_inside, 3) & (is_right | ((twin < 0) & ~is_left))
    if leaks.any() or is_left.sum() < len(outline):
        return None
    used, corners = np.unique(faces[is_inside], return_inverse=True)
    return points[used], corners.reshape(-1, 3)


def _grid_points(segments: Plane, spacing: float) -> Plane:
    """Return the points of a triangular grid over some (k, 2) segments, but those near them."""
    ends = segments[:, 0]
    columns = np.arange(ends.real.min(), ends.real.max(), spacing)
    rows = np.arange(ends.imag.min(), ends.imag.max(), spacing * np.sqrt(0.75))
    grid = (columns + (1j * rows + spacing / 2 * (np.arange(len(rows)) % 2))[:, None]).ravel()
    rim = (segments[:, :1] + np.diff(segments) * [0, 0.25, 0.5, 0.75]).ravel()
    distance = cKDTree(np.column_stack([rim.real, rim.imag])).query(np.column_stack([grid.real, grid.imag]))[0]
    return grid[distance > RIM_CLEARANCE * spacing]


def _recover_edge(points: Plane, faces: Ints, start: int, end: int) -> bool:
    """Flip edges, in place, until two vertices are joined (Sloan, 1993). Returns whether that worked."""

    def is_crossed(tail: Ints, head: Ints) -> np.ndarray:
        a, b, p, q = points[start], points[end], points[tail], points[head]
        return (cross(b - a, p - a) * cross(b - a, q - a) < 0) & (cross(q - p, a - p) * cross(q - p, b - p) < 0)

    half = np.flatnonzero(is_crossed(faces.ravel(), heads(faces)))
    waiting = deque((a, b) for a, b in zip(faces.ravel()[half], heads(faces)[half], strict=True) if a < b)
    near = np.unique(half // 3)
    for _ in range(20 * len(waiting) ** 2):
        if not waiting:
            break
        a, b = waiting.popleft()
        pair = near[((faces[near] == a) | (faces[near] == b)).sum(1) == 2]
        c, d = faces[pair].sum(1) - a - b
        flipped = np.array([[a, d, c], [b, c, d]])
        areas = signed_areas(points, flipped)
        if areas[0] * areas[1] <= 0:
            waiting.append((a, b))
            continue
        faces[pair] = flipped if areas[0] > 0 else flipped[:, ::-1]
        if is_crossed(c, d):
            waiting.append((c, d))
    return not waiting

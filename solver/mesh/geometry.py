"""Measures of triangles in space and in the plane."""

import numpy as np

from ..core.arrays import TINY, Floats, Ints, Plane, cross, group_sum, norms, unit_vectors
from ..core.blocks import by_blocks
from .tuning import MIN_FACE_ASPECT


def sides(points: np.ndarray, faces: Ints) -> tuple[np.ndarray, np.ndarray]:
    """Return each triangle's two sides from its first corner, for (n, 3) or complex (n,) points."""
    origin = points.take(faces[:, 0], 0)
    return points.take(faces[:, 1], 0) - origin, points.take(faces[:, 2], 0) - origin


def area_vectors(points: Floats, faces: Ints) -> Floats:
    """Return (m, 3) normals, each as long as its triangle's area."""
    (a, b, c), (d, e, f) = (side.T for side in sides(points, faces))
    vectors = np.empty((len(faces), 3))
    vectors[:, 0] = b * f - c * e  # by components, which is faster than np.cross
    vectors[:, 1] = c * d - a * f
    vectors[:, 2] = a * e - b * d
    vectors /= 2
    return vectors


def areas(points: Floats, faces: Ints) -> Floats:
    """Return the (m,) areas of the faces."""
    return by_blocks(lambda rows: norms(area_vectors(points, faces[rows])), len(faces))


def corner_sums(values: Floats, faces: Ints, size: int) -> Floats:
    """Sum (m,) face values around each of so many vertices."""
    a, b, c = (group_sum(corners, values, size) for corners in faces.T)
    return a + b + c


def face_means(values: Floats, faces: Ints) -> Floats:
    """Average (n,) vertex values over each face."""
    return (values[faces[:, 0]] + values[faces[:, 1]] + values[faces[:, 2]]) / 3


def vertex_areas(points: Floats, faces: Ints) -> Floats:
    """Return a third of the area of each vertex's triangles."""
    return corner_sums(areas(points, faces), faces, len(points)) / 3


def vertex_normals(points: Floats, faces: Ints) -> Floats:
    """Return (n, 3) unit normals, weighted by area."""
    return unit_vectors(group_sum(faces.ravel(), np.repeat(area_vectors(points, faces), 3, 0), len(points)))


def corner_angles(points: Floats, faces: Ints) -> Floats:
    """Return the (m, 3) corner angles in radians."""
    first, second = sides(points, faces)
    twice_area = norms(np.cross(first, second))
    g11, g12 = (np.einsum("ij,ij->i", first, other) for other in (first, second))
    at_first = np.arctan2(twice_area, g12)
    at_second = np.arctan2(twice_area, g11 - g12)
    return np.column_stack([at_first, at_second, np.pi - at_first - at_second])


def shown_normals(points: Floats, faces: Ints, fans: Ints) -> Floats:
    """Return a unit normal for each label in the (m, 3) `fans` of corners, weighted by angle as in Blender."""
    facing = unit_vectors(area_vectors(points, faces))
    angles = corner_angles(points, faces)
    sums = [np.bincount(fans.ravel(), (angles * column[:, None]).ravel()) for column in facing.T]
    return unit_vectors(np.column_stack(sums))


def signed_areas(uv: Plane, faces: Ints) -> Floats:
    """Return the (m,) areas of the faces in an (n,) map. They are positive for faces that run anticlockwise."""
    return by_blocks(lambda rows: cross(*sides(uv, faces[rows])) / 2, len(faces))


def opposite_edges(uv: Plane, faces: Ints) -> Plane:
    """Return the (m, 3) edge opposite each corner, running anticlockwise."""
    return uv[faces.take([2, 0, 1], 1)] - uv[faces.take([1, 2, 0], 1)]


def reference_edges(points: Floats, faces: Ints, area: Floats) -> Plane:
    """Return the (m, 3) `opposite_edges` of each triangle laid flat by itself and scaled to `area`.

    A degenerate triangle is made a little thicker, and one without any extent equilateral.
    """
    first, second = sides(points, faces)
    g11, g22, g12 = (np.einsum("ij,ij->i", a, b) for a, b in ((first, first), (second, second), (first, second)))
    size = g11 + g22 + TINY
    g11 = g11 / size
    g22 = g22 / size
    g12 = g12 / size
    padding = np.where(g11 * g22 - g12**2 < MIN_FACE_ASPECT**2, MIN_FACE_ASPECT**2, 0)
    g11 = g11 + padding
    g22 = g22 + padding
    g12 = g12 + padding / 2
    twice_area = np.sqrt(g11 * g22 - g12**2)
    scale = np.sqrt(2 * area / (twice_area * g11))
    base = g11 * scale + 0j
    apex = (g12 + 1j * twice_area) * scale
    return np.stack([apex - base, -apex, base], 1)

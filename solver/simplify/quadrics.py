"""Error quadrics, as in Garland and Heckbert, "Surface Simplification Using Quadric Error Metrics" (1997).

A quadric is a row of ten numbers: the upper triangle of A, then b and c, for the error x.A x - 2 b.x + c.
"""

import numpy as np
from scipy import sparse

from ..core.arrays import TINY, Floats, Ints, norms, unit_vectors
from ..core.blocks import BLOCK, blocks_of
from ..mesh.geometry import face_means
from ..mesh.surface import Surface, next_half
from . import tuning
from .rims import outlines

UPPER = np.triu_indices(3)
DIAGONAL = [0, 3, 5]


def vertex_quadrics(surface: Surface, vectors: Floats, weight: Floats, side: Floats) -> Floats:
    """Return the (n, 10) quadrics of the planes of each vertex's faces and outlines, weighted by their area.

    `vectors` are the (m, 3) area vectors. `weight` is an (n,) factor on the planes, and `side` is the (n,) length of
    the edges that are aimed at.
    """
    points = surface.points
    size = len(points)
    quadrics = np.zeros((size, 10))
    for rows in blocks_of(len(surface.faces), 16 * BLOCK):
        faces = surface.faces[rows]
        weights = surface.area[rows] * face_means(weight, faces)
        planes = _plane_quadrics(unit_vectors(vectors[rows]), points[faces[:, 0]], weights)
        quadrics += _incidence(faces, size) @ planes / 3

    outline, normals = outlines(surface, vectors, float(np.median(side)))
    ends = np.column_stack([surface.tail[outline], surface.tail[next_half(outline)]])
    along = points[ends[:, 1]] - points[ends[:, 0]]
    outwards = unit_vectors(np.cross(along, normals))
    wall = tuning.BORDER_WALL_HEIGHT * norms(along) * (side * weight)[ends].mean(1)
    quadrics += _incidence(ends, size) @ _plane_quadrics(outwards, points[ends[:, 0]], wall) / 2

    stiffness = tuning.SLIDING_WEIGHT**2 * quadrics[:, DIAGONAL].sum(1) + TINY
    quadrics[:, DIAGONAL] += stiffness[:, None]
    quadrics[:, 6:9] += stiffness[:, None] * points
    quadrics[:, 9] += stiffness * norms(points) ** 2
    return quadrics


def _plane_quadrics(normals: Floats, points: Floats, weights: Floats) -> Floats:
    """Return the (k, 10) quadrics of planes with (k, 3) unit normals through (k, 3) points."""
    offset = np.einsum("ij,ij->i", normals, points)
    weighted = normals * weights[:, None]
    return np.column_stack(
        [weighted[:, UPPER[0]] * normals[:, UPPER[1]], weighted * offset[:, None], weights * offset**2]
    )


def _incidence(elements: Ints, size: int) -> sparse.csc_array:
    """Return the (size, k) incidence matrix of (k, j) faces or edges."""
    starts = np.arange(0, elements.size + 1, elements.shape[1])
    return sparse.csc_array((np.ones(elements.size), elements.ravel(), starts), (size, len(elements)))


def optimal_points(quadrics: Floats) -> tuple[Floats, Floats]:
    """Return the (k, 3) points of least error of (k, 10) quadrics, and the errors there.

    It is a Cholesky solve, written out.
    """
    xx, xy, xz, yy, yz, zz, bx, by, bz, constant = np.ascontiguousarray(quadrics.T)
    y_by_x = xy / xx
    z_by_x = xz / xx
    yy = yy - y_by_x * xy
    yz = yz - y_by_x * xz
    z_by_y = yz / yy
    zz = zz - z_by_x * xz - z_by_y * yz
    rest_y = by - y_by_x * bx
    z = (bz - z_by_x * bx - z_by_y * rest_y) / zz
    y = rest_y / yy - z_by_y * z
    x = bx / xx - y_by_x * y - z_by_x * z
    return np.column_stack([x, y, z]), constant - bx * x - by * y - bz * z


def errors_at(quadrics: Floats, points: Floats) -> Floats:
    """Evaluate (k, 10) quadrics at (k, 3) points."""
    products = points[:, UPPER[0]] * points[:, UPPER[1]] * np.where(UPPER[0] == UPPER[1], 1, 2)
    return (quadrics[:, :6] * products).sum(1) - 2 * (quadrics[:, 6:9] * points).sum(1) + quadrics[:, 9]

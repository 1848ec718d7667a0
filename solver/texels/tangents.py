"""Tangent space, as in Mikkelsen, "Simulation of Wrinkled Surfaces Revisited" (2008), which Blender and glTF use."""

import numpy as np

from ..core.arrays import Floats, Ints, identical_rows


def corner_tangents(positions: Floats, normals: Floats, uvs: Floats, triangles: Ints) -> Floats:
    """Return (4, k) unit tangents with the bitangents' signs, from planar positions, normals and UVs by corner.

    Corners that agree in position, normal, UV and winding share the angle-weighted mean of their triangles' tangents.
    """
    points, places = ([values.take(corners, 1) for corners in triangles.T] for values in (positions, uvs))
    du1, dv1 = places[1] - places[0]
    du2, dv2 = places[2] - places[0]
    winding = np.sign(du1 * dv2 - du2 * dv1)
    along_u = winding * (dv2 * (points[1] - points[0]) - dv1 * (points[2] - points[0]))
    count = positions.shape[1]
    sign = np.where(np.bincount(triangles.ravel(), np.repeat(winding, 3), count) < 0, -1, 1).astype(np.float32)
    shared = identical_rows([*positions, *normals, *uvs[:2], sign])

    total = np.zeros((3, count), np.float32)
    for k, corners in enumerate(triangles.T):
        normal = normals.take(corners, 1)
        tangent, after, before = (
            normalized(vector - _dot(vector, normal) * normal)
            for vector in (along_u, points[k - 2] - points[k], points[k - 1] - points[k])
        )
        weighted = tangent * np.arccos(_dot(after, before).clip(-1, 1))
        total += [np.bincount(shared[corners], component, count) for component in weighted]
    return np.vstack([normalized(total).take(shared, 1), sign])


def from_tangent_space(vector: Floats, normal: Floats, tangent: Floats) -> Floats:
    """Convert (3, k) vectors from the frame of interpolated normals and (4, k) tangents to unit vectors in space."""
    x, y, z = np.broadcast_to(vector, (3, vector.shape[1]))
    return normalized(x * tangent[:3] + y * tangent[3] * _cross(normal, tangent) + z * normal)


def to_tangent_space(vector: Floats, normal: Floats, tangent: Floats) -> Floats:
    """Convert (3, k) vectors to tangent space. Where the frame is degenerate, the result is the normal."""
    sign = tangent[3]
    tangent = tangent[:3]
    bitangent = sign * _cross(normal, tangent)
    # The bitangent is square to the other two, which need not be square to each other.
    tt = _dot(tangent, tangent)
    tn = _dot(tangent, normal)
    nn = _dot(normal, normal)
    vt, vn = _dot(vector, tangent), _dot(vector, normal)
    local = np.stack([nn * vt - tn * vn, _dot(vector, bitangent), tt * vn - tn * vt + 1e-12])
    return normalized(local)


def normalized(vectors: Floats) -> Floats:
    """Scale (3, k) vectors to length 1. A zero vector stays zero."""
    length = np.sqrt(_dot(vectors, vectors))
    return vectors / np.where(length > 0, length, 1)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->j", a, b)


def _cross(a: Floats, b: Floats) -> Floats:
    return np.stack([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])

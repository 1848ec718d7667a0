"""Put points onto a surface, along its interpolated normals.

Unlike the nearest point, this gives each edge and corner no more than its share, so a dense mesh on a
coarse one does not collapse there. See Kobbelt et al., "Multiresolution Hierarchies on Unstructured Triangle
Meshes" (1999).
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Bools, Floats, Ints, norms
from ..core.spatial import CHUNK
from ..mesh.surface import Surface
from .inputs.component import Component

MOST_STEPS = 24  # from triangle to triangle; a point that is still walking circles a dent, and may stay
NORMAL_LENGTH = 0.01  # over the root of the area: keeps the start off the back of a thin wall


@dataclass(frozen=True)
class Places:
    """Points on a surface."""

    faces: Ints  # (k,)
    weights: Floats  # (k, 3) barycentric

    def blend(self, surface: Surface, by_vertex: Floats) -> Floats:
        """(n, d) values at the surface's vertices -> (k, d) at these places."""
        return np.einsum("ij,ijk->ik", self.weights, by_vertex[surface.faces[self.faces]])

    def replaced(self, indices: Ints, others: "Places") -> "Places":
        faces, weights = self.faces.copy(), self.weights.copy()
        faces[indices], weights[indices] = others.faces, others.weights
        return Places(faces, weights)


def project(target: Component, points: Floats, normals: Floats) -> tuple[Places, Bools]:
    """(k, 3) points and their normals -> their places, and whether each lay beyond the boundary."""
    surface, length = target.surface, NORMAL_LENGTH * target.size
    tree = cKDTree(np.column_stack([surface.points, length * target.normals]), balanced_tree=False)
    face_at = np.empty(len(surface.points), int)
    face_at[surface.faces] = np.arange(len(surface.faces))[:, None]
    return walk(target, points, face_at[tree.query(np.column_stack([points, length * normals]), eps=0.5)[1]])


def walk(target: Component, points: Floats, start: Ints) -> tuple[Places, Bools]:
    """`project`, for points whose (k,) faces are known roughly."""
    surface = target.surface
    faces, weights, is_beyond = start.copy(), np.zeros((len(points), 3)), np.zeros(len(points), bool)
    gap = np.full(len(points), np.inf)
    for first in range(0, len(points), CHUNK):
        active = np.arange(first, min(first + CHUNK, len(points)))
        face = start[active]
        for _ in range(MOST_STEPS):
            corners = surface.points[surface.faces[face]]
            found = _weights_along_normals(corners, target.normals[surface.faces[face]], points[active])
            neighbour = surface.twin.reshape(-1, 3)[face][:, [1, 2, 0]]  # across from each corner
            leaving = np.where(neighbour >= 0, found, np.inf).argmin(1)
            rows = np.arange(len(face))
            goes_on = (found[rows, leaving] < -1e-9) & (neighbour[rows, leaving] >= 0)
            inside = _clamped(corners, found, points[active])
            distance = norms(np.einsum("ij,ijk->ik", inside, corners) - points[active])
            # The end of the walk counts, unless it led away over a ridge.
            is_better = distance < np.where(goes_on, 1, 2) * gap[active]
            better = active[is_better]
            faces[better], weights[better], gap[better] = face[is_better], inside[is_better], distance[is_better]
            is_beyond[better] = ((found < -1e-9) & (neighbour < 0)).any(1)[is_better]
            active, face = active[goes_on], neighbour[rows, leaving][goes_on] // 3
            if not len(active):
                break
    return Places(faces, weights), is_beyond


def _weights_along_normals(corners: Floats, normals: Floats, points: Floats) -> Floats:
    """(k, 3) weights, negative outside the triangle, of the place whose normal passes through each point."""
    spokes = corners - points[:, None]
    planes = np.cross(spokes[:, [1, 2, 0]], spokes[:, [2, 0, 1]])
    flat = planes.sum(1)
    weights = np.full((len(points), 3), 1 / 3)
    for _ in range(3):
        direction = np.einsum("ij,ijk->ik", weights.clip(0, 1), normals)
        direction = np.where((np.einsum("ij,ij->i", direction, flat) > 0.05 * norms(flat))[:, None], direction, flat)
        weights = np.einsum("ijk,ik->ij", planes, direction) + 1e-100
        weights /= weights.sum(1, keepdims=True)
    return np.nan_to_num(weights, nan=1 / 3)


def _clamped(corners: Floats, weights: Floats, points: Floats) -> Floats:
    """The weights, or for a point outside its triangle those of the nearest place on the edge that it is beyond."""
    outside = np.flatnonzero(~(weights.min(1) >= 0))
    start = (weights[outside].argmin(1) + 1) % 3
    origin, edge = corners[outside, start], corners[outside, (start + 1) % 3] - corners[outside, start]
    along = np.einsum("ij,ij->i", points[outside] - origin, edge) / (np.einsum("ij,ij->i", edge, edge) + 1e-300)
    weights = weights.copy()
    weights[outside] = 0
    weights[outside, start], weights[outside, (start + 1) % 3] = 1 - along.clip(0, 1), along.clip(0, 1)
    return weights

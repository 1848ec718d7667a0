"""Put points onto a surface, along its interpolated normals.

Unlike the nearest point, this gives each edge and corner no more than its share, so a dense mesh on a
coarse one does not collapse there. See Kobbelt et al., "Multiresolution Hierarchies on Unstructured Triangle
Meshes" (1999).
"""

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import ROUNDING, TINY, Bools, Floats, Ints, mask_of, norms
from ...core.blocks import BLOCK, blocks_of
from ..points import SurfacePoints
from ..surface import Surface
from ..tuning import MAX_PROJECTION_STEPS, START_NORMAL_LENGTH
from .walker import faces_across, walk


class Projector:
    """Projects onto a surface with these (n, 3) unit normals."""

    def __init__(self, surface: Surface, normals: Floats) -> None:
        self._surface = surface
        self._normals = normals
        self._across = faces_across(surface.twin)

    def project(self, points: Floats, normals: Floats) -> tuple[SurfacePoints, Bools]:
        """Project (k, 3) points with their normals. Returns their places, and whether each lies beyond the boundary."""
        surface = self._surface
        length = START_NORMAL_LENGTH * np.sqrt(surface.area.sum())
        tree = cKDTree(np.column_stack([surface.points, length * self._normals]), balanced_tree=False)
        nearest = tree.query(np.column_stack([points, length * normals]), eps=0.5)[1]
        face_at = np.empty(len(surface.points), int)
        face_at[surface.faces] = np.arange(len(surface.faces))[:, None]
        return self.project_from(points, face_at[nearest])

    def project_from(self, points: Floats, start: Ints) -> tuple[SurfacePoints, Bools]:
        """Project points whose (k,) faces are known roughly."""
        batches = [self._walk(points[rows], start[rows]) for rows in blocks_of(len(start), BLOCK)]
        return SurfacePoints.joined([places for places, _ in batches]), np.concatenate(
            [beyond for _, beyond in batches]
        )

    def _walk(self, points: Floats, start: Ints) -> tuple[SurfacePoints, Bools]:
        surface = self._surface

        def weights_in(walkers: Ints, faces: Ints) -> Floats:
            vertices = surface.faces[faces]
            return _weights_along_normals(surface.points[vertices], self._normals[vertices], points[walkers]).T

        places = SurfacePoints(start.copy(), np.zeros((2, len(start))))
        is_beyond = np.zeros(len(start), bool)
        least_distance = np.full(len(start), np.inf)
        for visit in walk(self._across, start, weights_in, MAX_PROJECTION_STEPS, slack=ROUNDING):
            own = points[visit.walkers]
            corners = surface.points[surface.faces[visit.faces]]
            here = SurfacePoints.from_barycentric(visit.faces, _clamped(corners, visit.weights.T, own))
            distance = norms(here.blend(*corners.transpose(1, 2, 0)).T - own)
            # The end of the walk counts, unless it led away over a ridge.
            allowance = np.where(mask_of(visit.past_edge, len(own)), 1, 2)
            is_better = distance < allowance * least_distance[visit.walkers]
            better = visit.walkers[is_better]
            places.faces[better] = here.faces[is_better]
            places.weights[:, better] = here.weights[:, is_better]
            least_distance[better] = distance[is_better]
            is_beyond[better] = mask_of(visit.past_boundary, len(own))[is_better]
        return places, is_beyond


def nearest_corners(surface: Surface, points: Floats) -> SurfacePoints:
    """Return the places of the real faces' vertices that are nearest to (k, 3) points."""
    if not len(points):
        return SurfacePoints.corners(np.zeros(0, int))
    vertices, corners = np.unique(surface.faces[: surface.real], return_index=True)
    nearest = cKDTree(surface.points[vertices], balanced_tree=False).query(points)[1]
    return SurfacePoints.corners(corners[nearest])


def _weights_along_normals(corners: Floats, normals: Floats, points: Floats) -> Floats:
    """Return (k, 3) weights, negative outside the triangle, of the place whose normal passes through each point."""
    spokes = corners - points[:, None]
    planes = np.cross(spokes[:, [1, 2, 0]], spokes[:, [2, 0, 1]])
    flat = planes.sum(1)
    weights = np.full((len(points), 3), 1 / 3)
    for _ in range(3):
        direction = np.einsum("ij,ijk->ik", weights.clip(0, 1), normals)
        direction = np.where((np.einsum("ij,ij->i", direction, flat) > 0.05 * norms(flat))[:, None], direction, flat)
        weights = np.einsum("ijk,ik->ij", planes, direction) + TINY
        weights /= weights.sum(1, keepdims=True)
    return np.nan_to_num(weights, nan=1 / 3)


def _clamped(corners: Floats, weights: Floats, points: Floats) -> Floats:
    """Clamp the weights of a point outside its triangle to the nearest place on the edge that it is beyond."""
    outside = np.flatnonzero(~(weights.min(1) >= 0))
    start = (weights[outside].argmin(1) + 1) % 3
    origin = corners[outside, start]
    edge = corners[outside, (start + 1) % 3] - corners[outside, start]
    along = np.einsum("ij,ij->i", points[outside] - origin, edge) / (np.einsum("ij,ij->i", edge, edge) + TINY)
    weights = weights.copy()
    weights[outside] = 0
    weights[outside, start] = 1 - along.clip(0, 1)
    weights[outside, (start + 1) % 3] = along.clip(0, 1)
    return weights

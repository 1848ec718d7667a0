"""Find the closest point of a mesh, whichever way its faces point."""

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import TINY, Floats, Ints, norms
from ...core.blocks import blocks_of
from ..geometry import areas, face_means
from ..points import SurfacePoints
from ..tuning import CLOSEST_CANDIDATES

BLOCK_ROWS = 8192
TIE_FACTOR = 1.001


class ClosestPoints:
    """Searches among the faces of the nearest samples. Each face has one in its middle, and a large one has more."""

    def __init__(self, points: Floats, faces: Ints) -> None:
        self._points = points
        self._faces = faces
        further = SurfacePoints.scattered(areas(points, faces), int(np.clip(2 * len(faces), 5000, 100_000)))
        self._sample_face = np.append(np.arange(len(faces)), further.faces)
        samples = np.concatenate([face_means(points, faces), further.interpolate(faces, points)])
        self._tree = cKDTree(samples, balanced_tree=False, compact_nodes=False)

    def of(self, queries: Floats) -> SurfacePoints:
        """Return the closest place to each of (k, 3) points. There has to be at least one."""
        return SurfacePoints.joined([self._search(queries[rows]) for rows in blocks_of(len(queries), BLOCK_ROWS)])

    def tied_faces(self, queries: Floats) -> Ints:
        """Return (k, j) the closest faces, with repeats. There are several at an edge or a vertex."""
        candidates, _, distance = self._measure(queries)
        candidates = candidates.reshape(distance.shape)
        best = np.take_along_axis(candidates, distance.argmin(1)[:, None], 1)
        return np.where(distance <= TIE_FACTOR * distance.min(1, keepdims=True), candidates, best)

    def _measure(self, queries: Floats) -> tuple[Ints, Floats, Floats]:
        """Return the (k j,) candidate faces, the (k j, 3) weights of their closest points, and the (k, j) distances."""
        candidates = self._sample_face[self._tree.query(queries, CLOSEST_CANDIDATES)[1]].ravel()
        spokes = self._points[self._faces[candidates]] - np.repeat(queries, CLOSEST_CANDIDATES, 0)[:, None]
        weights = _closest_weights(spokes)
        return candidates, weights, norms(np.einsum("ij,ijk->ik", weights, spokes)).reshape(len(queries), -1)

    def _search(self, queries: Floats) -> SurfacePoints:
        candidates, weights, distance = self._measure(queries)
        best = CLOSEST_CANDIDATES * np.arange(len(queries)) + distance.argmin(1)
        return SurfacePoints.from_barycentric(candidates[best], weights[best])


def _closest_weights(corners: Floats) -> Floats:
    """Return the (k, 3) weights of the point of each (k, 3, 3) triangle that is closest to the origin."""
    after = corners[:, [1, 2, 0]]
    planes = np.cross(after, corners[:, [2, 0, 1]])
    inside = np.einsum("ijk,ik->ij", planes, planes.sum(1))
    edges = after - corners
    along = (-np.einsum("ijk,ijk->ij", corners, edges) / (np.einsum("ijk,ijk->ij", edges, edges) + TINY)).clip(0, 1)
    edge = ((corners + along[..., None] * edges) ** 2).sum(2).argmin(1)
    share = along[np.arange(len(edge)), edge, None]
    on_edge = (1 - share) * np.eye(3)[edge] + share * np.eye(3)[(edge + 1) % 3]
    return np.where(inside.min(1, keepdims=True) > 0, inside / (inside.sum(1, keepdims=True) + TINY), on_edge)

"""Points on a surface. Every search, bake and match takes and returns this type."""

from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Floats, Ints


@dataclass(frozen=True)
class SurfacePoints:
    """k points, each given by a triangle and its barycentric weights there."""

    faces: Ints  # (k,)
    weights: Floats  # (2, k) of the second and the third corner
    values: dict[str, Floats] = field(default_factory=dict)  # (1, k) attributes that the points bring along

    @classmethod
    def centres(cls, faces: Ints) -> "SurfacePoints":
        """Return the middle of each of these (k,) triangles."""
        return cls(faces, np.full((2, len(faces)), 1 / 3, np.float32))

    @classmethod
    def corners(cls, corners: Ints) -> "SurfacePoints":
        """Return the points at (k,) corners, each numbered 3 t + j for corner j of triangle t."""
        return cls(corners // 3, np.eye(3, dtype=np.float32)[1:, corners % 3])

    @classmethod
    def scattered(cls, area: Floats, count: int) -> "SurfacePoints":
        """Spread so many points evenly over triangles with these (m,) areas, in the order of the triangles."""
        rng = np.random.default_rng(0)
        total = np.cumsum(area, dtype=float)
        shares = (np.arange(count) + rng.random(count)) / count
        faces = np.searchsorted(total, shares * total[-1]).clip(max=len(area) - 1)
        weights = rng.random((2, count), np.float32)
        return cls(faces, np.where(weights[0] + weights[1] > 1, 1 - weights, weights))

    @classmethod
    def from_barycentric(cls, faces: Ints, barycentric: Floats) -> "SurfacePoints":
        """Build the points from (k, 3) weights.

        Negative ones count as 0, which moves a point just outside onto its triangle.
        """
        inside = barycentric.clip(0).T
        return cls(faces, inside[1:] / inside.sum(0))

    @classmethod
    def joined(cls, batches: list["SurfacePoints"]) -> "SurfacePoints":
        """Concatenate several sets of points, without their `values`."""
        return cls(np.concatenate([batch.faces for batch in batches]), np.hstack([batch.weights for batch in batches]))

    def __len__(self) -> int:
        return len(self.faces)

    @property
    def barycentric(self) -> Floats:
        """Return the (k, 3) weights of all three corners."""
        return np.column_stack([1 - self.weights.sum(0), *self.weights])

    def subset(self, chosen: np.ndarray | slice) -> "SurfacePoints":
        """Select points by indices, a mask or a slice."""
        values = {name: values[:, chosen] for name, values in self.values.items()}
        return SurfacePoints(self.faces[chosen], self.weights[:, chosen], values)

    def replaced(self, indices: Ints, others: "SurfacePoints") -> "SurfacePoints":
        """Return a copy with `others` at these indices, without `values`."""
        faces = self.faces.copy()
        faces[indices] = others.faces
        weights = self.weights.copy()
        weights[:, indices] = others.weights
        return SurfacePoints(faces, weights)

    def blend(self, first: np.ndarray, second: np.ndarray, third: np.ndarray) -> np.ndarray:
        """Interpolate (..., k) values at each point's three corners to the points."""
        return first + self.weights[0] * (second - first) + self.weights[1] * (third - first)

    def interpolate(self, triangles: Ints, by_vertex: np.ndarray) -> np.ndarray:
        """Interpolate (n,) or (n, d) vertex values of a surface with these (m, 3) triangles to the points."""
        return self.blend(*(by_vertex.take(corners, 0).T for corners in triangles.take(self.faces, 0).T)).T

"""The position, rotation and scale that best take one set of points to another."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats


@dataclass(frozen=True)
class OrientedPoints:
    """Points with the surface's normals, which decide what too few points leave open."""

    points: Floats
    normals: Floats
    size: float  # of the whole surface

    @property
    def spread(self) -> float:
        return float(np.sqrt(self.points.var(0).sum()))


@dataclass(frozen=True)
class Similarity:
    """The map x -> linear x + shift."""

    linear: Floats  # (3, 3)
    shift: Floats
    misfit: float  # 0 for similar sets, about 1 for unrelated ones

    @property
    def scale(self) -> float:
        return float(np.cbrt(abs(np.linalg.det(self.linear))))

    @property
    def inverse(self) -> "Similarity":
        linear = np.linalg.inv(self.linear)
        return Similarity(linear, -linear @ self.shift, self.misfit)

    def __call__(self, points: Floats) -> Floats:
        """Transform (k, 3) points."""
        return points @ self.linear.T + self.shift


def best_rotation(covariance: Floats, handedness: int = 1) -> tuple[Floats, float]:
    """Return the (d, d) orthogonal R with this determinant that maximizes trace(R^T covariance), and that trace."""
    left, values, right = np.linalg.svd(covariance)
    signs = np.append(np.ones(len(values) - 1), handedness * np.sign(np.linalg.det(left @ right)))
    return (left * signs) @ right, float(values @ signs)


def fit(start: OrientedPoints, end: OrientedPoints, normal_weight: float = 1e-3, handedness: int = 1) -> Similarity:
    """Fit the similarity that takes `start` to `end`. A negative `normal_weight` expects opposite normals."""
    is_spread = min(start.spread / start.size, end.spread / end.size) > 1e-6
    sizes = (start.spread, end.spread) if is_spread else (start.size, end.size)
    first, second = ((side.points - side.points.mean(0)) / size for side, size in zip((start, end), sizes, strict=True))
    covariance = (second.T @ first + normal_weight * end.normals.T @ start.normals) / len(first)
    rotation, agreement = best_rotation(covariance, handedness)
    linear = rotation * sizes[1] / sizes[0]
    return Similarity(
        linear,
        end.points.mean(0) - linear @ start.points.mean(0),
        (1 if is_spread else 0) + abs(normal_weight) - agreement,
    )

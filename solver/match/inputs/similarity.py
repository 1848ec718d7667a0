"""The position, rotation and scale that best take one set of points to another."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import TINY, Floats, Ints, norms
from ..tuning import TRIMMING_STARTS, TRIMMING_STEPS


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


def fit_points(start: Floats, end: Floats, scale: float = 0.0) -> Similarity:
    """Fit the similarity between (k, 3) points, with this `scale` if it is above 0. Its misfit is not measured."""
    first, second = start - start.mean(0), end - end.mean(0)
    scale = scale or float(np.sqrt((second**2).sum() / ((first**2).sum() + TINY)))
    linear = scale * best_rotation(second.T @ first)[0]
    return Similarity(linear, end.mean(0) - linear @ start.mean(0), 0.0)


def fit_stillest(start: Floats, end: Floats, share: float, scale: float = 0.0) -> Similarity:
    """Fit as `fit_points` does, to the `share` of the points that then fits best (Rousseeuw and Van Driessen, 2006)."""
    count = min(max(round(share * len(start)), 4), len(start))

    def from_start(chosen: Ints) -> Similarity:
        for _ in range(TRIMMING_STEPS):
            found = fit_points(start[chosen], end[chosen], scale)
            distance = norms(found(start) - end)
            chosen = np.argsort(distance, kind="stable")[:count]
        return replace(found, misfit=float(distance[chosen].mean()))

    seeds = start[np.random.default_rng(0).permutation(len(start))[:TRIMMING_STARTS]]
    starts = [np.arange(len(start)), *(np.argsort(norms(start - seed), kind="stable")[:count] for seed in seeds)]
    return min(map(from_start, starts), key=lambda found: found.misfit)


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

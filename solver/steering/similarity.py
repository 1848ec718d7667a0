"""Fit similarities of the plane, for many islands at once."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import TINY, Floats, Ints, Plane, group_sum


@dataclass(frozen=True)
class Similarities:
    """For each island, the map from p to factor * (p - start) + end. The factor is 0 if one point was fitted."""

    factor: Plane
    start: Plane
    end: Plane
    misfit: Floats  # the sum of the squared distances that it leaves

    @classmethod
    def fit(cls, label: Ints, points: Plane, places: Plane, count: int) -> "Similarities":
        """Fit (k,) points to their places by least squares. `label` tells their islands, of which there are `count`."""
        size = np.maximum(np.bincount(label, minlength=count), 1)
        start = group_sum(label, points, count) / size
        end = group_sum(label, places, count) / size
        points = points - start[label]
        places = places - end[label]
        factor = group_sum(label, points.conj() * places, count) / (group_sum(label, np.abs(points) ** 2, count) + TINY)
        return cls(factor, start, end, group_sum(label, np.abs(factor[label] * points - places) ** 2, count))

    def apply(self, label: Ints, points: Plane) -> Plane:
        """Move points, each by the similarity of its island."""
        return self.factor[label] * (points - self.start[label]) + self.end[label]

    def undo(self, label: Ints, places: Plane) -> Plane:
        """Return the points that `apply` moves to these places."""
        return (places - self.end[label]) / self.factor[label] + self.start[label]

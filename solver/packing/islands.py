"""The outlines that the packers work with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, Plane, ranges


@dataclass(frozen=True)
class Islands:
    """Closed outlines in one flat array, each already turned upright."""

    points: Plane  # island by island, each in order
    sizes: Ints

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    def outline(self, island: int) -> Plane:
        return self.points[self.starts[island] : self.starts[island] + self.sizes[island]]

    def subset(self, chosen: Ints) -> "Islands":
        return Islands(self.points[ranges(self.starts[chosen], self.sizes[chosen])], self.sizes[chosen])

    def boxes(self, turn: Plane) -> tuple[Plane, Plane]:
        """Each island's lower left corner and its size, after multiplying it by its `turn`."""
        points = self.points * np.repeat(turn, self.sizes)
        low, high = (
            bound.reduceat(points.real, self.starts) + 1j * bound.reduceat(points.imag, self.starts)
            for bound in (np.minimum, np.maximum)
        )
        return low, high - low

    def box_areas(self, turn: Plane) -> Floats:
        size = self.boxes(turn)[1]
        return size.real * size.imag


@dataclass(frozen=True)
class Placement:
    """An island's point p lands at scale * turn * p + shift."""

    scale: float
    turn: Plane
    shift: Plane


def resampled(outline: Plane, spacing: float) -> Plane:
    """Points on a closed outline, at most `spacing` apart along it."""
    closed = np.append(outline, outline[0])
    distance = np.concatenate([[0], np.cumsum(np.abs(np.diff(closed)))])
    return np.interp(np.arange(0, distance[-1] + spacing, spacing), distance, closed)

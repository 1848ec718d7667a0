"""Test points against a depth buffer. Every question of whether a point can be seen is answered here."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from .views import Fragments, Frame, view_basis


@dataclass(frozen=True)
class DepthSamples:
    """k points in a view along an axis."""

    pixel: Ints  # (k,)
    depth: Floats  # (k,) along the axis


class Occluder(Protocol):
    """A surface that can fill a depth buffer."""

    def project(self, points: Floats, axis: Floats) -> tuple[DepthSamples, DepthSamples]:
        """Return its own samples in the view along this axis, and those of the (3, k) points."""


@dataclass(frozen=True)
class TriangleOccluder:
    """A mesh that is rasterised. It has no gaps, and its cost grows with its faces."""

    points: Floats  # (3, n) from `centred_points`; the points to test are relative to the frame's centre too
    faces: Ints
    frame: Frame

    def project(self, points: Floats, axis: Floats) -> tuple[DepthSamples, DepthSamples]:
        pixels = self.frame.pixels
        fragments = Fragments.of(self.points, self.faces, self.frame, axis)
        u, v, depth = np.einsum("ij,jk->ik", view_basis(self.frame, axis), points)
        column, row = ((np.stack([u, v]) + 0.5) * pixels).astype(int).clip(0, pixels - 1)
        return DepthSamples(fragments.pixel, fragments.depth.astype(float)), DepthSamples(row * pixels + column, depth)


@dataclass(frozen=True)
class PointOccluder:
    """Points all over a surface, each of which covers one pixel. Its cost does not depend on the faces."""

    samples: Floats  # (3, j)
    pixel_size: float

    def project(self, points: Floats, axis: Floats) -> tuple[DepthSamples, DepthSamples]:
        basis = np.vstack([np.linalg.svd(axis[None])[2][1:] / self.pixel_size, axis]).astype(np.float32)
        u, v, depth = np.einsum("ij,jk->ik", basis, np.hstack([points, self.samples], dtype=np.float32))
        column, row = ((values - values.min()).astype(np.int32) for values in (u, v))
        pixel = row * (column.max() + 1) + column
        count = points.shape[1]
        return DepthSamples(pixel[count:], depth[count:]), DepthSamples(pixel[:count], depth[:count])


def depth_test(points: Floats, occluder: Occluder, axis: Floats, slack: float) -> Bools:
    """Return (2, k) whether each of the (3, k) points is seen from the tip of the axis, and from its tail.

    A point that lies up to `slack` behind the occluder counts as seen.
    """
    drawn, tested = occluder.project(points, axis)
    size = max(drawn.pixel.max(initial=0), tested.pixel.max(initial=0)) + 1
    is_seen = np.empty((2, len(tested.pixel)), bool)
    for row, end in enumerate((1, -1)):
        buffer = np.full(size, -np.inf, drawn.depth.dtype)
        np.maximum.at(buffer, drawn.pixel, end * drawn.depth)
        is_seen[row] = end * tested.depth > buffer[tested.pixel] - slack
    return is_seen

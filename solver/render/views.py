"""Orthographic views of a mesh, in arrays. One pass along an axis serves the views from both of its ends."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import ROUNDING, Bools, Floats, Ints, norms
from ..mesh.points import SurfacePoints
from ..texels.raster import Band, Raster
from . import tuning

# From four corners of a cube, turned a little so that no view runs along a wall.
CUBE_AXES = np.array([[1.1, 1, 1], [-1, 1.1, 1], [-1.1, -1, 1], [1, -1.1, 1]]) / np.sqrt(3.21)


@dataclass(frozen=True)
class Frame:
    """The ball that the views show, and the pixels across it."""

    centre: Floats
    radius: float
    pixels: int

    @classmethod
    def around(cls, points: Floats, pixels: int) -> "Frame":
        """Frame the bounding box of (n, 3) points."""
        centre = np.array([(column.min() + column.max()) / 2 for column in points.T])
        return cls(centre, 1.025 * float(norms(points - centre).max()), pixels)


@dataclass(frozen=True)
class Fragments:
    """All the k places where the lines through the pixels meet a mesh, by pixel, and from the back to the front."""

    places: SurfacePoints
    pixel: Ints  # (k,)
    depth: Floats  # (k,) along the axis, from the frame's centre
    is_front: Bools  # (k,) whether the face looks along the axis
    alpha: Floats | None = None  # (k,) None if all are opaque

    @classmethod
    def of(cls, points: Floats, faces: Ints, frame: Frame, axis: Floats) -> "Fragments":
        """Rasterize a mesh along an axis.

        `points` is (3, n) float32, relative to the frame's centre. `axis` is a unit vector.
        """
        u, v, depth = np.einsum("ij,jk->ik", view_basis(frame, axis), points)
        image = np.column_stack([u, v]) + np.float32(0.5)
        # Most faces of a dense mesh lie between two rows or two columns of pixels.
        column, row = np.ceil(image * frame.pixels - 0.5).clip(0, frame.pixels).astype(np.int32).T
        first, second, third = ((row << 16 | column)[corners] for corners in faces.T)
        differs = (first ^ second) | (first ^ third)
        spanning = np.flatnonzero((differs > 0xFFFF) & (differs & 0xFFFF > 0))
        corners = faces.take(spanning, 0)
        triangles = image.take(corners, 0)

        raster = Raster(triangles, (frame.pixels, frame.pixels), 1)
        places, pixel = raster.samples(Band(slice(0, frame.pixels), np.arange(len(corners))))
        depth = places.interpolate(corners, depth)
        (x1, y1), (x2, y2) = (triangles[:, 1:] - triangles[:, :1]).transpose(1, 2, 0)
        is_front = (x1 * y2 > x2 * y1)[places.faces]
        inside = np.flatnonzero(np.abs(depth) < 2 * frame.radius)
        rank = depth[inside].astype(float) / frame.radius + tuning.COINCIDENT_DEPTH * is_front[inside]
        order = inside[np.argsort(pixel[inside] + rank / 5, kind="stable")]
        places = SurfacePoints(spanning[places.faces[order]], places.weights.take(order, 1))
        return cls(places, pixel[order], depth[order], is_front[order])

    def subset(self, chosen: Bools) -> "Fragments":
        alpha = None if self.alpha is None else self.alpha[chosen]
        return Fragments(
            self.places.subset(chosen), self.pixel[chosen], self.depth[chosen], self.is_front[chosen], alpha
        )

    def nearest(self, end: int, from_within: bool = False) -> Ints:
        """Return the fragments that a camera sees from the `end` 1 or -1 of the axis, by pixel.

        `from_within`, it stands at the frame's centre.
        """
        ahead = self._ahead(end, from_within)
        pixel = self.pixel[ahead]
        steps = np.diff(pixel, append=-1) if end > 0 else np.diff(pixel, prepend=-1)
        return ahead[steps != 0]

    def visible(self, end: int, from_within: bool) -> tuple[Ints, Floats]:
        """Return the fragments that show through those in front of them, and each one's share of its pixel."""
        if self.alpha is None:
            nearest = self.nearest(end, from_within)
            return nearest, np.ones(len(nearest), np.float32)
        ahead = self._ahead(end, from_within)[::-end]
        alpha = self.alpha[ahead].clip(0, 1)
        absorbed = -np.log(np.maximum(1 - alpha, ROUNDING), dtype=float)
        before = np.cumsum(absorbed) - absorbed
        is_first = np.diff(self.pixel[ahead], prepend=-1) != 0
        weight = alpha * np.exp(before[is_first][np.cumsum(is_first) - 1] - before).astype(np.float32)
        shows = weight > tuning.MIN_FRAGMENT_WEIGHT
        return ahead[shows], weight[shows]

    def _ahead(self, end: int, from_within: bool) -> Ints:
        return np.flatnonzero(end * self.depth < 0) if from_within else np.arange(len(self.pixel))


def view_basis(frame: Frame, axis: Floats) -> Floats:
    """Return the (3, 3) matrix from centred points to a view's u and v, each from -1/2 to 1/2, and its depth."""
    right = np.linalg.svd(axis[None])[2][1]
    return np.array([right / frame.radius / 2, np.cross(axis, right) / frame.radius / 2, axis], np.float32)


def centred_points(points: Floats, frame: Frame) -> Floats:
    """Convert (n, 3) points to the (3, n) centred ones that `Fragments.of` takes."""
    return np.ascontiguousarray(np.nan_to_num(points - frame.centre).T, np.float32)


def spread_axes(count: int) -> Floats:
    """Return (count, 3) unit vectors, spread evenly over the upper half of the sphere."""
    height = (np.arange(count) + 0.5) / count
    ring = np.sqrt(1 - height**2) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(count))
    return np.column_stack([ring.real, ring.imag, height])

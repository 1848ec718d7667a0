"""Scan conversion: the points of a surface that lie under a regular grid in its UV map."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints, group_members, ranges
from ..mesh.points import SurfacePoints
from . import tuning
from .tiles import stack_tiles


@dataclass(frozen=True)
class Band:
    """Some whole rows of the image."""

    rows: slice
    faces: Ints  # those that reach into it


class Raster:
    """The samples of a UV map, `per_texel` in each texel: a square number, or 2 on its diagonal.

    An edge's samples go to just one of its two triangles.
    """

    def __init__(self, uvs: Floats, shape: tuple[int, int], per_texel: int) -> None:
        """Prepare to sample a UV map.

        `uvs` is (m, 3, 2), and `shape` the image's width and height. What is outside the unit square is left out.
        """
        self.width, self.height = shape
        self._per_texel = per_texel
        self._per_side = int(np.ceil(np.sqrt(per_texel)))
        self._uvs = uvs

    def bands(self) -> list[Band]:
        rows = max(tuning.SAMPLES_PER_BAND // (self.width * self._per_texel), 1)
        count = -(-self.height // rows)
        v = self._uvs[..., 1].T * (self.height / rows)
        first = np.floor(v.min(0) - 1e-3).clip(0, count)
        last = np.ceil(v.max(0) + 1e-3).clip(0, count)
        spanned = (last - first).astype(int)
        members, starts = group_members(ranges(first.astype(int), spanned), count)
        faces = np.repeat(np.arange(len(spanned)), spanned)[members]
        return [
            Band(slice(k * rows, min((k + 1) * rows, self.height)), faces[starts[k] : starts[k + 1]])
            for k in np.flatnonzero(np.diff(starts))
        ]

    def samples(self, band: Band) -> tuple[SurfacePoints, Ints]:
        """Return the samples in a band, and (k,) the texel of each, counted from the band's first."""
        n = self._per_side
        corners = self._uvs[band.faces] * np.array([n * self.width, n * self.height], float) - 0.5
        x, y = corners[..., 0], corners[..., 1]  # with the samples at whole numbers
        face, row, left, right = _spans(x, y, n * band.rows.start, n * band.rows.stop)
        left, right = (np.ceil(end).clip(0, n * self.width).astype(int) for end in (left, right))
        (x1, x2), (y1, y2) = ((values[:, 1:] - values[:, :1]).T[:, face] for values in (x, y))
        twice_area = x1 * y2 - x2 * y1
        stride = n**2 // self._per_texel
        left += (left + row) % stride
        counts = np.where(twice_area == 0, 0, (right - left + stride - 1) // stride)
        twice_area[counts == 0] = 1

        dx, dy = left - x[face, 0], row - y[face, 0]
        start, step = (
            np.repeat((np.stack(pair) / twice_area).astype(np.float32), counts, 1)
            for pair in ((dx * y2 - dy * x2, dy * x1 - dx * y1), (y2, -y1))
        )
        along = stride * ranges(np.zeros_like(counts), counts)
        texels = (np.repeat((row // n - band.rows.start) * n * self.width + left, counts) + along) // n
        return SurfacePoints(
            np.repeat(band.faces[face], counts), np.add(start, step * along.astype(np.float32))
        ), texels

    def centres(self) -> tuple[SurfacePoints, Ints]:
        """Return a sample in the middle of each triangle that is in the image and has an area, and (k,) its texel."""
        first, second, third = self._uvs.transpose(1, 2, 0)
        u, v = (first + second + third) / 3
        u1, v1 = second - first
        u2, v2 = third - first
        faces = np.flatnonzero((u >= 0) & (u < 1) & (v >= 0) & (v < 1) & (u1 * v2 != u2 * v1))
        row, column = ((t[faces].astype(float) * size).astype(int) for t, size in ((v, self.height), (u, self.width)))
        return SurfacePoints.centres(faces), row * self.width + column


def footprint(uvs: Floats, size: int, tiles: list[int]) -> Ints:
    """Return the texels of these square tiles whose centres (m, 3, 2) UVs cover, as indices into all in a row."""
    raster = Raster(stack_tiles(uvs, tiles), (size, size * len(tiles)), 1)
    found = [raster.samples(band)[1] + band.rows.start * size for band in raster.bands()]
    return np.concatenate([np.zeros(0, int), *found])


def _spans(x: Floats, y: Floats, first_row: int, end_row: int) -> tuple[Ints, Ints, Floats, Floats]:
    """Return, for each row that crosses a triangle, that triangle, the row, and where it enters and leaves."""
    order = np.argsort(y, 1)  # both triangles at an edge then follow it from the same end, and round alike
    x, y = np.take_along_axis(x, order, 1), np.take_along_axis(y, order, 1)
    low, high = (np.ceil(y[:, k]).clip(first_row, end_row).astype(int) for k in (0, 2))
    face = np.repeat(np.arange(len(x)), high - low)
    row = ranges(low, high - low)

    def crossing(start: Ints | int, end: Ints | int) -> Floats:
        x0, y0 = x[face, start], y[face, start]
        return x0 + (row - y0) * (x[face, end] - x0) / (y[face, end] - y0)

    is_upper = (row >= y[face, 1]).astype(int)
    long = crossing(0, 2)
    short = crossing(is_upper, is_upper + 1)
    return face, row, np.minimum(long, short), np.maximum(long, short)

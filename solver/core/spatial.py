"""Searches: boxes that meet, segments that cross, the triangle under a point, and what a view shows."""

import numpy as np

from .arrays import Bools, Floats, Ints, Plane, cross, group_argmax, ranges

CHUNK = 100_000  # queries at a time, which bounds the memory for their candidates


class BoxGrid:
    """A uniform grid over the bounding boxes of shapes, given as (k, corners) points."""

    def __init__(self, shapes: Plane) -> None:
        low, high = _bounds(shapes)
        self._origin = complex(low.real.min(), low.imag.min())
        self._cell = max(float(np.sqrt(np.mean(np.abs(high - low) ** 2))) / 3, 1e-30)
        shape, keys = self._cells(low, high)
        order = np.argsort(keys, kind="stable")
        self._shapes, self._keys = shape[order], keys[order]

    def candidates(self, shapes: Plane) -> tuple[Ints, Ints]:
        """(q, corners) shapes -> pairs of one of them and a stored shape that share a cell. A pair may come more
        than once.
        """
        query, keys = self._cells(*_bounds(shapes))
        start = np.searchsorted(self._keys, keys)
        count = np.searchsorted(self._keys, keys, "right") - start
        return np.repeat(query, count), self._shapes[ranges(start, count)]

    def _cells(self, low: Plane, high: Plane) -> tuple[Ints, Ints]:
        low, high = (low - self._origin) / self._cell, (high - self._origin) / self._cell
        left, bottom, right, top = (np.floor(v).astype(np.int64) for v in (low.real, low.imag, high.real, high.imag))
        width = right - left + 1
        count = width * (top - bottom + 1)
        shape = np.repeat(np.arange(len(low)), count)
        row, column = np.divmod(ranges(np.zeros_like(count), count), width[shape])
        return shape, ((bottom[shape] + row) << 32) + left[shape] + column


def _bounds(shapes: Plane) -> tuple[Plane, Plane]:
    x, y = np.ascontiguousarray(shapes.real.T), np.ascontiguousarray(shapes.imag.T)
    return x.min(0) + 1j * y.min(0), x.max(0) + 1j * y.max(0)


def crossings(segments: Plane) -> tuple[Ints, Ints]:
    """The pairs among (k, 2) segments that cross each other; sharing an end is no crossing."""
    first, second = BoxGrid(segments).candidates(segments)
    first, second = first[first < second], second[first < second]
    (a, b), (c, d) = segments[first].T, segments[second].T
    crossed = (cross(b - a, c - a) * cross(b - a, d - a) < 0) & (cross(d - c, a - c) * cross(d - c, b - c) < 0)
    return first[crossed], second[crossed]


def barycentric(triangles: Plane, points: Plane) -> Floats:
    """(k, 3) corners and (k,) points -> (k, 3) weights, negative where the point lies outside."""
    a, b, c = (triangles[:, k] - points for k in range(3))
    weights = np.stack([cross(b, c), cross(c, a), cross(a, b)], 1)
    total = weights[:, 0] + weights[:, 1] + weights[:, 2]
    return weights / np.where(total == 0, np.nan, total)[:, None]


def locate(triangles: Plane, points: Plane) -> tuple[Ints, Floats]:
    """(m, 3) triangles and (k,) points -> (k,) the triangle that holds each point, or -1, and (k, 3) its weights
    there.
    """
    grid = BoxGrid(triangles)
    found, weights = np.full(len(points), -1), np.zeros((len(points), 3))
    for start in range(0, len(points), CHUNK):
        chunk = points[start : start + CHUNK]
        query, triangle = grid.candidates(chunk[:, None])
        candidates = barycentric(triangles.take(triangle, 0), chunk[query])
        inside = np.flatnonzero((candidates[:, 0] > -1e-9) & (candidates[:, 1] > -1e-9) & (candidates[:, 2] > -1e-9))
        best = group_argmax(query[inside], candidates[inside].min(1), len(chunk))
        best = inside[best[best >= 0]]
        found[start + query[best]], weights[start + query[best]] = triangle[best], candidates[best]
    return found, weights


def unhidden(points: Floats, occluders: Floats, axis: Floats, cell: float, slack: float) -> Bools:
    """(2, k) whether each of the (3, k) points is seen from the two ends of an axis, by a depth buffer.

    The (3, j) `occluders` hide what lies more than `slack` behind them within a `cell`.
    """
    frame = np.vstack([np.linalg.svd(axis[None])[2][1:] / cell, axis]).astype(np.float32)
    across, along, depth = np.einsum("ij,jk->ik", frame, np.hstack([points, occluders], dtype=np.float32))
    column, row = ((values - values.min()).astype(np.int32) for values in (across, along))
    pixel, count = row * (column.max() + 1) + column, points.shape[1]
    seen = np.empty((2, count), bool)
    for end, height in enumerate((depth, -depth)):
        nearest = np.full(pixel.max() + 1, -np.inf, np.float32)
        np.maximum.at(nearest, pixel[count:], height[count:])
        seen[end] = height[:count] > nearest[pixel[:count]] - slack
    return seen

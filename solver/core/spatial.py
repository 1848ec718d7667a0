"""Searches: boxes that meet, segments that cross, and the triangle under a point."""

from collections.abc import Iterator

import numpy as np

from .arrays import ROUNDING, Bools, Floats, Ints, Plane, cross, group_argmax, ranges

MAX_PAIRS = 2**20  # of candidates at a time, which bounds a search's memory
SMALL_BOX_SHARE = 1 / 8  # of a cell; smaller boxes could crowd it,
MAX_SMALL_BOXES = 256  # so more than this many of them get a finer grid of their own


class _Grid:
    """A uniform grid over the (k,) boxes from `low` to `high`."""

    def __init__(self, low: Plane, high: Plane, cell: float) -> None:
        self._origin = complex(low.real.min(), low.imag.min())
        self._cell = cell
        box, keys = self._cells(low, high)
        order = np.argsort(keys, kind="stable")
        self._boxes = box[order]
        self._keys = keys[order]

    def pairs(self, low: Plane, high: Plane) -> Iterator[tuple[Ints, Ints]]:
        """Yield batches of pairs of one of these boxes and a stored one that share a cell. A pair may come twice."""
        query, keys = self._cells(low, high)
        start = np.searchsorted(self._keys, keys)
        count = np.searchsorted(self._keys, keys, "right") - start
        batch = np.cumsum(count, dtype=np.int64) // MAX_PAIRS
        for rows in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(batch)) + 1):
            yield np.repeat(query[rows], count[rows]), self._boxes[ranges(start[rows], count[rows])]

    def _cells(self, low: Plane, high: Plane) -> tuple[Ints, Ints]:
        """Return each box once for each cell that it touches, and the keys of those cells."""
        left, bottom = self._indices(low)
        right, top = self._indices(high)
        width = right - left + 1
        count = width * (top - bottom + 1)
        box = np.repeat(np.arange(len(low)), count)
        row, column = np.divmod(ranges(np.zeros_like(count), count), width[box])
        return box, ((bottom[box] + row) << 32) + left[box] + column

    def _indices(self, points: Plane) -> tuple[Ints, Ints]:
        in_cells = (points - self._origin) / self._cell
        column, row = (
            np.floor(coordinate).clip(-(2**60), 2**60).astype(np.int64) for coordinate in (in_cells.real, in_cells.imag)
        )
        return column, row


def _grids(low: Plane, high: Plane) -> Iterator[tuple[_Grid, Ints, Ints]]:
    """Yield grids from coarse to fine that hold each box once.

    With each come its boxes, and those of the finer grids.
    """
    size = np.abs(high - low)
    finer = np.arange(len(size))
    while len(finer):
        cell = float(np.sqrt(np.mean(size[finer] ** 2))) / 3
        is_small = size[finer] < SMALL_BOX_SHARE * cell
        if is_small.sum() <= MAX_SMALL_BOXES:
            is_small[:] = False
        held = finer[~is_small]
        finer = finer[is_small]
        yield _Grid(low[held], high[held], cell or 1.0), held, finer


def candidates(triangles: Plane, points: Plane) -> Iterator[tuple[Ints, Ints]]:
    """Yield batches of pairs of one of (k,) points and one of (m, 3) triangles that may hold it."""
    for grid, held, _ in _grids(*_bounds(triangles)):
        for point, triangle in grid.pairs(points, points):
            yield point, held[triangle]


def _bounds(shapes: Plane) -> tuple[Plane, Plane]:
    x = np.ascontiguousarray(shapes.real.T)
    y = np.ascontiguousarray(shapes.imag.T)
    return x.min(0) + 1j * y.min(0), x.max(0) + 1j * y.max(0)


def crossings(segments: Plane) -> tuple[Ints, Ints]:
    """Return the pairs among (k, 2) segments that cross each other, as two (j,) arrays.

    Sharing an end is no crossing.
    """
    low, high = _bounds(segments)
    found = [np.zeros((2, 0), int)]
    for grid, held, finer in _grids(low, high):
        queries = np.concatenate([finer, held])
        for query, stored in grid.pairs(low[queries], high[queries]):
            is_new = query < len(finer) + stored  # two segments of one grid meet in both orders
            first = queries[query[is_new]]
            second = held[stored[is_new]]
            is_crossed = _straddles(segments[first], segments[second]) & _straddles(segments[second], segments[first])
            found.append(np.sort([first[is_crossed], second[is_crossed]], 0))
    first, second = np.hstack(found)
    return first, second


def _straddles(segments: Plane, lines: Plane) -> Bools:
    """Tell for each of (k, 2) segments whether its ends lie on opposite sides of its line."""
    origin = lines[:, 0]
    direction = lines[:, 1] - origin
    return cross(direction, segments[:, 0] - origin) * cross(direction, segments[:, 1] - origin) < 0


def barycentric(triangles: Plane, points: Plane) -> Floats:
    """Return the (k, 3) barycentric weights of (k,) points in (k, 3) triangles. They are negative outside."""
    a, b, c = (triangles[:, k] - points for k in range(3))
    weights = np.stack([cross(b, c), cross(c, a), cross(a, b)], 1)
    total = weights[:, 0] + weights[:, 1] + weights[:, 2]
    return weights / np.where(total == 0, np.nan, total)[:, None]


def locate(triangles: Plane, points: Plane) -> tuple[Ints, Floats]:
    """Find the one of (m, 3) triangles that holds each of (k,) points, or -1, and the (k, 3) weights there."""
    found = np.full(len(points), -1)
    weights = np.zeros((len(points), 3))
    depth = np.full(len(points), -ROUNDING)  # the least weight in the best triangle so far
    for point, triangle in candidates(triangles, points):
        trial = barycentric(triangles.take(triangle, 0), points[point])
        least = np.minimum(np.minimum(trial[:, 0], trial[:, 1]), trial[:, 2])
        deeper = np.flatnonzero(least > depth[point])
        best = group_argmax(point[deeper], least[deeper], len(points))
        best = deeper[best[best >= 0]]
        found[point[best]] = triangle[best]
        weights[point[best]] = trial[best]
        depth[point[best]] = least[best]
    return found, weights

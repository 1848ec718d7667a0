"""Pack islands by their true outlines, on a grid. An FFT finds all the free places at once."""

import numpy as np
from scipy import fft, ndimage

from ..arrays import Bools, Plane
from ..progress import Reporter
from .islands import Islands, Placement
from .shelves import bisect, shelve

CELLS = 480  # across a square tile
MOST_SHAPES = 40  # the smaller islands travel together, in blocks
BLOCKS = 12
TRIALS = 6
UPRIGHT_BONUS = 0.02  # of the tile's height


def pack_raster(
    islands: Islands, turns: Plane, tile: complex, margin: float, scales: tuple[float, float], reporter: Reporter
) -> Placement | None:
    """The placement with the largest scale found within `scales`.

    `turns` is (islands, choices): the first is preferred, and the last serves within blocks.
    """
    cell = np.sqrt(tile.real * tile.imag) / CELLS
    shape = int(tile.imag / cell), int(tile.real / cell)
    order = np.argsort(-islands.box_areas(turns[:, -1]), kind="stable")
    large, small = order[:MOST_SHAPES], order[MOST_SHAPES:]
    low, size = islands.boxes(turns[:, -1])
    reach = np.cumsum(size.real[small] * size.imag[small] + (margin / scales[1]) ** 2)
    blocks = np.split(small, np.unique(np.searchsorted(reach, reach.max(initial=0) * np.arange(1, BLOCKS) / BLOCKS)))
    trials = iter(range(TRIALS))

    def attempt(scale: float) -> Placement | None:
        reporter.report(next(trials) / TRIALS)
        turn, shift = turns[:, -1].copy(), np.zeros(len(turns), complex)
        items = [(large[k : k + 1], scale * islands.outline(island), turns[island]) for k, island in enumerate(large)]
        for block in filter(len, blocks):
            padded = scale * size[block] + margin * (1 + 1j)
            corners, total = shelve(padded, np.sqrt((padded.real * padded.imag).sum()))
            shift[block], inner = corners - scale * low[block], total - margin * (1 + 1j)
            items.append((block, np.array([0, inner.real, inner, 1j * inner.imag]), np.array([1, 1j])))
        turn[large] = 1
        canvas = _Canvas(shape)
        for members, outline, choices in sorted(items, key=lambda item: -np.ptp(item[1].real) * np.ptp(item[1].imag)):
            if (found := canvas.place(outline / cell, choices, margin / 2 / cell)) is None:
                return None
            turn[members] *= found[0]
            shift[members] = shift[members] * found[0] + found[1] * cell
        return Placement(scale, turn, shift)

    return bisect(attempt, *scales, TRIALS)


class _Canvas:
    def __init__(self, shape: tuple[int, int]) -> None:
        self._taken = np.zeros(shape, np.float32)
        self._fft_shape = [fft.next_fast_len(length, real=True) for length in shape]

    def place(self, outline: Plane, turns: Plane, padding: float) -> tuple[complex, complex] | None:
        """Put an outline, in cells, as low as it goes; return its turn and its shift."""
        spectrum = fft.rfft2(self._taken, self._fft_shape)
        samples = _along(outline)
        best, lowest = None, np.inf
        for choice, turn in enumerate(turns):
            if (drawn := _draw(samples * turn, padding, self._taken.shape)) is None:
                continue
            mask, corner = drawn
            rows, columns = np.subtract(self._taken.shape, mask.shape) + 1
            clashes = fft.irfft2(spectrum * fft.rfft2(mask.astype(np.float32), self._fft_shape).conj(), self._fft_shape)
            is_free = clashes[:rows, :columns] < 0.5
            row, column = divmod(int(is_free.argmax()), columns)
            middle = np.average(np.arange(len(mask)), weights=mask.sum(1))
            height = row + (middle + len(mask)) / 2 - (choice == 0) * UPRIGHT_BONUS * len(self._taken)
            if is_free[row, column] and height < lowest:
                best, lowest = (mask, row, column, turn, corner), height
        if best is None:
            return None
        mask, row, column, turn, corner = best
        self._taken[row : row + mask.shape[0], column : column + mask.shape[1]] += mask
        return turn, complex(column, row) - corner


SPACING = 0.5  # of the samples on an outline, in cells


def _along(outline: Plane) -> Plane:
    """Points on a closed outline, at most SPACING apart along it."""
    closed = np.append(outline, outline[0])
    distance = np.concatenate([[0], np.cumsum(np.abs(np.diff(closed)))])
    return np.interp(np.arange(0, distance[-1] + SPACING, SPACING), distance, closed)


def _draw(samples: Plane, padding: float, limit: tuple[int, ...]) -> tuple[Bools, complex] | None:
    """Every cell within `padding` of the outline or inside it, and the place of the first cell's corner."""
    count = max(8, int(np.pi * padding / SPACING * 2))
    radius = (padding + SPACING / 2) / np.cos(np.pi / count)
    corner = complex(samples.real.min() - radius, samples.imag.min() - radius)
    samples = samples - corner
    shape = int(samples.imag.max() + radius) + 1, int(samples.real.max() + radius) + 1
    if shape[0] > limit[0] or shape[1] > limit[1]:
        return None
    points = (samples + radius * np.exp(2j * np.pi * np.arange(count) / count)[:, None]).ravel()
    empty = np.ones((shape[0] + 2, shape[1] + 2), bool)
    empty[points.imag.astype(int) + 1, points.real.astype(int) + 1] = False
    regions = ndimage.label(empty)[0]
    return regions[1:-1, 1:-1] != regions[0, 0], corner

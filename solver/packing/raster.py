"""Pack islands by their true outlines, on a grid. An FFT finds all the free places at once."""

from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy import fft, ndimage

from ..core.arrays import Bools, Ints, Plane
from ..core.progress import Reporter
from .islands import Islands, Placement, resampled
from .settle import settle
from .shelves import bisect, shelve

CELLS = 384  # across a square tile
MOST_SHAPES = 40  # the smaller islands travel together, in blocks
MINOR = 0.02  # of the tile, for an island's box
BLOCKS = 12
TRIALS = 5
SETTLING_STEPS = 30
RETRIES = 24  # in shuffled orders, while the scale is not good
RETRY_PLACEMENTS = 240
SPACING = 0.5  # of the samples on an outline, in cells
UPRIGHT_BONUS = 0.02  # of the tile's height


@dataclass(frozen=True)
class _Item:
    """An island, or a block of small ones that moves as one."""

    members: Ints
    outline: Plane
    turns: Plane  # to choose from; the first is preferred
    turn: Plane  # each member's turn and shift within the item
    shift: Plane

    def moved(self, factor: complex, shift: complex) -> "_Item":
        turn = self.turn * factor / abs(factor)
        return _Item(self.members, self.outline * factor + shift, self.turns, turn, self.shift * factor + shift)


def pack_raster(
    islands: Islands,
    turns: Plane,
    tile: complex,
    margin: float,
    scales: tuple[float, float, float],
    thorough: bool,
    reporter: Reporter,
) -> Placement | None:
    """The placement with the largest scale found. `scales` are the least, a good and the largest one.

    `turns` is (islands, choices): the first is preferred, and the last serves within blocks.
    """
    least, good, largest = scales
    cell = np.sqrt(tile.real * tile.imag) / CELLS
    rng, trials = np.random.default_rng(0), count()

    def attempt(scale: float, disorder: float = 0) -> tuple[float, list[_Item]] | None:
        reporter.report(0.6 * (1 - 0.85 ** next(trials)))
        items = _items(islands, turns, scale, margin)
        sizes = np.array([np.ptp(item.outline.real) * np.ptp(item.outline.imag) for item in items])
        canvas, placed = _Canvas((int(tile.imag / cell), int(tile.real / cell))), []
        for index in np.argsort(-sizes * rng.lognormal(0, disorder, len(sizes)), kind="stable"):
            item = items[index]
            jitter = np.exp(1j * rng.normal(0, disorder, len(item.turns)) * (np.arange(len(item.turns)) > 0))
            if (found := canvas.place(item.outline / cell, item.turns * jitter, margin / 2 / cell)) is None:
                return None
            placed.append(item.moved(found[0], found[1] * cell))
        return scale, placed

    if (best := bisect(attempt, least, largest, TRIALS)) is None:
        return None
    may_turn = turns.shape[1] > 1
    for _ in range(min(RETRIES, RETRY_PLACEMENTS // len(best[1])) if may_turn and thorough else 0):
        if best[0] < good:
            best = attempt(1.012 * best[0], disorder=0.4) or best
    scale, placed = best
    outlines = [item.outline for item in placed]
    factors, shifts = settle(outlines, tile, margin, may_turn, SETTLING_STEPS if thorough else 0, reporter.part(0.6, 1))
    turn, shift = np.empty((2, len(turns)), complex)
    for item in map(_Item.moved, placed, factors, shifts):
        turn[item.members], shift[item.members] = item.turn, item.shift
    return Placement(scale * abs(factors[0]), turn, shift)


def _items(islands: Islands, turns: Plane, scale: float, margin: float) -> list[_Item]:
    low, size = islands.boxes(turns[:, -1])
    order = np.argsort(-size.real * size.imag, kind="stable")
    large, small = order[:MOST_SHAPES], order[MOST_SHAPES:]
    one, zero = np.ones(1, complex), np.zeros(1, complex)
    few = turns[:, ::3]  # small islands hardly gain from more turns
    is_minor = scale**2 * size.real * size.imag < MINOR
    items = [
        _Item(
            np.array([island]), scale * islands.outline(island), (few if is_minor[island] else turns)[island], one, zero
        )
        for island in large
    ]
    padded = scale * size + margin * (1 + 1j)
    reach = np.cumsum(padded.real[small] * padded.imag[small])
    for block in filter(
        len, np.split(small, np.searchsorted(reach, reach.max(initial=0) * np.arange(1, BLOCKS) / BLOCKS))
    ):
        corners, total = shelve(padded[block], np.sqrt((padded.real * padded.imag)[block].sum()))
        inner = total - margin * (1 + 1j)
        outline = np.array([0, inner.real, inner, 1j * inner.imag])
        items.append(_Item(block, outline, one, turns[block, -1], corners - scale * low[block]))
    return items


class _Canvas:
    def __init__(self, shape: tuple[int, int]) -> None:
        self._taken = np.zeros(shape, np.float32)
        self._fft_shape = [fft.next_fast_len(length, real=True) for length in shape]

    def place(self, outline: Plane, turns: Plane, padding: float) -> tuple[complex, complex] | None:
        """Put an outline, in cells, as low as it goes; return its turn and its shift."""
        spectrum = fft.rfft2(self._taken, self._fft_shape)
        samples = resampled(outline, SPACING)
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
            height = row + (middle + len(mask)) / 2 - (0 if choice else UPRIGHT_BONUS * len(self._taken))
            if is_free[row, column] and height < lowest:
                best, lowest = (mask, row, column, turn, corner), height
        if best is None:
            return None
        mask, row, column, turn, corner = best
        self._taken[row : row + mask.shape[0], column : column + mask.shape[1]] += mask
        return turn, complex(column, row) - corner


def _draw(samples: Plane, padding: float, limit: tuple[int, ...]) -> tuple[Bools, complex] | None:
    """Every cell within `padding` of the outline or inside it, and the place of the first cell's corner."""
    spokes = max(8, int(np.pi * padding / SPACING * 2))
    radius = (padding + SPACING / 2) / np.cos(np.pi / spokes)
    corner = complex(samples.real.min() - radius, samples.imag.min() - radius)
    samples = samples - corner
    shape = int(samples.imag.max() + radius) + 1, int(samples.real.max() + radius) + 1
    if shape[0] > limit[0] or shape[1] > limit[1]:
        return None
    points = (samples + radius * np.exp(2j * np.pi * np.arange(spokes) / spokes)[:, None]).ravel()
    empty = np.ones((shape[0] + 2, shape[1] + 2), bool)
    empty[points.imag.astype(int) + 1, points.real.astype(int) + 1] = False
    regions = ndimage.label(empty)[0]
    return regions[1:-1, 1:-1] != regions[0, 0], corner

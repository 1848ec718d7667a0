"""Pack bounding boxes in rows. Loose, but its cost hardly depends on their number."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..core.arrays import Plane
from ..core.errors import OptionError
from .islands import Islands, Placement

Fit = TypeVar("Fit")


def shelve(sizes: Plane, width: float) -> tuple[Plane, complex]:
    """The lower left corner of each box, tallest first in rows of `width`, and the size of it all."""
    order = np.argsort(-sizes.imag, kind="stable")
    right = np.cumsum(sizes.real[order])
    left = right - sizes.real[order]
    corners = np.empty(len(sizes), complex)
    first, height = 0, 0.0
    while first < len(order):
        end = max(int(np.searchsorted(right, left[first] + width, "right")), first + 1)
        corners[order[first:end]] = left[first:end] - left[first] + 1j * height
        first, height = end, height + sizes.imag[order[first]]
    return corners, complex((corners + sizes).real.max(), height)


def pack_shelves(islands: Islands, turn: Plane, tile: complex, margin: float) -> Placement:
    low, size = islands.boxes(turn)
    gap = margin * (1 + 1j)

    def attempt(scale: float) -> Placement | None:
        corners, total = shelve(scale * size + gap, tile.real)
        if total.real > tile.real or total.imag > tile.imag:
            return None
        return Placement(scale, turn, corners + gap / 2 - scale * low + (tile - total) / 2)

    largest = min((tile.real - margin) / size.real.max(), (tile.imag - margin) / size.imag.max())
    placement = attempt(largest * (1 - 1e-9)) or bisect(attempt, 0, largest, 30)
    if placement is None:
        raise OptionError(f"A margin of {margin:g} leaves no room for {len(size):,} islands. Lower it")
    return placement


def bisect(attempt: Callable[[float], Fit | None], low: float, high: float, trials: int) -> Fit | None:
    """The result at the largest scale found to fit."""
    best = None
    for _ in range(trials):
        middle = (low + high) / 2
        if (result := attempt(middle)) is None:
            high = middle
        else:
            best, low = result, middle
    return best

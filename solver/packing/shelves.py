"""Pack bounding boxes in rows. Loose, but its cost hardly depends on their number."""

import numpy as np

from ..core.arrays import Ints, Plane
from ..core.errors import OptionError


def shelve(sizes: Plane, width: float, height: float = np.inf) -> tuple[Plane, Ints]:
    """Return each box's lower left corner and its tile, with the tallest first, in rows of `width` up to `height`."""
    order = np.argsort(-sizes.imag, kind="stable")
    right = np.cumsum(sizes.real[order])
    left = right - sizes.real[order]
    corners = np.empty(len(sizes), complex)
    tiles = np.empty(len(sizes), int)
    first = 0
    floor = 0.0
    tile = 0
    while first < len(order):
        end = max(int(np.searchsorted(right, left[first] + width, "right")), first + 1)
        if floor and floor + sizes.imag[order[first]] > height:
            floor = 0.0
            tile = tile + 1
        corners[order[first:end]] = left[first:end] - left[first] + 1j * floor
        tiles[order[first:end]] = tile
        first, floor = end, floor + sizes.imag[order[first]]
    return corners, tiles


def fit_shelves(sizes: Plane, tile: complex, tiles: int, margin: float) -> tuple[float, Plane, Ints]:
    """Return the largest scale at which the boxes fit into the tiles, with their corners and tiles then."""
    gap = margin * (1 + 1j)
    best = None
    low = 0.0
    high = min((tile.real - margin) / sizes.real.max(), (tile.imag - margin) / sizes.imag.max())
    scale = high * (1 - 1e-9)
    while high - low > 1e-6 * high and high > 1e-12 / np.abs(sizes).max():
        corners, placed = shelve(scale * sizes + gap, tile.real, tile.imag)
        if placed.max() < tiles:
            low = scale
            ends = corners + scale * sizes + gap
            best = scale, corners + (gap + tile - complex(ends.real.max(), ends.imag.max())) / 2, placed
        else:
            high = scale
        scale = (low + high) / 2
    if best is None:
        raise OptionError(f"A margin of {margin:g} leaves no room for {len(sizes):,} islands. Lower it")
    return best

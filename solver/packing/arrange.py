"""Lay the islands into the tiles at a given scale, the largest and most detailed first. Cut those with no room."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count, islice

from .canvas import Canvas, Stencil
from .islands import Island, box_of
from .small_islands import Block

Item = Island | Block

SHRED = 3  # gaps; an island of about this width would lose more than it gains by a cut
SMALL = 0.002  # of a tile; a smaller island tries fewer turns,
HASTY = 8  # and if there are no more turns than this, takes the first that fits


@dataclass(frozen=True)
class Grid:
    tile: complex  # its width and height
    tiles: int
    cell: float
    padding: float  # round each island
    turns: int  # that a large island tries


@dataclass(frozen=True)
class Placed:
    """A point p of the item lies at factor * p + shift in its tile."""

    item: Item
    factor: complex
    shift: complex
    tile: int


@dataclass(frozen=True)
class Arrangement:
    """All islands, placed at one scale."""

    scale: float
    placed: list[Placed]
    price: float  # of the cuts that it took
    highest_price: float  # of one of those cuts


def arrange(
    items: Sequence[Item], grid: Grid, scale: float, cuts: int, budget: float, disorder: Callable[[], float]
) -> Arrangement | None:
    """None if that takes more than so many `cuts`, or their price reaches `budget`.

    `disorder` gives a factor on each island's size, which varies their order.
    """
    canvases = [Canvas(int(grid.tile.imag / grid.cell), int(grid.tile.real / grid.cell)) for _ in range(grid.tiles)]
    waiting: list[tuple[float, int, Item]] = []
    placed, price, highest_price, age = [], 0.0, 0.0, count()

    def queue(new: Sequence[Item]) -> None:
        for item in new:
            heapq.heappush(
                waiting, (-item.area * abs(box_of(item.outline)[1]) * item.seam_cost * disorder(), next(age), item)
            )

    least_area = (SHRED * (2 * grid.padding + grid.cell)) ** 2
    queue(items)
    while waiting:
        item = heapq.heappop(waiting)[2]
        if found := _place(item, canvases, grid, scale):
            placed.append(found)
        elif isinstance(item, Block):
            if not (halves := item.halves()):
                return None
            queue(halves)
        elif cuts and item.area * scale**2 > least_area and item.split and (price := price + item.split[1]) < budget:
            cuts, highest_price = cuts - 1, max(highest_price, item.split[1])
            queue(item.split[0])
        else:
            return None
    return Arrangement(scale, placed, price, highest_price)


def _place(item: Item, canvases: list[Canvas], grid: Grid, scale: float) -> Placed | None:
    """Into the first tile that has room, at the turn and the place where it touches most."""
    is_small = item.area * scale**2 < SMALL
    factors = [
        factor
        for factor in scale * item.turns(grid.turns // 2 if is_small else grid.turns)
        if (size := box_of(item.outline * factor)[1]).real < grid.tile.real and size.imag < grid.tile.imag
    ]
    stencil_at = cache(lambda factor: Stencil.of(item.outline * (factor / grid.cell), grid.padding / grid.cell))
    for tile, canvas in enumerate(canvases):
        found = ((spot, factor) for factor in factors if (spot := canvas.best_spot(stencil_at(factor))))
        if spots := list(islice(found, 1 if is_small and grid.turns <= HASTY else None)):
            spot, factor = max(spots, key=lambda each: each[0].contact)
            canvas.take(stencil := stencil_at(factor), spot)
            return Placed(item, factor, (complex(spot.column, spot.row) - stencil.corner) * grid.cell, tile)
    return None

"""Lay the islands into the tiles at a given scale, the largest and most detailed first. Cut those with no room."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count

import numpy as np

from ..core.arrays import Plane
from .canvas import Canvas, Stencil
from .cuts import Cuts, Preview
from .islands import Island, box_of, upright_turn
from .small_islands import Block
from .tuning import EXPECTED_CUTS, FEW_TURNS_SHARE, FIRST_FIT_TURNS, MIN_CUT_WIDTH, NEXT_CUT_PRICE

Item = Island | Block


@dataclass(frozen=True)
class Grid:
    """The tiles, as the packer sees them."""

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

    placed: list[Placed]
    price: float  # of the cuts that it took


def arrange(items: Sequence[Item], grid: Grid, scale: float, budget: float) -> Arrangement | None:
    """Place all items at one scale. Returns None if that takes cuts whose price is above the `budget`."""
    canvases = [Canvas(int(grid.tile.imag / grid.cell), int(grid.tile.real / grid.cell)) for _ in range(grid.tiles)]
    waiting: list[tuple[float, int, Item]] = []
    age = count()

    def queue(new: Sequence[Item]) -> None:
        for item in new:
            diagonal = abs(box_of(item.outline)[1])
            heapq.heappush(waiting, (-item.area * diagonal * item.seam_cost, next(age), item))

    least_area = (MIN_CUT_WIDTH * (2 * grid.padding + grid.cell) / scale) ** 2
    placed = []
    price = 0.0
    queue(items)
    while waiting:
        item = heapq.heappop(waiting)[2]
        found = _place(item, canvases, grid, scale)
        if found:
            placed.append(found)
            continue
        halves: Sequence[Item] = []
        if isinstance(item, Block):
            halves = item.halves()
        elif item.area > least_area and price < budget and item.cuts:
            index = _best_cut(item.cuts, canvases, grid, scale) if item.is_fixed else 0
            price += item.cuts.prices[index]
            halves = item.split(item.cuts, index) if price <= budget else []
        if not halves:
            return None
        queue(halves)
    return Arrangement(placed, price)


def _best_cut(cuts: Cuts, canvases: list[Canvas], grid: Grid, scale: float) -> int:
    """Choose the cheapest cut of an upright island, counting the further cuts of the halves that find no room.

    Where no cut makes a part fit, it is the most promising one.
    """
    further = cuts.prices[0] + NEXT_CUT_PRICE
    best = 0
    least = cuts.prices[0] + EXPECTED_CUTS[0] * further
    for index in np.argsort(cuts.prices):
        if cuts.prices[index] >= least:
            break
        fitting = _count_fitting(cuts.previews(index), canvases, grid, scale)
        total = cuts.prices[index] + EXPECTED_CUTS[fitting] * further
        if fitting and total < least:
            best = int(index)
            least = total
    return best


def _count_fitting(halves: list[Preview], canvases: list[Canvas], grid: Grid, scale: float) -> int:
    """Count the outlines that find room, one after the other. The canvases stay as they are."""
    canvases = [canvas.copy() for canvas in canvases]
    for done, half in enumerate(halves):
        if not _take(half.outline, np.array([scale * upright_turn(half.upward)]), False, canvases, grid):
            return done
    return len(halves)


def _place(item: Item, canvases: list[Canvas], grid: Grid, scale: float) -> Placed | None:
    """Place an item into the first tile that has room, at the turn and the place where it touches most."""
    is_small = item.area * scale**2 < FEW_TURNS_SHARE
    factors = scale * item.turns(grid.turns // 2 if is_small else grid.turns)
    found = _take(item.outline, factors, is_small and grid.turns <= FIRST_FIT_TURNS, canvases, grid)
    return Placed(item, *found) if found else None


def _take(
    outline: Plane, factors: Plane, takes_first_fit: bool, canvases: list[Canvas], grid: Grid
) -> tuple[complex, complex, int] | None:
    """Take the room for the outline times one of the factors. Returns that factor, the shift and the tile."""

    @cache
    def stencil_at(factor: complex) -> Stencil | None:
        size = box_of(outline * factor)[1]
        fits = size.real < grid.tile.real and size.imag < grid.tile.imag
        return Stencil.of(outline * (factor / grid.cell), grid.padding / grid.cell) if fits else None

    for tile, canvas in enumerate(canvases):
        choices = []
        for factor in factors:
            stencil = stencil_at(factor)
            spot = canvas.best_spot(stencil) if stencil else None
            if spot:
                choices.append((spot, factor))
            if spot and takes_first_fit:
                break
        if choices:
            spot, factor = max(choices, key=lambda choice: choice[0].contact)
            canvas.take(spot)
            return factor, (complex(spot.column, spot.row) - spot.stencil.corner) * grid.cell, tile
    return None

"""Pack islands by their outlines: find the scale and the cuts, and let the result settle."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Plane
from ..core.options import Options
from ..core.progress import Reporter
from ..mesh.flat import FlatSurface
from .arrange import Arrangement, Grid, Item, Placed, arrange
from .islands import Atlas
from .placement import Placement
from .settle import Bodies, settle
from .small_islands import Block, SmallIslands
from .tuning import (
    COVERAGE_PRECISION,
    GAP_SHARE,
    GRID_CELLS,
    MAX_COVERAGE,
    MAX_OUTLINES,
    MAX_SEARCH_WORK,
    MIN_OUTLINE_SHARE,
    UNLIMITED_WORTH,
)


@dataclass(frozen=True)
class Effort:
    """How much one priority cuts and tries."""

    aim: float  # the coverage beyond which no island is cut; settling adds a little
    worth: float  # of the whole image, in the prices of cuts
    turns: int  # that an island tries, if it may turn
    steps: int  # of settling
    least_share: float = 0  # of the area, that a cut has to take off
    upright_share: float = 0.003  # of the area; nobody minds how a smaller island lies


EFFORTS = {
    "SEAMS": Effort(aim=0.6, worth=0, turns=8, steps=12),
    "BALANCED": Effort(aim=0.605, worth=45, turns=8, steps=12, least_share=0.01),
    "FIGURE": Effort(aim=0.52, worth=45, turns=8, steps=12, least_share=0.01),  # BALANCED, in parts that mean something
    "BAKED": Effort(
        aim=0.68, worth=60, turns=8, steps=20, least_share=0.01, upright_share=0.05
    ),  # BALANCED, where the texels decide the look at once
    "COVERAGE": Effort(aim=0.815, worth=600, turns=16, steps=30, upright_share=1),
}


def nest_islands(
    flat: FlatSurface,
    cost: Floats | None,
    options: Options,
    purpose: str,
    tile: complex,
    gap: float,
    least: float,
    reporter: Reporter,
) -> Placement | None:
    """Pack the islands by their outlines.

    Returns None unless the scale gets above `least`. The other arguments are as in `pack`.
    """
    is_free = options.domain == "FREE"
    effort = EFFORTS[purpose if options.priority == "BALANCED" else options.priority]
    if options.tiles > 1 and effort.worth:  # no island crosses a tile, so even a label may have to be cut
        effort = replace(effort, worth=UNLIMITED_WORTH)
    atlas = Atlas(
        flat,
        cost=cost if is_free and effort.worth else None,
        upright_share=effort.upright_share,
        may_turn=is_free,
        least_share=effort.least_share,
    )
    if flat.surface.piece_count == 1 and atlas.cost is None and atlas.is_upright:
        return None
    return Nesting(atlas, tile, options.tiles, gap, effort).place(least, reporter)


class Nesting:
    """Fits the islands into the `tiles` by their outlines, `gap` apart. A cut has to pay its price in coverage."""

    def __init__(self, atlas: Atlas, tile: complex, tiles: int, gap: float, effort: Effort) -> None:
        flat = atlas.flat
        self._atlas = atlas
        self._gap = gap
        self._effort = effort
        shapes = min(MAX_OUTLINES, np.count_nonzero(flat.island_area > MIN_OUTLINE_SHARE * atlas.area))
        large, small = np.split(np.argsort(-flat.island_area, kind="stable"), [shapes])
        low, size = flat.boxes
        self._islands = atlas.islands(large)
        self._small = SmallIslands(small, low[small], size[small])

        room = tile.real * tile.imag
        self._full = np.sqrt(tiles * room / atlas.area)  # the scale that would cover everything
        outline = flat.uv[flat.loops.vertices]
        border = np.abs(outline - outline[flat.loops.next]).sum() * self._full / tiles
        cells = np.clip(GRID_CELLS[0] * border, *GRID_CELLS[1:])
        self._grid = Grid(tile, tiles, np.sqrt(room) / cells, gap / 2, effort.turns)
        self._most_trials = MAX_SEARCH_WORK / (shapes + len(self._small.blocks(self._full, gap))) / cells**2
        # The gaps take a share of the image that grows with the scale.
        halo = border * (gap / 2 + 0.7 * self._grid.cell) / room
        self._first_trial = min(effort.aim, (np.sqrt(halo**2 / 4 + effort.aim + GAP_SHARE) - halo / 2) ** 2)

    def place(self, least: float, reporter: Reporter) -> Placement | None:
        """Arrange the islands, and let them settle. Returns None unless the scale gets above `least`."""
        best = self._best_arrangement((least / self._full) ** 2, reporter.span(0, 0.7))
        if not best:
            return None
        bodies = Bodies(
            outlines=[each.item.outline * each.factor + each.shift for each in best.placed],
            tiles=np.array([each.tile for each in best.placed]),
            may_turn=np.array([not each.item.is_fixed for each in best.placed]),
        )
        steps = self._effort.steps + len(best.placed) // 16
        moves = settle(bodies, self._grid.tile, self._gap, self._grid.cell, steps, reporter.span(0.7, 1))
        return self._placement(best.placed, *moves)

    def _best_arrangement(self, least: float, reporter: Reporter) -> Arrangement | None:
        """Search the best arrangement by a bisection on the coverage, above the `least`.

        Each trial may cut as long as it stays the best so far.
        """
        aim = self._effort.aim
        best = None
        best_value = self._value(least)
        low = least
        high = MAX_COVERAGE
        coverage = max(self._first_trial, least + COVERAGE_PRECISION)
        trials = 0
        while high - low > COVERAGE_PRECISION and not (best and trials > self._most_trials):
            trials += 1
            reporter.report(1 - 0.7**trials)
            scale = self._full * np.sqrt(coverage)
            items: list[Item] = [*self._islands, *self._small.blocks(scale, self._gap)]
            found = arrange(items, self._grid, scale, budget=self._value(coverage) - best_value)
            if found:
                best = found
                best_value = self._value(coverage) - found.price
            if not found:
                high = coverage
            elif found.price and coverage >= aim:  # only a lower coverage with cheaper cuts can be better
                high = coverage
                low = max(low, best_value / self._effort.worth)
            else:
                low = coverage
            coverage = aim if low < aim < high else (low + high) / 2
            if not best:
                coverage = max(coverage, high - 2 * COVERAGE_PRECISION * trials)
        return best

    def _value(self, coverage: float) -> float:
        """Return what a coverage is worth, in the prices of cuts."""
        return self._effort.worth * min(coverage, self._effort.aim)

    def _placement(self, placed: list[Placed], factors: Plane, shifts: Plane) -> Placement:
        surface = self._atlas.flat.surface
        label = surface.face_piece.copy()
        count = surface.piece_count + len(placed)
        result = Placement(label, np.zeros(count, complex), np.zeros(count, complex), np.zeros(count, int))
        for index, (each, factor, shift) in enumerate(zip(placed, factors, shifts, strict=True)):
            if isinstance(each.item, Block):
                members = each.item.islands.members
                offset = each.item.shift
            else:
                members = np.array([surface.piece_count + index])
                offset = np.zeros(1, complex)
                label[each.item.faces] = members
            result.factor[members] = factor * each.factor
            result.tile[members] = each.tile
            result.shift[members] = factor * (each.factor * offset + each.shift) + shift
        return result

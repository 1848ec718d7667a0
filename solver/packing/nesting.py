"""Pack islands by their outlines: find the scale and the cuts, and let the result settle."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Plane
from ..core.options import Options
from ..core.progress import Reporter
from ..mesh.flat import FlatSurface
from .arrange import Arrangement, Grid, Item, Placed, arrange
from .islands import Atlas, Island
from .placement import Placement
from .settle import Bodies, settle
from .small_islands import Block, SmallIslands

MOST_SHAPES = 300  # further islands are packed in blocks,
SMALL_ISLAND = 6e-5  # and so are those with less of the area than this
CELLS = 12, 176, 480  # across a tile: for each unit of outline in it, at least, and at most
DENSEST = 0.9  # no coverage beyond this is tried
GAPS = 0.18  # the share of the image that the aims leave for gaps; longer outlines lower the first aim
STEP = 0.014  # from one scale that is tried with cuts to the next
COSTLY_CUT = 2.0  # the price of a cut across a face or a label; most cost a tenth of that
WORK = 4e7  # trials times islands times cells, after which the best so far is taken


@dataclass(frozen=True)
class Effort:
    """How much one priority tries and cuts."""

    aim: float  # the coverage for which islands are cut; settling adds a little
    cuts: int  # at most
    orders: int  # that are tried, for the cheapest cuts
    retries: int  # further orders, at ever smaller scales, that may do without a costly cut
    turns: int  # that an island tries, if it may turn
    steps: int  # of settling


EFFORTS = {
    "SEAMS": Effort(0.0, 0, 1, 0, 8, 14),
    "BALANCED": Effort(0.66, 40, 3, 4, 8, 14),
    "COVERAGE": Effort(0.8, 120, 2, 0, 16, 20),
}


def nested(
    flat: FlatSurface,
    cost: Floats | None,
    options: Options,
    tile: complex,
    gap: float,
    least: float,
    reporter: Reporter,
) -> Placement | None:
    """None unless the scale gets above `least`. The other arguments are as in `pack`."""
    is_free, effort = options.domain == "FREE", EFFORTS[options.priority]
    atlas = Atlas(flat, cost if is_free and effort.cuts else None, options.priority != "COVERAGE", is_free)
    if flat.surface.piece_count == 1 and atlas.cost is None and atlas.is_upright:
        return None
    effort = replace(effort, orders=1) if options.quality == "DRAFT" else effort
    return Nesting(atlas, tile, options.tiles, gap, effort).place(least, reporter)


class Nesting:
    """Searches for the largest scale at which the islands fit into the `tiles` by their outlines, `gap` apart."""

    def __init__(self, atlas: Atlas, tile: complex, tiles: int, gap: float, effort: Effort) -> None:
        flat, self._atlas, self._gap, self._effort = atlas.flat, atlas, gap, effort
        shapes = min(MOST_SHAPES, np.count_nonzero(flat.island_area > SMALL_ISLAND * atlas.area))
        large, small = np.split(np.argsort(-flat.island_area, kind="stable"), [shapes])
        self._islands, self._small = atlas.islands(large), SmallIslands(small, *(part[small] for part in flat.boxes))
        outline, room = flat.uv[flat.loops.vertices], tile.real * tile.imag
        self._full = np.sqrt(tiles * room / atlas.area)  # the scale that would cover everything
        border = np.abs(outline - outline[flat.loops.next]).sum() * self._full / tiles
        cells = np.clip(CELLS[0] * border, *CELLS[1:])
        self._grid = Grid(tile, tiles, np.sqrt(room) / cells, gap / 2, effort.turns)
        self._halo = border * (gap / 2 + 0.7 * self._grid.cell) / room  # what the gaps would take at the full scale
        self._most_trials = WORK / (shapes + len(self._small.blocks(self._full, gap))) / cells**2
        self._rng, self._trials = np.random.default_rng(0), 0

    def place(self, least: float, reporter: Reporter) -> Placement | None:
        self._reporter = reporter.part(0, 0.7)
        best = self._cut_to_fit(least) if self._atlas.cost is not None else None
        if not (best := self._grown(best, least)):
            return None
        bodies = Bodies(
            [each.item.outline * each.factor + each.shift for each in best.placed],
            np.array([each.tile for each in best.placed]),
            np.array([not each.item.is_fixed for each in best.placed]),
        )
        steps = self._effort.steps + len(best.placed) // 16
        moves = settle(bodies, self._grid.tile, self._gap, self._grid.cell, steps, reporter.part(0.7, 1))
        return self._placement(best.placed, *moves)

    def _attempt(
        self, islands: list[Island], scale: float, cuts: int, rival: Arrangement | None = None
    ) -> Arrangement | None:
        """Against a `rival`, in another order, and only if the cuts come cheaper."""
        self._trials += 1
        self._reporter.report(1 - 0.8**self._trials)
        items: list[Item] = [*islands, *self._small.blocks(scale, self._gap)]
        budget = rival.price if rival else np.inf
        return arrange(items, self._grid, scale, cuts, budget, lambda: self._rng.lognormal(0, 0.5) if rival else 1)

    def _cut_to_fit(self, least: float) -> Arrangement | None:
        """With the cheapest cuts that reach the aim, or come nearest to it."""
        effort = self._effort
        ceiling = min(
            self._full * np.sqrt(effort.aim),
            *(0.97 * each.largest_scale(self._grid.tile) for each in self._islands[:1]),
        )
        scale = min(ceiling, self._full * (np.sqrt(self._halo**2 / 4 + effort.aim + GAPS) - self._halo / 2))
        failed = np.inf
        while not (best := self._attempt(self._islands, scale, effort.cuts) if scale > least else None):
            if scale <= least:
                return None
            failed, scale = scale, scale * max(1 - STEP * 2 ** (self._trials - 1), 0.7)
        for _ in range(effort.orders - 1):
            if self._trials > self._most_trials:
                break
            if (scale := min(best.scale * (1 + STEP), np.sqrt(best.scale * failed))) < ceiling:
                found = self._attempt(self._islands, scale, effort.cuts)
                best, failed = (found, failed) if found else (best, scale)
            elif best.price:
                best = self._attempt(self._islands, best.scale, effort.cuts, best) or best
        scale = best.scale
        for _ in range(effort.retries):
            scale *= 1 - STEP / 3
            if best.highest_price < COSTLY_CUT or self._trials > self._most_trials or scale <= least:
                break
            cheaper = replace(best, price=best.price - best.highest_price / 2)
            best = self._attempt(self._islands, scale, effort.cuts, cheaper) or best
        return best

    def _grown(self, best: Arrangement | None, least: float) -> Arrangement | None:
        """At the largest scale that takes no further cuts."""
        low, high, islands = least, self._full * np.sqrt(DENSEST), self._islands
        if best:
            low, high = best.scale, min(high, 1.04 * best.scale) if best.price else high
            islands = [each.item for each in best.placed if isinstance(each.item, Island)]
        while high > 1.025 * low and not (best and self._trials > self._most_trials):
            if found := self._attempt(islands, np.sqrt(low * high), 0):
                low, best = found.scale, found
            else:
                high = np.sqrt(low * high)
        return best

    def _placement(self, placed: list[Placed], factors: Plane, shifts: Plane) -> Placement:
        surface = self._atlas.flat.surface
        label, count = surface.face_piece.copy(), surface.piece_count + len(placed)
        result = Placement(label, np.zeros(count, complex), np.zeros(count, complex), np.zeros(count, int))
        for index, (each, factor, shift) in enumerate(zip(placed, factors, shifts, strict=True)):
            if isinstance(each.item, Block):
                members, offset = each.item.islands.members, each.item.shift
            else:
                members, offset = np.array([surface.piece_count + index]), np.zeros(1, complex)
                label[each.item.faces] = members
            result.factor[members], result.tile[members] = factor * each.factor, each.tile
            result.shift[members] = factor * (each.factor * offset + each.shift) + shift
        return result

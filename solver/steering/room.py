"""Find room for islands among others that stay where they are."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..core import udim
from ..core.arrays import Bools, Ints, Plane, ranges
from ..mesh.flat import FlatSurface
from ..packing.canvas import Stencil
from ..packing.islands import box_of
from ..packing.shelves import shelve
from ..packing.small_islands import SmallIslands
from ..texels.raster import footprint
from ..texels.tiles import tiles_in_use
from . import tuning


@dataclass(frozen=True)
class Room:
    """The image, and what lies in it. Lengths are in units of its height."""

    taken: Plane  # (k, 3) the triangles that stay
    tiles: list[int]  # by their UDIM numbers
    aspect: float
    gap: float  # between islands


@dataclass(frozen=True)
class _Spot:
    """A free place, at which a point p of an outline lies at factor * p + shift."""

    factor: complex
    shift: complex
    tile: "_Tile"
    stencil: Stencil
    cell: tuple[int, int]  # of the stencil's first
    distance: float  # from where the outline was


class _Tile:
    """The cells of one tile that are taken."""

    def __init__(self, room: Room, number: int, cells: int) -> None:
        column, row = udim.corner_of(number)
        self._origin = complex(column * room.aspect, row)
        self._cell = max(room.aspect, 1) / cells
        self._gap = room.gap / self._cell
        shape = np.array([1 / self._cell, room.aspect / self._cell]).round(6).astype(int)
        covered = _covered_cells((room.taken - self._origin) / self._cell, cells)[: shape[0], : shape[1]]
        # Each side keeps half of the gap clear, and so does the image's edge.
        reach = self._gap / 2
        self._taken = scipy.ndimage.distance_transform_edt(~covered) <= reach if covered.any() else covered

    def nearest_spot(self, outline: Plane, factor: complex) -> _Spot | None:
        """Return the free place that is nearest to where an outline lies, once it is scaled and turned there."""
        low, size = box_of(outline)
        shift = (low + size / 2) * (1 - factor)
        in_cells = (factor * outline + shift - self._origin) / self._cell
        size = box_of(in_cells)[1]
        if size.imag > self._taken.shape[0] or size.real > self._taken.shape[1]:
            return None
        stencil = Stencil.of(in_cells, self._gap / 2)
        rows, columns = np.nonzero(self._free_places(stencil.cells))
        if not len(rows):
            return None
        moves = (columns + 1j * rows - stencil.corner) * self._cell
        best = np.abs(moves).argmin()
        return _Spot(factor, shift + moves[best], self, stencil, (rows[best], columns[best]), abs(moves[best]))

    def take(self, spot: _Spot) -> None:
        row, column = spot.cell
        height, width = spot.stencil.cells.shape
        self._taken[row : row + height, column : column + width] |= spot.stencil.cells

    def _free_places(self, cells: Bools) -> Bools:
        """Tell for each place of a stencil's first cell whether it then covers nothing, by one correlation."""
        rows, columns = (np.array(self._taken.shape) - cells.shape + 1).clip(0)
        shape = [scipy.fft.next_fast_len(length, real=True) for length in self._taken.shape]
        taken, own = (scipy.fft.rfft2(each.astype(np.float32), shape) for each in (self._taken, cells))
        return scipy.fft.irfft2(taken * own.conj(), shape)[:rows, :columns] < 0.5


def tiles_of(triangles: Plane, aspect: float, least: int) -> list[int]:
    """Return the UDIM numbers of the `least` first tiles, and of those that wholly hold any of (k, 3) triangles.

    A map with a triangle across a border repeats one image, and so has no further tiles.
    """
    uvs = np.stack([triangles.real / aspect, triangles.imag], 2)
    uvs = uvs[(uvs >= 0).all((1, 2))]
    return sorted({*range(udim.FIRST_TILE, udim.FIRST_TILE + least), *tiles_in_use(uvs)})


def find_room(flat: FlatSurface, room: Room, may_turn: bool) -> tuple[Plane, Bools]:
    """Move each island to the nearest free place, the largest first. Returns the (n,) map, and the islands left out.

    Those stand in rows to the left of the image, where they cover nothing.
    """
    count = flat.surface.piece_count
    cells = tuning.ROOM_CELLS[count > tuning.FEW_ISLANDS]
    tiles = [_Tile(room, number, cells) for number in room.tiles]
    factor = np.ones(count, complex)
    shift = np.zeros(count, complex)
    is_left_out = np.zeros(count, bool)
    for members, offsets, outline in _travellers(flat, room.gap):
        if spot := _best_spot(outline, tiles, may_turn):
            spot.tile.take(spot)
            factor[members] = spot.factor
            shift[members] = spot.factor * offsets + spot.shift
        else:
            is_left_out[members] = True
    if is_left_out.any():
        low, size = (values[is_left_out] for values in flat.boxes)
        padded = size + room.gap * (1 + 1j)
        corners = shelve(padded, max(np.sqrt(padded.real @ padded.imag), padded.real.max()))[0]
        edge = room.taken.real.min(initial=0) - room.gap
        shift[is_left_out] = corners - low + edge - (corners + padded).real.max()
    piece = flat.surface.piece
    return factor[piece] * flat.uv + shift[piece], is_left_out


def _travellers(flat: FlatSurface, gap: float) -> list[tuple[Ints, Plane, Plane]]:
    """Return what is placed as one: its islands, their shifts within it, and its outline."""
    large, small = np.split(np.argsort(-flat.island_area, kind="stable"), [tuning.MAX_PLACED_ISLANDS])
    outlines = np.split(flat.uv[flat.loops.vertices], flat.loops.starts[1:])
    low, size = flat.boxes
    blocks = SmallIslands(small, low[small], size[small]).blocks(1, gap)
    return [
        *((np.array([index]), np.zeros(1, complex), outlines[index]) for index in large),
        *((block.islands.members, block.shift, block.outline) for block in blocks),
    ]


def _best_spot(outline: Plane, tiles: list[_Tile], may_turn: bool) -> _Spot | None:
    """Choose a place for an outline. It shrinks by a trifle sooner than move far, and turns only if it has to."""
    size = abs(box_of(outline)[1])

    def price(spot: _Spot) -> float:
        return spot.distance + tuning.SHRINKING_PRICE * size * (1 - abs(spot.factor))

    spots: list[_Spot] = []
    for scale in tuning.ROOM_SCALES:
        if not spots or min(map(price, spots)) > tuning.SHRINKING_PRICE * size * (1 - scale):
            spots += filter(None, (tile.nearest_spot(outline, scale) for tile in tiles))
    if may_turn and not spots:
        turns = np.exp(2j * np.pi * np.arange(1, tuning.ROOM_TURNS) / tuning.ROOM_TURNS)
        spots += filter(None, (tile.nearest_spot(outline, turn) for tile in tiles for turn in turns))
    return min(spots, key=price, default=None)


def _covered_cells(triangles: Plane, cells: int) -> Bools:
    """Mark the cells of a square grid that (k, 3) triangles touch. The triangles are in units of cells."""
    low = np.minimum(triangles.real.max(1), triangles.imag.max(1))
    high = np.maximum(triangles.real.min(1), triangles.imag.min(1))
    triangles = triangles[(low >= 0) & (high <= cells)]
    covered = np.zeros((cells, cells), bool)
    uvs = np.stack([triangles.real, triangles.imag], 2) / cells
    covered.ravel()[footprint(uvs, cells, [udim.FIRST_TILE])] = True

    # Points along the edges find the cells whose centres a triangle misses.
    start = triangles.ravel()
    span = triangles.take([1, 2, 0], 1).ravel() - start
    counts = np.ceil(2 * np.abs(span)).clip(1, 4 * cells).astype(int)
    along = ranges(np.zeros_like(counts), counts) / np.repeat(counts, counts)
    points = np.repeat(start, counts) + along * np.repeat(span, counts)
    row, column = np.floor(points.imag), np.floor(points.real)
    is_inside = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < cells)
    covered[row[is_inside].astype(int), column[is_inside].astype(int)] = True
    return covered

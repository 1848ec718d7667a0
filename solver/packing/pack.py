"""Pack the islands into the image, at one density: as boxes, then by their outlines if that is tighter."""

from dataclasses import dataclass

import numpy as np

from ..core import udim
from ..core.arrays import Floats, Plane
from ..core.options import Options
from ..core.progress import Reporter
from ..mesh.flat import FlatSurface
from .placement import Placement
from .shelves import fit_shelves
from .tuning import MAX_MARGIN_SHARE, MIN_MARGIN


@dataclass(frozen=True)
class Packed:
    """The packed islands, with the margin and the tiles that they got."""

    flat: FlatSurface  # with the cuts that packing made
    margin: float  # as used; less than asked for if that left no room
    tiles: int  # that hold an island


def pack(
    flat: FlatSurface, upward: Plane, cost: Floats | None, options: Options, purpose: str, reporter: Reporter
) -> Packed:
    """Pack the islands into the image.

    The islands keep their relative sizes, and stand with their `upward` directions up.
    `cost` is that of cutting each half-edge; None if nothing may be cut.

    The `purpose` tells how much the priority BALANCED cuts: BALANCED, less for a FIGURE, or more if it is BAKED.
    """
    flat = _turn_upright(flat, upward, options)
    count = flat.surface.piece_count
    tile = complex(options.aspect, 1) / max(options.aspect, 1)
    room = np.sqrt(MAX_MARGIN_SHARE * options.tiles * tile.real * tile.imag / count)
    margin = float(min(options.margin, room, min(tile.real, tile.imag) / 2))
    gap = max(margin, MIN_MARGIN) if count > 1 else margin

    low, size = flat.boxes
    scale, corners, tiles = fit_shelves(size, tile, options.tiles, gap)
    best = Placement(flat.surface.face_piece, np.full(count, scale + 0j), corners - scale * low, tiles)
    if count > 1 or options.domain == "FREE":
        from .nesting import nest_islands  # a lone disk does without

        best = nest_islands(flat, cost, options, purpose, tile, gap, scale, reporter) or best

    twin = flat.surface.twin
    label = best.label
    if label is not flat.surface.face_piece:
        flat = flat.cut(np.flatnonzero((twin >= 0) & (np.repeat(label, 3) != label[twin // 3])))
    owner = np.empty(len(flat.uv), int)
    owner[flat.surface.faces] = label[:, None]
    uv = best.factor[owner] * flat.uv + best.shift[owner]
    column, row = udim.corner_of(udim.FIRST_TILE + best.tile[owner])
    uv = column + np.clip(uv.real / tile.real, 0, 1) + 1j * (row + np.clip(uv.imag / tile.imag, 0, 1))
    return Packed(FlatSurface(flat.surface, uv), margin, len(np.flatnonzero(np.bincount(best.tile[label]))))


def _turn_upright(flat: FlatSurface, upward: Plane, options: Options) -> FlatSurface:
    """Turn each island so that its `upward` direction points up. A square only turns onto itself."""
    angle = np.pi / 2 - np.angle(upward)
    turn = np.exp(1j * angle)
    if options.domain == "SQUARE":
        quarters = np.round(angle / (np.pi / 2)) if options.aspect == 1 else 2 * np.round(angle / np.pi)
        turn = np.array([1, 1j, -1, -1j])[quarters.astype(int) % 4]
    return FlatSurface(flat.surface, flat.uv * turn[flat.surface.piece])

"""Give all charts one density, turn them upright, and pack them into the unit square."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Plane, group_sum
from ..core.options import Options
from ..core.progress import Reporter
from ..flatten.charts import Charts
from ..mesh.geometry import opposite_edges, signed_areas
from .islands import Islands
from .raster import pack_raster
from .shelves import pack_shelves

LEAST_MARGIN = 1e-5  # between islands, so that rounding to float32 cannot make them touch
MARGIN_SHARE = 0.25  # of the image that the margins may take at most, when the islands are points
UPRIGHT_COST = 0.03  # the share of its size that an island may lose by standing upright
GOOD_COVERAGE = 0.67  # before the islands settle
DENSEST = 0.88


@dataclass(frozen=True)
class Packed:
    uv: Plane  # in the unit square
    margin: float  # as used; less than asked for if that left no room
    coverage: float


def pack(charts: Charts, uv: Plane, real: int, options: Options, reporter: Reporter) -> Packed:
    """`real` counts the faces that are not virtual."""
    shape, aspect = options.domain, options.aspect
    faces, face_label = charts.faces[:real], charts.face_label[:real]
    wanted = group_sum(face_label, charts.area[:real], charts.count)
    image = group_sum(face_label, np.abs(signed_areas(uv, faces)), charts.count)
    used = np.flatnonzero(image > 0)
    factor = np.zeros(charts.count, complex)
    factor[used] = np.sqrt(wanted[used] / image[used]) * _upright(charts, uv, real, shape, aspect)[used]
    uv = uv * factor[charts.label]

    rim = charts.boundary[charts.boundary_order]
    islands = Islands(uv[rim], np.bincount(charts.label[rim])).subset(used)
    tile = complex(aspect, 1) / max(aspect, 1)
    room = np.sqrt(MARGIN_SHARE * tile.real * tile.imag / len(used))
    margin = min(options.margin, room, min(tile.real, tile.imag) / 2)
    gap = max(margin, LEAST_MARGIN) if len(used) > 1 else margin

    turns = _turns(islands, shape)
    if len(used) == 1:
        upright, *others = (pack_shelves(islands, turn, tile, gap) for turn in _lone_turns(shape))
        best = max(others, key=lambda placement: placement.scale, default=upright)
        placement = upright if upright.scale >= (1 - UPRIGHT_COST) * best.scale else best
    else:
        placement = pack_shelves(islands, turns[:, -1], tile, gap)
        widest = np.abs(islands.boxes(turns[:, -1])[1].view(float)).max()
        good, largest = np.sqrt(np.array([GOOD_COVERAGE, DENSEST]) * tile.real * tile.imag / wanted.sum())
        if (largest := min(largest, 1.3 / widest)) > 1.02 * placement.scale:
            scales = placement.scale, min(good, 0.9 * largest), largest
            placement = (
                pack_raster(islands, turns, tile, gap, scales, options.quality != "DRAFT", reporter) or placement
            )

    turn, shift = np.zeros((2, charts.count), complex)
    turn[used], shift[used] = placement.scale * placement.turn, placement.shift
    uv = uv * turn[charts.label] + shift[charts.label]
    coverage = placement.scale**2 * wanted.sum() / (tile.real * tile.imag)
    return Packed(np.clip(uv.real / tile.real, 0, 1) + 1j * np.clip(uv.imag / tile.imag, 0, 1), float(margin), coverage)


def _upright(charts: Charts, uv: Plane, real: int, shape: str, aspect: float) -> Plane:
    """For each chart, the turn that makes +Z point up in the image, or +Y where the chart is level."""
    faces = charts.faces[:real]
    height: Floats = charts.points[:, 2] + 0.05 * charts.points[:, 1]
    rise = np.einsum("ij,ij->i", opposite_edges(uv, faces), height[faces] + 0j)  # the gradient times -2i area
    angle = -np.angle(group_sum(charts.face_label[:real], rise, charts.count))
    if shape == "SQUARE":
        quarters = np.round(angle / (np.pi / 2)) if aspect == 1 else 2 * np.round(angle / np.pi)
        return np.array([1, 1j, -1, -1j])[quarters.astype(int) % 4]
    return np.exp(1j * angle)


def _turns(islands: Islands, shape: str) -> Plane:
    """(islands, choices) the turns to try: upright first, and last the one with the least, flat box."""
    count = len(islands.sizes)
    if shape != "FREE":
        return np.ones((count, 1), complex)
    options = np.exp(0.5j * np.pi * np.arange(18) / 18)
    tight = options[np.argmin([islands.box_areas(np.full(count, turn)) for turn in options], 0)]
    size = islands.boxes(tight)[1]
    tight = np.where(size.imag > size.real, 1j * tight, tight)
    return np.column_stack([np.ones(count), tight[:, None] * np.exp(0.25j * np.pi * np.arange(1, 9))])


def _lone_turns(shape: str) -> Plane:
    return np.exp(1j * np.pi * np.arange(60 if shape == "FREE" else 1) / 60)[:, None]

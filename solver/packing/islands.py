"""Islands as the packer sees them: outlines that may be turned, and perhaps cut in two."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, Plane, group_members
from ..cutting.chords import Chords
from ..cutting.walks import smoothed, walks_along
from ..mesh.flat import FlatSurface
from ..mesh.surface import halves_of

BOX = 3.0  # what a cut gains by a smaller bounding square, beside smaller hulls and the area that it takes off
NIBBLE = 0.15  # of an island; a cut that takes off less counts for less
OBLONG, FILLED, MAIN = 1.25, 0.85, 0.6  # a strip's length over its width, and its shares of its box and of the surface
EQUILATERAL = 4.56  # such a triangle's perimeter over the root of its area
MOST_RINGS = 20  # of faces within which a cut is smoothed; its memory grows with them
MINOR = 0.003  # of the whole area; nobody minds how so small an island lies


@dataclass(frozen=True)
class Atlas:
    """All the islands, and what may be done to them."""

    flat: FlatSurface
    cost: Floats | None  # of cutting each half-edge; None if nothing may be cut
    is_upright: bool  # whether all but the minor ones have to stand
    may_turn: bool  # whether the others may turn

    @cached_property
    def area(self) -> float:
        return float(self.flat.island_area.sum())

    @cached_property
    def worth(self) -> Floats:
        """(m,) each face's area, times about the cost of a unit of seam on it. Without costs, only the area."""
        area = self.flat.surface.area
        if self.cost is None or not self.is_upright:
            return area
        a, b, c = np.where(np.isfinite(self.cost), self.cost, 0).reshape(-1, 3).T
        return (a + b + c) * np.sqrt(area) / EQUILATERAL

    def islands(self, chosen: Ints) -> list["Island"]:
        return _islands(self, self.flat, np.arange(len(self.flat.surface.faces)), chosen)


@dataclass(frozen=True)
class _Cut:
    flat: FlatSurface  # the island by itself
    chord: Chords  # only one
    cost: Floats  # by half-edge, with the holes bridged
    price: float


@dataclass(frozen=True, eq=False)
class Island:
    """Some faces of the atlas that are placed as one."""

    atlas: Atlas
    faces: Ints  # in the atlas
    outline: Plane
    area: float
    upward: complex

    @property
    def is_fixed(self) -> bool:
        """Whether it has to keep the first of its turns."""
        return not self.atlas.may_turn or (self.atlas.is_upright and self.area > MINOR * self.atlas.area)

    @cached_property
    def seam_cost(self) -> float:
        """How much worse a seam is on it than in most places; at least 1."""
        atlas = self.atlas
        return max(atlas.worth[self.faces].sum() / (atlas.flat.surface.area[self.faces].sum() + 1e-30), 1)

    @cached_property
    def tight_turn(self) -> complex:
        """The turn with the least bounding box, wider than high."""
        turns = np.exp(0.5j * np.pi * np.arange(30) / 30)
        turned = self.outline[:: len(self.outline) // 200 + 1] * turns[:, None]
        width = np.ptp(turned.real, axis=1)
        height = np.ptp(turned.imag, axis=1)
        best = (width * height).argmin()
        return turns[best] * (1j if height[best] > width[best] else 1)

    def turns(self, count: int) -> Plane:
        """Those to choose from: at most `count`."""
        if not self.atlas.may_turn:
            return np.ones(1, complex)
        if self.is_fixed:
            return np.array([1j * np.exp(-1j * np.angle(self.upward))])
        return self.tight_turn * np.exp(2j * np.pi * np.arange(count) / count)

    @cached_property
    def is_strip(self) -> bool:
        """Whether it stays whole as the strip of a tube: a long rectangle, which is most of the surface."""
        size = box_of(self.outline * self.tight_turn)[1]
        is_oblong = size.real > OBLONG * size.imag and self.area > FILLED * size.real * size.imag
        return self.atlas.is_upright and is_oblong and self.area > MAIN * self.atlas.area

    @property
    def cut_price(self) -> float:
        """Of the cut that makes the `parts`; infinite if there is none."""
        return self._cut.price if self._cut else np.inf

    @cached_property
    def parts(self) -> list["Island"]:
        """After the cut that does most for packing, for its price. Empty if it cannot be cut."""
        if not self._cut:
            return []
        flat = self._cut.flat
        half = self._cut.chord.halves()
        bridged = self._cut.chord.tree.surface
        rings = min(2 + len(half) // 10, MOST_RINGS)
        half = smoothed(bridged, self._cut.cost, walks_along(bridged, half), rings)
        flat = flat.cut(half[half < len(flat.surface.twin)])
        count = flat.surface.piece_count
        return _islands(self.atlas, flat, self.faces, np.arange(count)) if count > 1 else []

    @cached_property
    def _cut(self) -> _Cut | None:
        if self.atlas.cost is None or self.is_strip:
            return None
        flat = self.atlas.flat.only(self.faces)
        chords, cost = Chords.across(flat, self.atlas.cost[halves_of(self.faces)])
        if not len(chords.cost):
            return None
        price = chords.prices(flat.uv, self.atlas.area)
        smaller = chords.areas(flat.uv).min(0)
        gain = smaller + chords.hull_gains(flat.uv) + BOX * chords.box_gains(flat.uv * self.turns(1)[0])
        best = (gain / price * np.minimum(smaller / (NIBBLE * self.area), 1)).argmax()
        return _Cut(flat, chords.subset(best[None]), cost, float(price[best]))


def _islands(atlas: Atlas, flat: FlatSurface, faces: Ints, chosen: Ints) -> list[Island]:
    members, starts = group_members(flat.surface.face_piece, flat.surface.piece_count)
    loops = flat.loops
    upward = flat.upward()
    return [
        Island(
            atlas,
            faces[members[starts[index] : starts[index + 1]]],
            flat.uv[loops.vertices[loops.starts[index] :][: loops.sizes[index]]],
            flat.island_area[index],
            upward[index],
        )
        for index in chosen
    ]


def box_of(points: Plane) -> tuple[complex, complex]:
    """The lower left corner and the size."""
    low = complex(points.real.min(), points.imag.min())
    return low, complex(points.real.max(), points.imag.max()) - low

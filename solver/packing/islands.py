"""Islands as the packer sees them: outlines that may be turned, and perhaps cut in two."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, Plane, group_members
from ..mesh.flat import FlatSurface
from ..mesh.surface import halves_of
from .cuts import Cuts

OBLONG, FILLED, MAIN = 1.25, 0.85, 0.6  # a strip's length over its width, and its shares of its box and of the surface
EQUILATERAL = 4.56  # such a triangle's perimeter over the root of its area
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


@dataclass(frozen=True, eq=False)
class Island:
    """Some faces of the atlas that are placed as one."""

    atlas: Atlas
    faces: Ints  # in the atlas
    outline: Plane
    area: float
    upward: complex
    _parts: dict[int, list["Island"]] = field(default_factory=dict)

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
            return np.array([standing(self.upward)])
        return self.tight_turn * np.exp(2j * np.pi * np.arange(count) / count)

    @cached_property
    def is_strip(self) -> bool:
        """Whether it stays whole as the strip of a tube: a long rectangle, which is most of the surface."""
        size = box_of(self.outline * self.tight_turn)[1]
        is_oblong = size.real > OBLONG * size.imag and self.area > FILLED * size.real * size.imag
        piece = self.atlas.flat.surface.face_piece
        is_uncut = len(self.faces) == np.count_nonzero(piece == piece[self.faces[0]])
        return self.atlas.is_upright and is_oblong and is_uncut and self.area > MAIN * self.atlas.area

    @cached_property
    def cuts(self) -> Cuts | None:
        """None if it cannot be cut."""
        if self.atlas.cost is None or self.is_strip:
            return None
        flat = self.atlas.flat.only(self.faces)
        cuts = Cuts(flat, self.atlas.cost[halves_of(self.faces)], self.turns(1)[0], self.atlas.area)
        return cuts if len(cuts.prices) else None

    def parts(self, cuts: Cuts, index: int) -> list["Island"]:
        """After one of its `cuts`. Empty if that fails to part it."""
        if index not in self._parts:
            flat = cuts.made(index)
            count = flat.surface.piece_count
            self._parts[index] = _islands(self.atlas, flat, self.faces, np.arange(count)) if count > 1 else []
        return self._parts[index]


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


def standing(upward: complex) -> complex:
    """The turn after which this direction points up."""
    return 1j * np.exp(-1j * np.angle(upward))


def box_of(points: Plane) -> tuple[complex, complex]:
    """The lower left corner and the size."""
    low = complex(points.real.min(), points.imag.min())
    return low, complex(points.real.max(), points.imag.max()) - low

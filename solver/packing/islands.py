"""Islands as the packer sees them: outlines that may be turned, and perhaps cut in two."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, Plane, group_members
from ..mesh.flat import FlatSurface
from ..mesh.surface import halves_of
from .cuts import Cuts
from .tuning import STRIP_ASPECT, STRIP_FILL, STRIP_SHARE

EQUILATERAL_PERIMETER = 4.56  # such a triangle's perimeter over the root of its area


@dataclass(frozen=True)
class Atlas:
    """All the islands, and what may be done to them."""

    flat: FlatSurface
    cost: Floats | None  # of cutting each half-edge; None if nothing may be cut
    upright_share: float  # of the area: larger islands have to stand
    may_turn: bool  # whether the others may turn
    least_share: float  # of the area, that a cut has to take off

    @property
    def is_upright(self) -> bool:
        return self.upright_share < 1

    @cached_property
    def area(self) -> float:
        return float(self.flat.island_area.sum())

    @cached_property
    def worth(self) -> Floats:
        """Return each face's (m,) area, times about the cost of a unit of seam on it. Without costs, only the area."""
        area = self.flat.surface.area
        if self.cost is None or not self.is_upright:
            return area
        a, b, c = np.where(np.isfinite(self.cost), self.cost, 0).reshape(-1, 3).T
        return (a + b + c) * np.sqrt(area) / EQUILATERAL_PERIMETER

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
    _halves: dict[int, list["Island"]] = field(default_factory=dict)

    @property
    def is_fixed(self) -> bool:
        """Tell whether the island has to keep the first of its turns."""
        return not self.atlas.may_turn or (
            self.atlas.is_upright and self.area > self.atlas.upright_share * self.atlas.area
        )

    @cached_property
    def seam_cost(self) -> float:
        """Return how much more a seam costs on the island than in most places, which is at least 1."""
        atlas = self.atlas
        return max(atlas.worth[self.faces].sum() / (atlas.flat.surface.area[self.faces].sum() + 1e-30), 1)

    @cached_property
    def tight_turn(self) -> complex:
        """Return the turn with the least bounding box, wider than high."""
        turns = np.exp(0.5j * np.pi * np.arange(30) / 30)
        turned = self.outline[:: len(self.outline) // 200 + 1] * turns[:, None]
        width = np.ptp(turned.real, axis=1)
        height = np.ptp(turned.imag, axis=1)
        best = (width * height).argmin()
        return turns[best] * (1j if height[best] > width[best] else 1)

    def turns(self, count: int) -> Plane:
        """Return at most `count` rotations to choose from."""
        if not self.atlas.may_turn:
            return np.ones(1, complex)
        if self.is_fixed:
            return np.array([upright_turn(self.upward)])
        return self.tight_turn * np.exp(2j * np.pi * np.arange(count) / count)

    @cached_property
    def is_strip(self) -> bool:
        """Tell whether the island is a tube's strip, which stays whole: a long rectangle with most of the area."""
        size = box_of(self.outline * self.tight_turn)[1]
        is_oblong = size.real > STRIP_ASPECT * size.imag and self.area > STRIP_FILL * size.real * size.imag
        piece = self.atlas.flat.surface.face_piece
        is_uncut = len(self.faces) == np.count_nonzero(piece == piece[self.faces[0]])
        return self.atlas.is_upright and is_oblong and is_uncut and self.area > STRIP_SHARE * self.atlas.area

    @cached_property
    def cuts(self) -> Cuts | None:
        """Return the cuts to choose from, or None if the island cannot be cut."""
        if self.atlas.cost is None or self.is_strip:
            return None
        flat = self.atlas.flat.only(self.faces)
        least_area = self.atlas.least_share * self.atlas.area
        cuts = Cuts(flat, self.atlas.cost[halves_of(self.faces)], self.turns(1)[0], self.atlas.area, least_area)
        return cuts if len(cuts.prices) else None

    def split(self, cuts: Cuts, index: int) -> list["Island"]:
        """Return the islands that one of its `cuts` gives, or none if that fails to separate it."""
        if index not in self._halves:
            flat = cuts.made(index)
            count = flat.surface.piece_count
            self._halves[index] = _islands(self.atlas, flat, self.faces, np.arange(count)) if count > 1 else []
        return self._halves[index]


def _islands(atlas: Atlas, flat: FlatSurface, faces: Ints, chosen: Ints) -> list[Island]:
    members, starts = group_members(flat.surface.face_piece, flat.surface.piece_count)
    loops = flat.loops
    upward = np.full(len(loops.sizes), 1j) if flat is atlas.flat else flat.upward()  # the whole ones stand already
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


def upright_turn(upward: complex) -> complex:
    """Return the turn after which this direction points up."""
    return 1j * np.exp(-1j * np.angle(upward))


def box_of(points: Plane) -> tuple[complex, complex]:
    """Return the lower left corner and the size of the points' bounding box."""
    low = complex(points.real.min(), points.imag.min())
    return low, complex(points.real.max(), points.imag.max()) - low

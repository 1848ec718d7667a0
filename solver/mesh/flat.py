"""A cut surface together with a map of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import TINY, Floats, Ints, Plane, components, cross, group_argmax, group_sum
from ..core.blocks import by_blocks
from .geometry import sides, signed_areas
from .loops import Loops
from .surface import Surface, next_half, vertex_map
from .tuning import MIN_UPWARD_SLOPE


@dataclass(frozen=True)
class FlatSurface:
    """A surface with a map of it, in which each piece is an island.

    It has no virtual faces, so an island may have holes.
    """

    surface: Surface
    uv: Plane  # (n,)

    @classmethod
    def of(cls, surface: Surface, corners: Plane) -> "FlatSurface":
        """Build the map from (m, 3) corner UVs, which agree at each vertex."""
        return cls(surface, vertex_map(surface, corners))

    @property
    def corners(self) -> Plane:
        """Return the (m, 3) UV of each corner."""
        return self.uv[self.surface.faces]

    def cut(self, half: Ints) -> "FlatSurface":
        """Cut the surface along these half-edges, and keep the map."""
        return self.on(self.surface.cut(half), self.surface.faces) if len(half) else self

    def only(self, faces: Ints) -> "FlatSurface":
        return self.on(self.surface.only(faces), self.surface.faces.take(faces, 0))

    def on(self, surface: Surface, corners: Ints) -> "FlatSurface":
        """Return the map on another surface, whose corners are these vertices of this one."""
        return FlatSurface(surface, self.uv[vertex_map(surface, corners)])

    @cached_property
    def outline(self) -> Ints:
        """Return the (k,) half-edges round each island: its boundary loop of the largest area."""
        surface = self.surface
        border = self.surface.border
        tail = surface.tail[border]
        head = surface.tail[next_half(border)]
        order = np.argsort(tail)
        count, loop = components(np.arange(len(tail)), order[np.searchsorted(tail[order], head)], len(tail))
        area = np.abs(group_sum(loop, cross(self.uv[tail], self.uv[head]), count))
        piece = surface.piece[tail]
        return border[loop == loop[group_argmax(piece, area[loop], surface.piece_count)][piece]]

    @cached_property
    def loops(self) -> Loops:
        """Return the islands' outlines as loops."""
        following = np.full(len(self.uv), -1)
        tail = self.surface.tail[self.outline]
        following[tail] = self.surface.following[tail]
        return Loops.of(following, self.surface.piece)

    @cached_property
    def island_area(self) -> Floats:
        """Return each island's area in the map."""
        return self._by_island(np.abs(signed_areas(self.uv, self.surface.faces)))

    @cached_property
    def boxes(self) -> tuple[Plane, Plane]:
        """Return the lower left corner and the size of each island's bounding box."""
        outline = self.uv[self.loops.vertices]
        starts = self.loops.starts
        low, high = (
            bound.reduceat(outline.real, starts) + 1j * bound.reduceat(outline.imag, starts)
            for bound in (np.minimum, np.maximum)
        )
        return low, high - low

    def upward(self) -> Plane:
        """Return the (islands,) direction of +Z in the map; or of +Y on a floor or a cap, whose slopes cancel."""
        upward = self.mean_gradient(self.surface.points[:, 2])
        is_level = np.abs(upward) < MIN_UPWARD_SLOPE
        if is_level.any():
            upward[is_level] = self.mean_gradient(self.surface.points[:, 1])[is_level]
        return upward

    def mean_gradient(self, height: Floats) -> Plane:
        """Return the mean gradient of a coordinate over each island, in the map.

        A plane along that axis gives length 1.
        """
        surface = self.surface

        def rise(rows: slice) -> Plane:
            (first, second), (to_first, to_second) = (sides(each, surface.faces[rows]) for each in (self.uv, height))
            return first * to_second - second * to_first

        total = self._by_island(by_blocks(rise, len(surface.faces)))
        return 0.5j * total / np.sqrt(self.island_area * surface.piece_area + TINY)

    def _by_island(self, values: np.ndarray) -> np.ndarray:
        return group_sum(self.surface.face_piece, values, self.surface.piece_count)

"""A cut surface together with a map of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, Plane, components, cross, group_argmax, group_sum
from .geometry import opposite_edges, signed_areas
from .loops import Loops
from .surface import Surface, next_half


@dataclass(frozen=True)
class FlatSurface:
    """Each piece is an island. It has no virtual faces, so an island may have holes."""

    surface: Surface
    uv: Plane  # (n,)

    @classmethod
    def of(cls, surface: Surface, corners: Plane) -> "FlatSurface":
        """From (m, 3) UVs, which agree at each vertex."""
        uv = np.empty(len(surface.points), complex)
        uv[surface.faces] = corners
        return cls(surface, uv)

    @property
    def corners(self) -> Plane:
        return self.uv[self.surface.faces]

    def cut(self, half: Ints) -> "FlatSurface":
        """The same map, with more seams."""
        return FlatSurface.of(self.surface.cut(half), self.corners) if len(half) else self

    def only(self, faces: Ints) -> "FlatSurface":
        return FlatSurface.of(self.surface.only(faces), self.uv[self.surface.faces[faces]])

    @cached_property
    def outline(self) -> Ints:
        """The half-edges round each island: its boundary loop of the largest area."""
        surface, border = self.surface, self.surface.border
        tail, head = surface.tail[border], surface.tail[next_half(border)]
        order = np.argsort(tail)
        count, loop = components(np.arange(len(tail)), order[np.searchsorted(tail[order], head)], len(tail))
        area = np.abs(group_sum(loop, cross(self.uv[tail], self.uv[head]), count))
        piece = surface.piece[tail]
        return border[loop == loop[group_argmax(piece, area[loop], surface.piece_count)][piece]]

    @cached_property
    def loops(self) -> Loops:
        """The outlines."""
        following, tail = np.full(len(self.uv), -1), self.surface.tail[self.outline]
        following[tail] = self.surface.following[tail]
        return Loops.of(following, self.surface.piece)

    @cached_property
    def island_area(self) -> Floats:
        return self._by_island(np.abs(signed_areas(self.uv, self.surface.faces)))

    @cached_property
    def boxes(self) -> tuple[Plane, Plane]:
        """Each island's lower left corner, and its size."""
        outline, starts = self.uv[self.loops.vertices], self.loops.starts
        low, high = (
            bound.reduceat(outline.real, starts) + 1j * bound.reduceat(outline.imag, starts)
            for bound in (np.minimum, np.maximum)
        )
        return low, high - low

    def upward(self) -> Plane:
        """For each island, the mean way up in the map: +Z, or +Y where it is level. A vertical wall gives length 1."""
        surface = self.surface
        height = surface.points[:, 2] + 0.01 * surface.points[:, 1]
        rise = np.einsum("ij,ij->i", opposite_edges(self.uv, surface.faces), height[surface.faces] + 0j)
        return 0.5j * self._by_island(rise) / np.sqrt(self.island_area * surface.piece_area + 1e-300)

    def _by_island(self, values: np.ndarray) -> np.ndarray:
        return group_sum(self.surface.face_piece, values, self.surface.piece_count)

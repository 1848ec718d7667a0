"""Read from the present UV map where a selection has to be cut, and which of its corners stay."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Bools, Floats, Ints, Plane, components, cross, group_sum, mask_of
from ..core.errors import MeshError
from ..mesh.surface import Surface, halves_of, next_half
from .tuning import SAME_UV


@dataclass(frozen=True)
class PresentMap:
    """The UVs that a surface has now. The surface is cut along the marked seams."""

    surface: Surface
    corners: Plane  # (m, 3); NaN where there are none

    @cached_property
    def signed_area(self) -> Floats:
        """Return each face's (m,) area in the map, which is 0 if it has no UVs."""
        a, b, c = self.corners.T
        return np.nan_to_num(cross(b - a, c - a) / 2)

    @cached_property
    def is_mapped(self) -> Bools:
        """Tell for each face whether its UVs are more than a point or a line."""
        return self.signed_area != 0

    @cached_property
    def is_joined(self) -> Bools:
        """Tell for each half-edge whether the face on its other side has the same UVs at both ends."""
        uv = self.corners.ravel()
        twin = self.surface.twin
        half = np.flatnonzero(twin >= 0)
        agrees = np.zeros(len(twin), bool)
        agrees[half] = np.abs(uv[half] - uv[next_half(twin[half])]) < SAME_UV
        return agrees & agrees[twin]

    @cached_property
    def island(self) -> Ints:
        """Return each face's (m,) island."""
        half = np.flatnonzero(self.is_joined)
        return components(half // 3, self.surface.twin[half] // 3, len(self.corners))[1]


@dataclass(frozen=True)
class Selection:
    """The faces to unwrap, and the UVs that hold them."""

    surface: Surface  # of these faces alone, cut where the held UVs demand it
    held: Plane  # (m, 3) the UVs that stay, at all corners of their vertices; NaN elsewhere


def select(present: PresentMap, faces: Ints, pinned: Bools, has_marked_seams: bool) -> Selection:
    """Cut some faces out of a map. The (m, 3) `pinned` corners stay, and so does the border of a patch.

    A patch is a piece of the selection that goes on in the map, across an edge that is not marked as a seam.
    Raises `MeshError` if a vertex is pinned in two places that no seam parts.
    """
    whole = present.surface
    half = halves_of(faces)
    twin = whole.twin[half]
    is_chosen = mask_of(faces, len(whole.faces))
    is_mapped = np.repeat(present.is_mapped[faces], 3)
    meets_rest = (twin >= 0) & ~is_chosen[twin // 3] & present.is_mapped[twin // 3]
    goes_on = meets_rest & present.is_joined[half]
    is_pinned = pinned.ravel()[half]

    # Without marked seams, only the map tells where an island with pins ends.
    is_anchored = goes_on if has_marked_seams else goes_on | is_pinned
    keeps_borders = mask_of(present.island[half[is_anchored] // 3], len(whole.faces))[present.island[half // 3]]
    is_old_border = (twin >= 0) & ~present.is_joined[half] & is_mapped & present.is_mapped[twin // 3]
    surface = whole.only(faces).cut(np.flatnonzero(is_old_border & keeps_borders))

    uv = present.corners.ravel()
    held = np.where(is_pinned, uv[half], np.nan)
    surface = surface.cut(np.flatnonzero(is_old_border & _disputed(surface, held)[surface.tail]))
    piece = surface.piece[surface.tail]
    is_patch = mask_of(piece[goes_on], surface.piece_count)[piece]
    _hold_edges(held, np.flatnonzero(is_patch & is_mapped & (surface.twin < 0)), uv, half, next_half(half))

    rim = np.flatnonzero(meets_rest & ~is_mapped)
    rim = rim[is_patch[rim] | _fills_hole(present, surface, rim, twin[rim])[piece[rim]]]
    _hold_edges(held, rim, uv, next_half(twin), twin)
    if (disputed := _disputed(surface, held)).any():
        raise MeshError(
            f"{disputed.sum():,} of the vertices are held at two places of the map. Mark a seam through them",
            vertices=surface.origin[disputed],
        )
    return Selection(surface, held_by_vertex(surface, held)[surface.faces])


def held_by_vertex(surface: Surface, held: Plane) -> Plane:
    """Return (n,) for each vertex the UV at which one of its corners is held, or NaN."""
    held = held.ravel()
    corners = np.flatnonzero(~np.isnan(held))
    places = np.full(len(surface.points), np.nan, complex)
    places[surface.tail[corners]] = held[corners]
    return places


def _hold_edges(held: Plane, edges: Ints, uv: Plane, tails: Ints, heads: Ints) -> None:
    """Hold both ends of some half-edges, in place, at the UVs of their corners among `tails` and `heads`."""
    held[edges] = uv[tails[edges]]
    held[next_half(edges)] = uv[heads[edges]]


def _disputed(surface: Surface, held: Plane) -> Bools:
    """Tell for each vertex whether its corners are held at different places."""
    differs = np.abs(held - held_by_vertex(surface, held)[surface.tail]) > SAME_UV
    return mask_of(surface.tail[differs], len(surface.points))


def _fills_hole(present: PresentMap, surface: Surface, rim: Ints, outside: Ints) -> Bools:
    """Tell for each piece whether it has no UVs of its own, and its neighbours surround a hole in their island.

    `rim` are the pieces' half-edges without UVs that meet other faces, and `outside` their twins in the map.
    """
    count = surface.piece_count
    piece = surface.piece[surface.tail]
    uv = present.corners.ravel()
    tail, head = uv[next_half(outside)], uv[outside]
    at_vertex = np.full(len(surface.points), np.nan, complex)
    at_vertex[surface.tail[rim]] = tail
    is_linked = np.abs(at_vertex[surface.head[rim]] - head) < SAME_UV
    is_ring = np.bincount(piece[rim], is_linked, count) == np.bincount(piece[surface.border], minlength=count)
    enclosed = group_sum(piece[rim], cross(tail, head), count)
    return is_ring & (enclosed * group_sum(piece[rim], present.signed_area[outside // 3], count) > 0)

"""From the private copy of the mesh back to the caller's faces and vertices."""

import numpy as np

from ..core.arrays import Ints, Plane, components, mask_of
from .repair import Repaired
from .source import InputMesh
from .surface import Surface, next_half


def corner_uvs(source: InputMesh, repaired: Repaired, surface: Surface, uv: Plane) -> Plane:
    """Convert an (n,) map of the cut surface to (m, 3) UVs, in the input's order of faces and corners."""
    faces = surface.faces
    corners = np.empty(source.faces.shape, uv.dtype)
    corners[repaired.source_face] = uv[faces]
    corners[repaired.source_face[repaired.flipped]] = uv[faces[repaired.flipped][:, [0, 2, 1]]]
    skipped = np.flatnonzero(~mask_of(repaired.source_face, len(corners)))
    if len(skipped):
        # A collapsed face lies on its edge, or where a seam makes that ambiguous, on one point.
        origin = surface.origin[faces].ravel()
        at_vertex = np.full(len(source.points), np.nan, uv.dtype)
        at_vertex[origin] = uv[faces.ravel()]
        is_clear = ~np.isnan(at_vertex) & ~mask_of(origin[at_vertex[origin] != uv[faces.ravel()]], len(at_vertex))
        vertices = repaired.welded[source.faces[skipped]]
        point = np.nan_to_num(np.fmax.reduce(at_vertex[vertices], 1), nan=uv[faces[0, 0]].real)
        corners[skipped] = np.where(is_clear[vertices].all(1)[:, None], at_vertex[vertices], point[:, None])
        _join_polygons(source, repaired, corners, skipped)
    return corners


def _join_polygons(source: InputMesh, repaired: Repaired, corners: Plane, skipped: Ints) -> None:
    """Give the corners of collapsed faces the UVs that the rest of their polygon has there."""
    kept = repaired.source_face[np.isin(source.polygons[repaired.source_face], source.polygons[skipped])]
    if len(kept):
        known, wanted = (
            source.polygons[faces, None].astype(np.int64) * len(source.points) + repaired.welded[source.faces[faces]]
            for faces in (kept, skipped)
        )
        keys, first = np.unique(known, return_index=True)
        place = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        corners[skipped] = np.where(keys[place] == wanted, corners[kept].ravel()[first[place]], corners[skipped])


def cut_edges(source: InputMesh, repaired: Repaired, surface: Surface) -> tuple[Ints, int]:
    """Return the (k, 2) edges that `surface` has cut, by their input vertices, and their number.

    A welded edge comes once for each side.
    """
    half = _cut_halves(repaired, surface)
    ends = [_input_vertices(source, repaired, corner) for corner in (half, next_half(half))]
    return np.unique(np.sort(np.stack(ends, 1), 1), axis=0), len(half) // 2


def seam_length(repaired: Repaired, surface: Surface) -> float:
    """Return the length of the marked seams and the cuts, in the input's units."""
    return repaired.marked_length + repaired.scale * float(surface.lengths(_cut_halves(repaired, surface)).sum()) / 2


def count_pieces(source: InputMesh, repaired: Repaired, surface: Surface) -> int:
    """Count the islands as an editor sees them, which does not weld."""
    half = np.flatnonzero(surface.twin >= 0)
    half = half[
        _input_vertices(source, repaired, half) == _input_vertices(source, repaired, next_half(surface.twin[half]))
    ]
    return components(half // 3, surface.twin[half] // 3, len(surface.faces))[0]


def _cut_halves(repaired: Repaired, surface: Surface) -> Ints:
    return surface.border[repaired.surface.twin[surface.border] >= 0]


def _input_vertices(source: InputMesh, repaired: Repaired, corners: Ints) -> Ints:
    face = corners // 3
    return source.faces[repaired.source_face[face], np.where(repaired.flipped[face], -corners, corners) % 3]

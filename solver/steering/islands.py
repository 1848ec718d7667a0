"""The islands of any UV map, in the form that the packer needs: disks whose faces run anticlockwise."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Bools, Ints, Plane, cross, group_max, group_sum, identical_rows, mask_of
from ..mesh.flat import FlatSurface
from ..mesh.repair import repair
from ..mesh.source import InputMesh, read_input
from ..mesh.weld import uv_islands
from .similarity import Similarities
from .tuning import MIN_BOX_SHARE


@dataclass(frozen=True)
class MapIslands:
    """The islands of a map. One that folds or is no manifold has its bounding box stand in for it."""

    corners: Plane  # (m, 3)
    island: Ints  # (m,)
    flat: FlatSurface  # with a piece for each island
    piece: Ints  # of each island

    @classmethod
    def of(cls, source: InputMesh, faces: Ints, corners: Plane) -> "MapIslands":
        """Find the islands of some faces, from their (m, 3) UVs. They need some area in the map."""
        island = np.unique(uv_islands(source.points, source.faces[faces], corners)[0], return_inverse=True)[1]
        count = island.max() + 1
        a, b, c = corners.T
        area = cross(b - a, c - a)
        side = np.where(group_sum(island, area, count) < 0, -1, 1)[island]
        triangles = np.where(side[:, None] < 0, corners[:, ::-1], corners)
        is_boxed = mask_of(island[area * side < 0], count) | ~mask_of(island[area != 0], count)
        flat, owner = _flat_of(triangles, island, is_boxed)
        is_broken = np.bincount(owner, minlength=count) != 1
        if is_broken.any():
            flat, owner = _flat_of(triangles, island, is_boxed | is_broken)
        return cls(corners, island, flat, np.argsort(owner))

    def moved_like(self, corners: Plane) -> Plane:
        """Move the islands as their pieces moved, whose faces now have these `corners`. Returns (m, 3) UVs."""
        surface = self.flat.surface
        label = np.repeat(surface.face_piece, 3)
        moves = Similarities.fit(label, self.flat.corners.ravel(), corners.ravel(), surface.piece_count)
        return moves.apply(self.piece[self.island, None], self.corners)


def _flat_of(triangles: Plane, island: Ints, is_boxed: Bools) -> tuple[FlatSurface, Ints]:
    """Build a flat surface from (m, 3) triangles, with boxes for some islands. Also returns each piece's island."""
    is_kept = ~is_boxed[island]
    boxed = np.flatnonzero(is_boxed)
    triangles = np.concatenate([triangles[is_kept], _boxes(triangles, island)[boxed].reshape(-1, 3)])
    label = np.repeat(np.concatenate([island[is_kept], np.repeat(boxed, 2)]), 3)
    uv = triangles.ravel()
    faces = identical_rows([uv.real, uv.imag, label]).reshape(-1, 3)
    points = np.column_stack([uv.real, uv.imag, np.zeros(len(uv))])
    surface = repair(read_input(points, faces, parts=np.arange(len(uv)))).surface
    owner = np.empty(surface.piece_count, int)
    owner[surface.piece] = label[surface.origin]
    return FlatSurface(surface, uv[surface.origin]), owner


def _boxes(triangles: Plane, island: Ints) -> Plane:
    """Return the (islands, 2, 3) triangles of each island's bounding box, which always has some area."""
    count = island.max() + 1
    left, bottom = (-group_max(island, -values.min(1), count) for values in (triangles.real, triangles.imag))
    right, top = (group_max(island, values.max(1), count) for values in (triangles.real, triangles.imag))
    least = MIN_BOX_SHARE * max((right - left).max(), (top - bottom).max())
    width = np.maximum(right - left, least)[:, None, None]
    height = np.maximum(top - bottom, least)[:, None, None]
    unit = np.array([[0, 1, 1 + 1j], [0, 1 + 1j, 1j]])
    return (left + 1j * bottom)[:, None, None] + width * unit.real + 1j * height * unit.imag

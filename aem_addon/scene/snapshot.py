"""An object's triangles as arrays, which a job keeps while the user goes on working."""

from dataclasses import dataclass

import numpy as np

from ...solver.helpers import Bools, Floats, Ints, areas, check_size
from ..errors import Culprits, Refusal
from ..typed import Object
from .meshes import (
    current_mesh,
    find_object,
    loop_vertices,
    positions,
    triangle_count,
    triangles,
    world_matrix,
)


@dataclass(frozen=True)
class Snapshot:
    """An object's triangles, before its modifiers and shape keys."""

    uid: int
    name: str
    matrix: Floats  # (4, 4) to the world; without the translation unless `is_placed`
    is_placed: bool
    local: Floats  # (n, 3)
    loop_vertices: Ints
    loops: Ints  # (m, 3)
    polygons: Ints  # (m,)

    @classmethod
    def of(cls, obj: Object, is_placed: bool = False, chosen: Bools | None = None) -> "Snapshot":
        """Read the triangles of all polygons, or of the `chosen` ones."""
        mesh = obj.data
        if chosen is None:
            check_size(triangle_count(mesh))
        loops, polygons = triangles(mesh)
        if chosen is not None:
            loops, polygons = loops[chosen[polygons]], polygons[chosen[polygons]]
        matrix = _matrix(obj, is_placed)
        return cls(obj.session_uid, obj.name, matrix, is_placed, positions(mesh), loop_vertices(mesh), loops, polygons)

    @property
    def vertices(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.local @ self.matrix[:3, :3].T + self.matrix[:3, 3]

    @property
    def faces(self) -> Ints:
        return self.loop_vertices[self.loops]

    @property
    def area(self) -> float:
        """Return the mesh's area in the world."""
        return float(np.nansum(areas(self.vertices, self.faces)))

    @property
    def object(self) -> Object:
        obj = find_object(self.uid)
        if not obj:
            raise Refusal(f"'{self.name}' was deleted during the run, so nothing was changed")
        return obj

    def require_unchanged(self) -> None:
        obj = self.object
        with current_mesh(obj) as mesh:
            is_same = np.array_equal(self.local, positions(mesh), equal_nan=True)
            is_same = is_same and np.array_equal(self.loop_vertices, loop_vertices(mesh))
        before = self.matrix
        after = _matrix(obj, self.is_placed)
        if not self.is_placed:  # turning the object is no change
            before = before.T @ before
            after = after.T @ after
        if not is_same or np.abs(before - after).max() > 1e-5 * np.abs(before[:3, :3]).max():
            raise Refusal(f"'{obj.name}' was edited during the run, so nothing was changed. Run it again")

    def culprits(self, vertices: Ints, faces: Ints) -> list[Culprits]:
        found = Culprits(self.uid, vertices.tolist(), np.unique(self.polygons[faces]).tolist())
        return [found] if len(vertices) or len(faces) else []


def _matrix(obj: Object, is_placed: bool) -> Floats:
    matrix = world_matrix(obj)
    if not is_placed:
        matrix[:3, 3] = 0
    return matrix

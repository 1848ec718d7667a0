"""The one connected piece of a mesh that takes part in a registration."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...core.arrays import ROUNDING, Floats, Ints
from ...core.errors import MeshError
from ...mesh.geometry import vertex_normals
from ...mesh.orient import reverse
from ...mesh.points import SurfacePoints
from ...mesh.projector import Projector
from ...mesh.repair import repair
from ...mesh.source import InputMesh
from ...mesh.surface import Surface


@dataclass(frozen=True)
class Component:
    """Holes and cuts only add to `surface`, so `vertex` and the face arrays hold throughout."""

    source: InputMesh
    surface: Surface
    vertex: Ints  # for each input vertex, one that copies it in `surface`; -1 off the component
    source_face: Ints
    flipped: np.ndarray
    spanned: int  # how many faces are real or bridge a hole of the input; the rest bridge cut handles
    scale: float  # an input point is `source.centre + scale * point`
    colors: Floats  # (n, 3) by vertex of the surface, or (n, 0)

    @cached_property
    def size(self) -> float:
        """The root of the real area, in the surface's units."""
        return float(np.sqrt(self.surface.area[: self.surface.real].sum()))

    @cached_property
    def normals(self) -> Floats:
        """(n, 3) of length 1."""
        return vertex_normals(self.surface.points, self.surface.faces)

    @cached_property
    def projector(self) -> Projector:
        return Projector(self.surface, self.normals)

    @cached_property
    def edge_lengths(self) -> sparse.csr_matrix:
        """(n, n) the graph of the half-edges."""
        surface = self.surface
        size = len(self.surface.points)
        ends = surface.tail.astype(np.int32), surface.head.astype(np.int32)
        return sparse.csr_matrix((surface.lengths(np.arange(len(surface.twin))) + ROUNDING, ends), (size, size))

    def with_colors(self, colors: ArrayLike) -> "Component":
        """`colors` is (n, 3), by input vertex."""
        values = np.asarray(colors, float)
        if values.shape != self.source.points.shape or not np.isfinite(values).all():
            raise MeshError(f"colors has the shape {values.shape}, or a NaN; pass three numbers for each vertex")
        return replace(self, colors=values[self.surface.origin])

    def positions(self, places: SurfacePoints) -> Floats:
        """(k, 3) in the surface's units."""
        return places.interpolate(self.surface.faces, self.surface.points)

    def normals_at(self, places: SurfacePoints) -> Floats:
        """(k, 3) interpolated, and so a little shorter than 1."""
        return places.interpolate(self.surface.faces, self.normals)

    def in_space(self, points: Floats) -> Floats:
        """(k, 3) in the surface's units -> in the input's."""
        return self.source.centre + self.scale * points

    def inside_out(self) -> "Component":
        faces, twin = reverse(self.surface.faces, self.surface.twin, np.ones(len(self.surface.faces), bool))
        return replace(self, surface=replace(self.surface, faces=faces, twin=twin), flipped=~self.flipped)


def main_component(source: InputMesh, groups: list[Ints]) -> Component:
    """The piece that holds most of these groups of input vertices; the largest of several."""
    repaired = repair(source)
    whole = repaired.surface
    by_size = np.argsort(whole.piece_area[whole.piece], kind="stable")
    piece = np.full(len(source.points), whole.piece_count)
    piece[whole.origin[by_size]] = whole.piece[by_size]
    homes = np.array([np.bincount(piece[repaired.welded[group]]).argmax() for group in groups], int)
    votes = np.bincount(homes, minlength=whole.piece_count + 1)
    main = np.argmax(votes[: whole.piece_count] + whole.piece_area / (2 * whole.piece_area.sum()))
    faces = np.flatnonzero(whole.piece[whole.faces[:, 0]] == main)
    surface = replace(whole.only(faces), polygon=np.arange(len(faces)))
    vertex = np.full(len(source.points), -1)
    vertex[surface.origin] = np.arange(len(surface.origin))
    return Component(
        source=source,
        surface=surface,
        vertex=vertex[repaired.welded],
        source_face=repaired.source_face[faces],
        flipped=repaired.flipped[faces],
        spanned=len(faces),
        scale=repaired.scale,
        colors=np.zeros((len(surface.points), 0)),
    )

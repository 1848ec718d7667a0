"""The part of a mesh that takes part in a registration."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...core.arrays import ROUNDING, Floats, Ints, unit_vectors
from ...core.errors import MeshError
from ...mesh.geometry import area_vectors, vertex_normals
from ...mesh.orient import reverse
from ...mesh.points import SurfacePoints
from ...mesh.repair import repair
from ...mesh.search.closest import ClosestPoints
from ...mesh.search.projector import Projector
from ...mesh.source import InputMesh
from ...mesh.surface import Surface

MIRROR = np.array([-1.0, 1, 1])


@dataclass(frozen=True)
class Component:
    """One or more pieces. Holes and cuts only add to `surface`, so `vertex` and the face arrays hold throughout."""

    source: InputMesh
    surface: Surface
    welded: Ints  # for each input vertex, the one that stands for it in `surface.origin`
    vertex: Ints  # for each input vertex, one that copies it in `surface`; -1 off the component
    source_face: Ints
    flipped: np.ndarray
    spanned: int  # how many faces are real or bridge a hole of the input; the rest bridge cut handles
    scale: float  # an input point is `source.centre + scale * axes * point`
    axes: Floats  # (3,) all 1, or `MIRROR`
    colors: Floats  # (n, 3) by vertex of the surface, or (n, 0)

    @classmethod
    def of(cls, source: InputMesh) -> "Component":
        """Repair a mesh, and take all of it."""
        repaired = repair(source)
        surface = replace(repaired.surface, polygon=np.arange(len(repaired.surface.faces)))
        return cls(
            source=source,
            surface=surface,
            welded=repaired.welded,
            vertex=_copies(surface, repaired.welded),
            source_face=repaired.source_face,
            flipped=repaired.flipped,
            spanned=len(surface.faces),
            scale=repaired.scale,
            axes=np.ones(3),
            colors=np.zeros((len(surface.points), 0)),
        )

    def only(self, faces: Ints) -> "Component":
        """Return the component of these faces, which are in order."""
        if len(faces) == len(self.surface.faces):
            return self
        numbered = replace(self.surface, origin=np.arange(len(self.surface.points))).only(faces)
        surface = replace(numbered, origin=self.surface.origin[numbered.origin])
        return replace(
            self,
            surface=surface,
            vertex=_copies(surface, self.welded),
            source_face=self.source_face[faces],
            flipped=self.flipped[faces],
            spanned=len(faces),
            colors=self.colors[numbered.origin],
        )

    @cached_property
    def size(self) -> float:
        """Return the root of the real area, in the surface's units."""
        return float(np.sqrt(self.surface.area[: self.surface.real].sum()))

    @cached_property
    def normals(self) -> Floats:
        """Return the (n, 3) unit vertex normals."""
        return vertex_normals(self.surface.points, self.surface.faces)

    @cached_property
    def projector(self) -> Projector:
        return Projector(self.surface, self.normals)

    @cached_property
    def closest(self) -> ClosestPoints:
        return ClosestPoints(self.surface.points, self.surface.faces)

    @cached_property
    def face_normals(self) -> Floats:
        """Return the (m, 3) unit normals of the faces."""
        return unit_vectors(area_vectors(self.surface.points, self.surface.faces))

    @cached_property
    def edge_lengths(self) -> sparse.csr_matrix:
        """Return the (n, n) graph of the half-edges, weighted by their lengths."""
        surface = self.surface
        size = len(self.surface.points)
        ends = surface.tail.astype(np.int32), surface.head.astype(np.int32)
        return sparse.csr_matrix((surface.lengths(np.arange(len(surface.twin))) + ROUNDING, ends), (size, size))

    def with_colors(self, colors: ArrayLike) -> "Component":
        """Attach (n, 3) colours, which are given by input vertex."""
        values = np.asarray(colors, float)
        if values.shape != self.source.points.shape or not np.isfinite(values).all():
            raise MeshError(f"colors has the shape {values.shape}, or a NaN; pass three numbers for each vertex")
        return replace(self, colors=values[self.surface.origin])

    def positions(self, places: SurfacePoints) -> Floats:
        """Return the (k, 3) positions of these places, in the surface's units."""
        return places.interpolate(self.surface.faces, self.surface.points)

    def normals_at(self, places: SurfacePoints) -> Floats:
        """Return the (k, 3) interpolated normals at these places, which are a little shorter than 1."""
        return places.interpolate(self.surface.faces, self.normals)

    def in_space(self, points: Floats) -> Floats:
        """Convert (k, 3) points from the surface's units to the input's."""
        return self.source.centre + self.scale * self.axes * points

    def inside_out(self) -> "Component":
        faces, twin = reverse(self.surface.faces, self.surface.twin, np.ones(len(self.surface.faces), bool))
        return replace(self, surface=replace(self.surface, faces=faces, twin=twin), flipped=~self.flipped)

    def mirrored(self) -> "Component":
        """Reflect the component in its own x = 0, with its outside still out."""
        turned = self.inside_out()
        surface = replace(turned.surface, points=self.surface.points * MIRROR)
        return replace(turned, surface=surface, axes=self.axes * MIRROR)


def _copies(surface: Surface, welded: Ints) -> Ints:
    """Return each input vertex's copy on the largest piece that has one, or -1 if none has."""
    by_size = np.argsort(surface.piece_area[surface.piece], kind="stable")
    vertex = np.full(len(welded), -1)
    vertex[surface.origin[by_size]] = by_size
    return vertex[welded]

"""The one connected piece of a mesh that takes part in a registration."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, group_sum, norms
from ..mesh.geometry import area_vectors
from ..mesh.orient import reverse
from ..mesh.repair import repair
from ..mesh.source import InputMesh
from ..mesh.surface import Surface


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

    @cached_property
    def size(self) -> float:
        """The root of the real area, in the surface's units."""
        return float(np.sqrt(self.surface.area[: self.surface.real].sum()))

    @cached_property
    def normals(self) -> Floats:
        faces, size = self.surface.faces, len(self.surface.points)
        total = group_sum(faces.ravel(), np.repeat(area_vectors(self.surface.points, faces), 3, 0), size)
        return total / (norms(total)[:, None] + 1e-300)

    def in_space(self, points: Floats) -> Floats:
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
    votes = np.bincount(
        [np.bincount(piece[repaired.welded[group]]).argmax() for group in groups], None, whole.piece_count + 1
    )
    main = np.argmax(votes[: whole.piece_count] + whole.piece_area / (2 * whole.piece_area.sum()))
    faces = np.flatnonzero(whole.piece[whole.faces[:, 0]] == main)
    surface = replace(whole.only(faces), polygon=np.arange(len(faces)))
    vertex = np.full(len(source.points), -1)
    vertex[surface.origin] = np.arange(len(surface.origin))
    return Component(
        source,
        surface,
        vertex[repaired.welded],
        repaired.source_face[faces],
        repaired.flipped[faces],
        len(faces),
        repaired.scale,
    )

"""All that a registration finds out about one mesh by itself. A template needs that once for all targets."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Bools, Floats, Ints
from ...core.errors import MeshError
from ...mesh.geometry import area_vectors
from ...mesh.points import SurfacePoints
from ...mesh.source import read_input
from ...render.occlusion import hidden_vertices
from .component import Component


@dataclass(frozen=True)
class Specimen:
    """A repaired mesh, with what can be seen of it from outside."""

    whole: Component
    is_hidden: Bools  # by vertex of `whole.surface`
    is_excluded: Bools  # the same: what the caller keeps out of the match

    @classmethod
    def of(
        cls,
        mesh: tuple[ArrayLike, ArrayLike],
        side: str,
        colors: ArrayLike | None = None,
        excluded: ArrayLike | None = None,
    ) -> "Specimen":
        """Repair a mesh, and find its hidden vertices.

        `side` is source or target, for errors. `colors` and `excluded` are by input vertex.
        """
        try:
            vertices, faces = mesh
        except (TypeError, ValueError) as error:
            raise MeshError(f"Pass the {side} as a pair: its vertices, and its faces") from error
        try:
            whole = Component.of(read_input(vertices, faces))
        except MeshError as error:
            culprits = (error.vertices, error.faces) if side == "source" else ()
            raise MeshError(f"The {side}: {error}", *culprits) from error
        is_excluded = np.zeros(len(whole.welded), bool) if excluded is None else np.asarray(excluded, bool)
        if is_excluded.shape != whole.welded.shape:
            raise MeshError(f"exclude has the shape {is_excluded.shape}; pass one truth value for each vertex")
        is_excluded = is_excluded[whole.surface.origin]
        if is_excluded[whole.surface.faces].any(1).all():
            raise MeshError(f"All of the {side} is excluded. Take the part that is to be matched out of that group")
        is_hidden = hidden_vertices(whole.surface, whole.normals)
        return cls(whole if colors is None else whole.with_colors(colors), is_hidden, is_excluded)

    def without_colors(self) -> "Specimen":
        if not self.whole.colors.size:
            return self
        return replace(self, whole=replace(self.whole, colors=self.whole.colors[:, :0]))

    def inside_out(self) -> "Specimen":
        return replace(self, whole=self.whole.inside_out())

    def mirrored(self) -> "Specimen":
        return replace(self, whole=self.whole.mirrored())

    @property
    def usable_area(self) -> Floats:
        """Return the (m,) face areas, with 0 for an excluded face."""
        surface = self.whole.surface
        return surface.area * ~self.is_excluded[surface.faces].any(1)

    @property
    def outer_area(self) -> Floats:
        """Return the (m,) face areas, with 0 for an excluded face, and for a hidden one unless all are."""
        area = self.usable_area * ~self.is_hidden[self.whole.surface.faces].all(1)
        return area if area.any() else self.usable_area

    def scattered(self, area: Floats, count: int) -> tuple[Floats, Floats, Ints]:
        """Spread so many points by these (m,) areas, in no order. Returns their positions, normals and faces."""
        places = SurfacePoints.scattered(area, count).subset(np.random.default_rng(0).permutation(count))
        return self.whole.positions(places), self.whole.normals_at(places), places.faces

    @property
    def outwardness(self) -> float:
        """Return how much the normals point away from the centre, from -1 to 1. It is negative if it is inside out."""
        surface = self.whole.surface
        centres = surface.points[surface.faces[:, 0]]
        spokes = centres - np.average(centres, 0, surface.area)
        outward = np.einsum("ij,ij->", area_vectors(surface.points, surface.faces), spokes)
        return float(outward / (surface.area @ np.linalg.norm(spokes, axis=1)))

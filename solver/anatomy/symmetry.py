"""Which vertices of a surface are each other's mirror images."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Bools, Floats, Ints, group_sum, norms
from ..mesh.geometry import vertex_normals
from ..mesh.surface import Surface
from . import tuning
from .mirror import Mirror


@dataclass(frozen=True)
class Symmetry:
    """The mirrors of a surface, each with the vertices that it holds for. A turned head has one of its own."""

    surface: Surface
    mirrors: tuple[Mirror, ...]
    owner: Ints  # (n,) each vertex's mirror, or -1
    twin: Ints  # (n,) the vertex nearest to each one's image, or else itself

    @classmethod
    def none(cls, surface: Surface) -> "Symmetry":
        """Return the symmetry of a surface without mirrors."""
        size = len(surface.points)
        return cls(surface, (), np.full(size, -1), np.arange(size))

    @cached_property
    def spacing(self) -> Floats:
        """Return the (n,) mean length of the edges at each vertex."""
        tail = self.surface.tail
        return np.bincount(tail, self.surface.lengths(np.arange(len(tail)))) / np.bincount(tail) + 1e-9

    @cached_property
    def side(self) -> Floats:
        """Return each vertex's (n,) signed distance from its mirror, which is infinite without one."""
        return self.sides(self.surface.points, self.owner)

    @cached_property
    def is_middle(self) -> Bools:
        """Mark the vertices that are as near to their mirror as the mesh allows."""
        return np.abs(self.side) < tuning.MIDDLE_WIDTH * self.spacing

    def is_central(self, region: Bools) -> bool:
        """Tell whether most of a region of (n,) vertices is its own mirror image."""
        return bool(((self.owner >= 0) & region[self.twin])[region].sum() > 0.6 * region.sum())

    def sides(self, points: Floats, owner: Ints) -> Floats:
        """Return the signed distances of (k, 3) points from their (k,) mirrors, which are infinite without one."""
        side = np.full(len(points), np.inf)
        for number, mirror in enumerate(self.mirrors):
            side[owner == number] = mirror.side(points[owner == number])
        return side

    def images(self, points: Floats, owner: Ints) -> Floats:
        """Reflect (k, 3) points in their (k,) mirrors. One without a mirror stays."""
        images = points.copy()
        for number, mirror in enumerate(self.mirrors):
            images[owner == number] = mirror.reflected(points[owner == number])
        return images

    def with_mirror(self, mirror: Mirror, among: Bools) -> "Symmetry":
        """Give a mirror to those regions `among` the (n,) vertices that it maps onto the surface."""
        surface = self.surface
        own = np.flatnonzero(among)
        points = surface.points[own]
        normals = vertex_normals(surface.points, surface.faces)[own]
        scale = 0.6 * np.median(self.spacing[own])
        tree = cKDTree(np.hstack([points, scale * normals]), balanced_tree=False)
        nearest = tree.query(np.hstack([mirror.reflected(points), scale * mirror.turned(normals)]))[1]
        slack = self.spacing[own[nearest]] + tuning.MIRROR_TOLERANCE * np.sqrt(surface.area.sum())
        fits = np.zeros(len(among))
        is_parallel = np.einsum("ij,ij->i", mirror.turned(normals), normals[nearest]) > 0.6
        fits[own] = is_parallel & (norms(mirror.reflected(points) - points[nearest]) < slack)
        twin = self.twin.copy()
        twin[own] = own[nearest]
        for _ in range(6):  # so that regions decide, and not single vertices
            fits = group_sum(surface.tail, fits[surface.head], len(fits)) / np.bincount(surface.tail)
        holds = among & (fits + fits[twin] > 1)
        owner = np.where(holds, len(self.mirrors), np.where(among, -1, self.owner))
        return Symmetry(surface, (*self.mirrors, mirror), owner, np.where(owner >= 0, twin, np.arange(len(twin))))

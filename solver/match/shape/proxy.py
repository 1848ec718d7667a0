"""A stand-in for a surface, with a few thousand vertices, on which the shapes are compared."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Ints, group_sum, pair_keys, unit_vectors
from ...core.progress import Reporter
from ...flatten.charts import Charts
from ...flatten.multilevel.coarsen import coarsen_to
from ...flatten.multilevel.hierarchy import Level
from ...mesh.geometry import vertex_areas, vertex_normals
from ...mesh.surface import Surface, heads
from ..tuning import TANGENT_PASSES


@dataclass(frozen=True)
class Proxy:
    """A coarse copy of a surface. Its first vertices are those of its `level`."""

    points: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    following: Ints  # (n,) the next vertex along the boundary; -1 inside
    colors: Floats  # (n, 3), or (n, 0)
    level: Level  # how it relates to the surface

    @classmethod
    def of(cls, surface: Surface, colors: Floats, locked: Ints, count: float, reporter: Reporter) -> "Proxy":
        """Coarsen a surface to about `count` vertices at most, among them the `locked` ones.

        `colors` is by vertex of the surface.
        """
        fine = Charts.for_coarsening(surface)
        level = Level.after(fine, coarsen_to(fine, 2 * count, reporter, locked))
        return cls(level.charts.points, level.charts.faces, level.charts.following, level.averaged(colors), level)

    def moved(self, points: Floats) -> "Proxy":
        """Return the proxy with other (n, 3) points."""
        return replace(self, points=points)

    def subdivided(self, count: float) -> "Proxy":
        """Split each triangle in four until there are `count` vertices. The new ones are not the surface's."""
        if len(self.points) >= count:
            return self
        size = len(self.points)
        tail = self.faces.ravel()
        head = heads(self.faces)
        _, first, edge = np.unique(pair_keys(tail, head, size), return_index=True, return_inverse=True)
        middle = size + edge.reshape(-1, 3)
        corners = np.stack([self.faces, middle, np.roll(middle, 1, 1)], 2).reshape(-1, 3)
        following = np.concatenate([self.following, np.full(len(first), -1)])
        border = np.flatnonzero(self.following[tail] == head)
        following[tail[border]] = size + edge[border]
        following[size + edge[border]] = head[border]
        points, colors = (
            np.concatenate([v, (v[tail[first]] + v[head[first]]) / 2]) for v in (self.points, self.colors)
        )
        return Proxy(points, np.concatenate([corners, middle]), following, colors, self.level).subdivided(count)

    @cached_property
    def normals(self) -> Floats:
        """Return the (n, 3) unit vertex normals."""
        return vertex_normals(self.points, self.faces)

    @cached_property
    def area(self) -> Floats:
        """Return a third of the area of each vertex's triangles."""
        return vertex_areas(self.points, self.faces)

    @cached_property
    def boundary(self) -> Ints:
        """Return the boundary vertices, in rising order."""
        return np.flatnonzero(self.following >= 0)

    @cached_property
    def boundary_steps(self) -> Floats:
        """Return the (boundary, 3) edge after each boundary vertex."""
        return self.points[self.following[self.boundary]] - self.points[self.boundary]

    @cached_property
    def boundary_tangents(self) -> Floats:
        """Return the smoothed unit tangent at each boundary vertex."""
        after = np.searchsorted(self.boundary, self.following[self.boundary])
        direction = self.boundary_steps
        for _ in range(TANGENT_PASSES):
            direction = direction + direction[after] + group_sum(after, direction, len(after))
        return unit_vectors(direction)

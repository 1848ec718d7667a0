"""A stand-in for a surface, with a few thousand vertices, on which the shapes are compared."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints, group_sum, mask_of, pair_keys, unit_vectors
from ...core.progress import Reporter
from ...flatten.charts import Charts
from ...flatten.multilevel.coarsen import coarsen
from ...mesh.geometry import vertex_areas, vertex_normals
from ...mesh.surface import Surface, heads

TANGENT_SPAN = 4  # passes along the boundary that average its direction; scans have saw-toothed outlines


@dataclass(frozen=True)
class Proxy:
    points: Floats  # (n, 3)
    faces: Ints
    following: Ints  # (n,) the next vertex along the boundary; -1 inside
    colors: Floats  # (n, 3), or (n, 0)
    kept: Ints  # (n,) each vertex's index in the surface, in rising order
    interpolations: tuple[sparse.csr_array, ...] = ()  # up to the surface's vertices, the finest first

    @classmethod
    def of(cls, surface: Surface, colors: Floats, locked: Ints, count: float, reporter: Reporter) -> "Proxy":
        """With about `count` vertices at most, among them the `locked` ones. `colors` is by vertex of the surface."""
        size, rng = len(surface.points), np.random.default_rng(0)
        area, weight = surface.area + 1e-6, np.ones(len(surface.faces))
        mesh = Charts(surface.points, surface.faces, area, weight, surface.following, np.zeros(size, int))
        is_locked, kept, steps = mask_of(locked, size), np.arange(size), []
        while len(kept) > count:
            reporter.report(1 - len(kept) / size)
            if not (step := coarsen(mesh, is_locked, rng)):
                break
            mesh, removed, interpolation = step.charts, step.removed, step.interpolation
            colors = interpolation.T @ colors / (interpolation.T @ np.ones(len(kept)))[:, None]
            kept, is_locked = kept[~removed], is_locked[~removed]
            steps.append(interpolation)
            if removed.mean() < 0.02:  # handles and slivers that cannot go
                break
        return cls(mesh.points, mesh.faces, mesh.following, colors, kept, tuple(steps))

    def moved(self, points: Floats) -> "Proxy":
        return replace(self, points=points)

    def interpolated(self, values: Floats) -> Floats:
        """(n, d) at these vertices -> at those of the surface."""
        for step in reversed(self.interpolations):
            values = step @ values
        return values

    def subdivided(self, count: float) -> "Proxy":
        """With each triangle split in four until there are `count` vertices. The new ones are not the surface's."""
        if len(self.points) >= count:
            return self
        size, tail, head = len(self.points), self.faces.ravel(), heads(self.faces)
        _, first, edge = np.unique(pair_keys(tail, head, size), return_index=True, return_inverse=True)
        middle = size + edge.reshape(-1, 3)
        corners = np.stack([self.faces, middle, np.roll(middle, 1, 1)], 2).reshape(-1, 3)
        following = np.concatenate([self.following, np.full(len(first), -1)])
        border = np.flatnonzero(self.following[tail] == head)
        following[tail[border]], following[size + edge[border]] = size + edge[border], head[border]
        points, colors = (
            np.concatenate([v, (v[tail[first]] + v[head[first]]) / 2]) for v in (self.points, self.colors)
        )
        return Proxy(points, np.concatenate([corners, middle]), following, colors, self.kept).subdivided(count)

    @cached_property
    def normals(self) -> Floats:
        return vertex_normals(self.points, self.faces)

    @cached_property
    def area(self) -> Floats:
        """(n,) a third of each vertex's triangles."""
        return vertex_areas(self.points, self.faces)

    @cached_property
    def boundary(self) -> Ints:
        return np.flatnonzero(self.following >= 0)

    @cached_property
    def boundary_steps(self) -> Floats:
        """(boundary, 3) the edge after each boundary vertex."""
        return self.points[self.following[self.boundary]] - self.points[self.boundary]

    @cached_property
    def boundary_tangents(self) -> Floats:
        """(boundary, 3)"""
        after, direction = np.searchsorted(self.boundary, self.following[self.boundary]), self.boundary_steps
        for _ in range(TANGENT_SPAN):
            direction = direction + direction[after] + group_sum(after, direction, len(after))
        return unit_vectors(direction)

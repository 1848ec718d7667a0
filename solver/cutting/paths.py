"""What a cut costs, and the cheapest paths along edges."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import Bools, Floats, Ints, group_argmax, group_sum, norms
from ..mesh.geometry import area_vectors
from ..mesh.surface import Surface

LAST_RESORT = 1e4  # times an edge's length, for edges that only topology may force a cut onto
ACROSS_HOLES = 1e-6  # so that paths enter a hole only once; twice would split the island
HIDDEN = np.array([0, 0.7, -0.7])  # the side that is seen least: the back (+Y) and below (-Z)


def cut_costs(surface: Surface, protected: Bools | None) -> Floats:
    """(3 m,) each half-edge's length, discounted in creases and hidden places.

    Diagonals of polygons cost infinitely much. `protected` is indexed by input vertex.
    """
    half = np.arange(len(surface.twin))
    face, other = half // 3, np.where(surface.twin >= 0, surface.twin, half) // 3
    vector = (surface.points.take(surface.head, 0) - surface.points.take(surface.tail, 0)).astype(np.float32)
    length = norms(vector) + 1e-3
    normal = area_vectors(surface.points, surface.faces)
    normal = (normal / (norms(normal)[:, None] + 1e-30)).astype(np.float32)
    change = normal.take(other, 0) - normal.take(face, 0)
    # Across a valley, the other face's normal leans back over this face.
    is_valley = np.einsum("ij,ij->i", change, vector.reshape(-1, 3, 3).take([1, 2, 0], 1).reshape(-1, 3)) > 0
    crease = norms(change) * np.where(is_valley, 3.0, 1.5)
    facing = normal @ HIDDEN
    cost = length * (1 - 0.15 * (facing[face] + facing[other])) / (1 + crease)
    cost[np.maximum(face, other) >= surface.real] *= ACROSS_HOLES
    if protected is not None:
        guarded = surface.copies_of(protected)
        cost[guarded[surface.tail] | guarded[surface.head]] *= LAST_RESORT
    if np.bincount(surface.polygon).max() > 1:
        cost[surface.within_polygon(half)] = np.inf
    return cost


@dataclass(frozen=True)
class PathTree:
    """The cheapest paths from every vertex back to its nearest source."""

    surface: Surface
    distance: Floats
    parent: Ints  # negative at the sources, and where no path leads
    source: Ints  # where each vertex's path ends

    def farthest(self, allowed: Bools) -> Ints:
        """For each piece, the reached vertex that is farthest away, among the `allowed` if it has any."""
        reached = np.isfinite(self.distance)
        distance = np.where(reached, self.distance, 0)
        score = np.where(allowed & reached, distance, distance - 2 * distance.max() - 1)
        return group_argmax(self.surface.piece, score, self.surface.piece_count)

    def on_paths(self, ends: Ints) -> Bools:
        """(n,) the vertices on the paths from `ends`, without the sources."""
        visited = np.zeros(len(self.parent), bool)
        while len(ends := ends[(self.parent[ends] >= 0) & ~visited[ends]]):
            visited[ends] = True
            ends = self.parent[ends]
        return visited

    def halves(self, vertices: Bools) -> Ints:
        """The half-edges from these vertices to their parents."""
        half = np.flatnonzero(vertices[self.surface.tail])
        return half[self.parent[self.surface.tail[half]] == self.surface.head[half]]


class PathFinder:
    """With `stop_at_boundary`, a path may end on the boundary but not leave it."""

    def __init__(self, surface: Surface, cost: Floats, stop_at_boundary: bool = False) -> None:
        self._surface = surface
        usable = np.isfinite(cost) & (surface.twin >= 0)
        if stop_at_boundary:
            usable &= surface.following[surface.tail] < 0
        size = len(surface.points)
        ends = surface.tail[usable].astype(np.int32), surface.head[usable].astype(np.int32)
        self._graph = sparse.csr_matrix((cost[usable], ends), (size, size))

    def tree(self, sources: Ints) -> PathTree:
        """Dijkstra's search from these vertices at once."""
        distance, parent, source = dijkstra(self._graph, indices=sources, min_only=True, return_predecessors=True)
        return PathTree(self._surface, distance, parent, source)


def cut_lengths(surface: Surface, half: Ints) -> Floats:
    """Half-edges -> (pieces,) their total length on each piece."""
    return group_sum(surface.piece[surface.tail[half]], surface.lengths(half), surface.piece_count)

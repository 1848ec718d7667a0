"""What a cut costs, and the cheapest paths along edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from ..core.arrays import Bools, Floats, Ints, group_argmax, group_members, group_sum, norms, pair_keys, unit_vectors
from ..core.blocks import by_blocks
from ..mesh.geometry import area_vectors
from ..mesh.surface import Surface, heads, next_half
from .tuning import HIDDEN_SIDE, HOLE_COST_FACTOR, PROTECTED_COST_FACTOR


def cut_costs(
    surface: Surface, protected: Bools | None, exposure: Floats | None = None, follows_creases: bool = True
) -> Floats:
    """Return each half-edge's (3 m,) length, discounted in creases and where it is seen little.

    Diagonals of polygons cost infinitely much. `protected` is indexed by input vertex. (n,) `exposure` is the cost
    of a unit of length at each vertex; without it, the way that a face looks decides. Unless it `follows_creases`, only
    the sharpest count, as the edges of a coarse figure are all creases.
    """
    guarded = surface.copies_of(protected)
    has_polygons = np.bincount(surface.polygon).max() > 1
    normal = by_blocks(
        lambda rows: unit_vectors(area_vectors(surface.points, surface.faces[rows])).astype(np.float32),
        len(surface.faces),
    )

    def costs(rows: slice) -> Floats:
        half = np.arange(3 * rows.start, 3 * rows.stop)
        twin = surface.twin[3 * rows.start : 3 * rows.stop]
        face = half // 3
        other = np.where(twin >= 0, twin, half) // 3
        tail = surface.faces[rows].ravel()
        head = heads(surface.faces[rows])
        vector = (surface.points.take(head, 0) - surface.points.take(tail, 0)).astype(np.float32)
        length = norms(vector) + 1e-3
        own = normal.take(face, 0)
        opposite = normal.take(other, 0)
        change = opposite - own
        # Across a valley, the other face's normal leans back over this face.
        is_valley = np.einsum("ij,ij->i", change, vector.reshape(-1, 3, 3).take([1, 2, 0], 1).reshape(-1, 3)) > 0
        crease = norms(change) * (1 if follows_creases else 0.3) * np.where(is_valley, 3.0, 1.5)
        if exposure is None:
            cost = length * (1 - 0.15 * np.einsum("ij,j->i", own + opposite, HIDDEN_SIDE)) / (1 + crease)
        else:  # not lured by the small creases of noise
            cost = length * (exposure[tail] + exposure[head]) / (2 + 3 * crease**2 / (1 + crease))
        cost[np.maximum(face, other) >= surface.real] *= HOLE_COST_FACTOR
        if protected is not None:
            cost[guarded[tail] | guarded[head]] *= PROTECTED_COST_FACTOR
        if has_polygons:
            cost[surface.within_polygon(half)] = np.inf
        return cost.astype(np.float32).reshape(-1, 3)

    return by_blocks(costs, len(surface.faces)).ravel()


def without_protected(surface: Surface, cost: Floats, protected: Bools | None) -> Floats:
    """Return the (3 m,) costs for a cut that topology does not force: infinite at the `protected` input vertices."""
    if protected is None:
        return cost
    guarded = surface.copies_of(protected)
    return np.where(guarded[surface.tail] | guarded[surface.head], np.inf, cost)


def with_free_holes(surface: Surface, cost: Floats) -> Floats:
    """Extend (3 real,) costs to all (3 m,) half-edges, with next to no cost across bridged holes."""
    virtual = np.arange(3 * surface.real, len(surface.twin))
    across = HOLE_COST_FACTOR * (surface.lengths(virtual) + 1e-3)
    cost = np.concatenate([cost[: 3 * surface.real], across], dtype=cost.dtype)
    rim = surface.twin[virtual] >= 0
    cost[surface.twin[virtual[rim]]] = across[rim]
    return cost


@dataclass(frozen=True)
class PathTree:
    """The cheapest paths from every vertex back to its nearest source."""

    surface: Surface
    distance: Floats
    parent: Ints  # negative at the sources, and where no path leads
    source: Ints  # where each vertex's path ends

    def farthest(self, allowed: Bools) -> Ints:
        """Return the (pieces,) reached vertex that is farthest away, among the (n,) `allowed` if the piece has any."""
        reached = np.isfinite(self.distance)
        distance = np.where(reached, self.distance, 0)
        score = np.where(allowed & reached, distance, distance - 2 * distance.max() - 1)
        return group_argmax(self.surface.piece, score, self.surface.piece_count)

    def on_paths(self, ends: Ints) -> Bools:
        """Return the (n,) vertices on the paths from `ends`, without the sources."""
        visited = np.zeros(len(self.parent), bool)
        while len(ends):
            ends = ends[(self.parent[ends] >= 0) & ~visited[ends]]
            visited[ends] = True
            ends = self.parent[ends]
        return visited

    @cached_property
    def step(self) -> Ints:
        """Return the (n,) half-edge from each vertex to its parent; -1 where it has none."""
        half = self.halves(self.parent >= 0)
        step = np.full(len(self.parent), -1)
        step[self.surface.tail[half]] = half
        return step

    def paths(self, ends: Ints) -> tuple[Ints, Ints]:
        """Return the vertices on the paths from (k,) `ends`, without the sources, and the end that each belongs to.

        They come by their distance in steps from `ends`.
        """
        owner = np.arange(len(ends))
        rows = [np.zeros((2, 0), int)]
        while len(ends):
            goes_on = self.parent[ends] >= 0
            rows.append(np.stack([ends[goes_on], owner[goes_on]]))
            ends = self.parent[rows[-1][0]]
            owner = rows[-1][1]
        vertices, owner = np.concatenate(rows, 1)
        return vertices, owner

    def halves(self, vertices: Bools) -> Ints:
        """Return the half-edges from the vertices of an (n,) mask to their parents."""
        half = np.flatnonzero(vertices[self.surface.tail])
        return half[self.parent[self.surface.tail[half]] == self.surface.tail[next_half(half)]]


class PathFinder:
    """Paths along the inner edges of finite cost."""

    def __init__(self, surface: Surface, cost: Floats) -> None:
        self._surface = surface
        size = len(surface.points)
        tail = surface.tail
        half, starts = group_members(tail, size)

        def links(rows: slice) -> tuple[Floats, Ints]:
            """Return the graph's weights and heads. An edge that may not be used leads back to its own tail."""
            own = half[rows]
            price = cost.take(half[rows]).astype(float)
            is_usable = np.isfinite(price) & (surface.twin.take(own) >= 0)
            return np.where(is_usable, price, 1), tail.take(np.where(is_usable, next_half(own), own))

        self._graph = sparse.csr_matrix((*by_blocks(links, len(half)), starts), (size, size))

    def tree(self, sources: Ints, limit: float = np.inf) -> PathTree:
        """Run Dijkstra's search from these vertices at once, up to a `limit` of the cost."""
        distance, parent, source = dijkstra(
            self._graph, indices=sources, limit=limit, min_only=True, return_predecessors=True
        )
        return PathTree(self._surface, distance, parent, source)

    def distances(self, source: int) -> Floats:
        """Return the (n,) costs of the paths from one vertex."""
        return dijkstra(self._graph, indices=source)


def cut_lengths(surface: Surface, half: Ints) -> Floats:
    """Sum the lengths of these half-edges on each piece."""
    return group_sum(surface.piece[surface.tail[half]], surface.lengths(half), surface.piece_count)


def spanning_links(tree: PathTree, cost: Floats, group: Ints, longest: float = np.inf) -> Ints:
    """Return the half-edges of the cheapest paths that join groups of a tree's sources, as a spanning forest.

    `group` is (n,) labels, and `cost` is the tree's. No path costs more than `longest`.
    """
    surface = tree.surface
    reached = np.where(tree.source >= 0, group[tree.source.clip(0)], -1)
    first, second = reached[surface.tail], reached[surface.head]
    bridges = np.flatnonzero((first >= 0) & (first < second) & (surface.twin >= 0))
    total = tree.distance[surface.tail[bridges]] + tree.distance[surface.head[bridges]] + cost[bridges]
    bridges = bridges[np.argsort(total, kind="stable")][: np.count_nonzero(total < longest)]
    size = group.max() + 1
    cheapest = np.unique(pair_keys(first[bridges], second[bridges], size), return_index=True)[1]
    ends = first[bridges[cheapest]].astype(np.int32), second[bridges[cheapest]].astype(np.int32)
    forest = minimum_spanning_tree(sparse.csr_matrix((cheapest + 1.0, ends), (size, size)))
    bridges = bridges[forest.data.astype(int) - 1]
    return np.append(bridges, tree.halves(tree.on_paths(np.append(surface.tail[bridges], surface.head[bridges]))))

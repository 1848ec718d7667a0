"""Cuts as sequences of vertices, and the smoothest path near each."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import (
    ROUNDING,
    Bools,
    Floats,
    Ints,
    components,
    cycle_order,
    group_argmax,
    group_members,
    group_sum,
    mask_of,
    norms,
    ordered_keys,
    pair_keys,
    ranges,
    unit_vectors,
)
from ..mesh.geometry import area_vectors
from ..mesh.surface import Surface
from .paths import PathTree
from .tuning import BOUNDARY_EXIT_FACTOR, GUIDE_COST, OFFSET_COST, SMOOTHING_EDGES, TURN_COST


@dataclass(frozen=True)
class Walks:
    """Paths along edges, one after the other."""

    vertices: Ints
    label: Ints  # the path of each, rising from 0

    def with_detours(self, detours: Ints, size: int) -> "Walks":
        """Insert c wherever a walk steps between a and b, for (e, 3) rows a, b, c of vertices below `size`."""
        visited = mask_of(self.vertices, size)
        detours = detours[visited[detours[:, 0]] & visited[detours[:, 1]]]
        if not len(detours):
            return self
        keys = pair_keys(detours[:, 0], detours[:, 1], size)
        steps = pair_keys(self.vertices[:-1], self.vertices[1:], size)
        order = np.argsort(keys)
        row = order[np.searchsorted(keys, steps, sorter=order).clip(max=len(keys) - 1)]
        at = np.flatnonzero((keys[row] == steps) & (np.diff(self.label) == 0))
        return Walks(
            np.insert(self.vertices, at + 1, detours[row[at], 2]), np.insert(self.label, at + 1, self.label[at])
        )

    def extended(self, tree: PathTree, may_move: Bools) -> "Walks":
        """Let the walks go on from those of their ends that `may_move`, along the paths of a tree to its sources."""
        is_first = np.diff(self.label, prepend=-1) != 0
        is_last = np.diff(self.label, append=-1) != 0
        ends = np.flatnonzero((is_first | is_last) & may_move[self.vertices])
        vertices, owner = tree.paths(self.vertices[ends])
        steps = np.arange(1, len(owner) + 1) / (len(owner) + 1)  # `paths` lists them by their distance
        places = np.append(np.arange(len(self.label)), ends[owner] + np.where(is_first[ends[owner]], -steps, steps) / 2)
        order = np.argsort(places)
        return Walks(
            np.append(self.vertices, tree.parent[vertices])[order],
            np.append(self.label, self.label[ends[owner]])[order],
        )

    def inside(self, surface: Surface) -> "Walks":
        """Drop the steps along the boundary, which a detour may take. A walk is parted there."""
        tail = self.vertices[:-1]
        head = self.vertices[1:]
        is_step = (np.diff(self.label) == 0) & (surface.following[tail] != head) & (surface.following[head] != tail)
        is_reached = np.append(False, is_step)
        is_kept = is_reached | np.append(is_step, False)
        return Walks(self.vertices[is_kept], np.cumsum(~is_reached[is_kept]) - 1)


def arcs_of(surface: Surface, half: Ints, stops: Bools | bool = False) -> tuple[Ints, Ints]:
    """Order (k,) inner half-edges into runs from one end, junction, boundary or one of the (n,) `stops` to the next.

    Returns their half-edges in order, and the run of each. No run ends where it starts.
    """
    half = np.union1d(half, surface.twin[half])
    size = len(surface.points)
    tail, head = surface.tail[half], surface.head[half]
    is_node = (np.bincount(tail, minlength=size) != 2) | (surface.following >= 0) | stops
    while True:
        # Turning back at the nodes makes a cycle of each run, there and back.
        order: Ints = np.argsort(~is_node[tail], kind="stable")
        half = half[order]
        tail = tail[order]
        head = head[order]
        by_number = np.argsort(half)
        back = by_number[np.searchsorted(half, surface.twin[half], sorter=by_number)]
        leaving = np.bincount(tail, np.arange(len(half)), size).astype(int)
        successor = np.where(is_node[head], back, leaving[head] - back)
        count, run = components(np.arange(len(half)), successor, len(half))
        order = cycle_order(successor, run)
        sizes = np.bincount(run)
        starts = np.cumsum(sizes) - sizes
        first = order[starts]
        last = order[starts + sizes // 2 - 1]
        is_closed = ~is_node[tail[first]] | (tail[first] == head[last])
        if not is_closed.any():
            return half[order[ranges(starts, sizes // 2)]], np.repeat(np.arange(count), sizes // 2)
        is_node[tail[order[starts + (sizes + 3) // 4][is_closed]]] = True


def walks_along(surface: Surface, half: Ints, stops: Bools | bool = False) -> Walks:
    """Return a walk for each of the `arcs_of` these half-edges."""
    if not len(half):
        return Walks(half, half)
    half, run = arcs_of(surface, half, stops)
    starts = np.flatnonzero(np.diff(run, prepend=-1))
    return Walks(np.insert(surface.head[half], starts, surface.tail[half[starts]]), np.insert(run, starts, run[starts]))


def smooth_cuts(
    surface: Surface, cost: Floats, walks: Walks, rings: int, stops: Bools | bool = False, offset: Floats | None = None
) -> Ints:
    """Return the (k,) half-edges of the cheapest paths within `rings` of the walks, where turning costs too.

    Each path keeps to the vertices that are nearest to its own walk, so that none crosses another. An end on the
    boundary may slide along it, and so may one on the (n,) `stops`. A walk that edges of infinite cost block gets no
    path. With the (n,) `offset` of each vertex from a curve, the paths keep to that curve wherever it is finite.
    """
    walks = walks.inside(surface)
    if not len(walks.label):
        return np.zeros(0, int)
    corridor = _Corridor(surface, cost, walks, rings, (surface.following >= 0) | stops)
    half, tail, head = corridor.edges
    vector = (surface.points[surface.head[half]] - surface.points[surface.tail[half]]).astype(np.float32)
    direction = vector / (norms(vector)[:, None] + np.float32(1e-20))
    price = cost[half] * (1 + OFFSET_COST * (corridor.straying[tail] + corridor.straying[head]) / 2)
    if offset is not None:
        length = norms(vector) + 1e-9
        edges = (offset[surface.tail[half]] + offset[surface.head[half]]) / np.maximum(length, np.median(length))
        is_guided = (np.bincount(corridor.label[tail], edges < 2) > 0)[corridor.label[tail]]
        price = np.where(is_guided, length * (1 + GUIDE_COST * np.minimum(edges, 6)), price)
    price = price * np.where(corridor.on_boundary[tail] & ~corridor.is_start[tail], BOUNDARY_EXIT_FACTOR, 1) + ROUNDING

    # The nodes of this graph are the edges, so that a link knows its angle. The last node leads to all starts.
    starts = np.searchsorted(tail, np.arange(len(corridor.vertices) + 1))
    count = np.diff(starts)[head]
    before = np.repeat(np.arange(len(half)), count)
    after = ranges(starts[head], count)
    bend = 1 - np.einsum("ij,ij->i", direction.take(before, 0), direction.take(after, 0)).clip(max=1)
    weights = price[after] + TURN_COST * bend * np.minimum(price[before], price[after])
    first = np.flatnonzero(corridor.is_start[tail])
    pointers = np.concatenate([[0], np.cumsum(count), [len(after) + len(first)]]).astype(np.int32)
    graph = sparse.csr_matrix(
        (np.append(weights, price[first]), np.append(after, first).astype(np.int32), pointers), (len(half) + 1,) * 2
    )
    distance, previous = dijkstra(graph, indices=len(half), return_predecessors=True)
    arrivals = np.flatnonzero(corridor.is_end[head] & np.isfinite(distance[:-1]))
    best = group_argmax(corridor.label[head[arrivals]], -distance[arrivals], walks.label[-1] + 1)
    edges = arrivals[best[best >= 0]]
    found = np.zeros(len(half), bool)
    while len(edges):
        found[edges] = True
        edges = previous[edges]
        edges = edges[edges < len(half)]
    return half[found]


class _Corridor:
    """The vertices that each walk may use. One that lies on several walks has a copy for each."""

    def __init__(self, surface: Surface, cost: Floats, walks: Walks, rings: int, stops: Bools) -> None:
        self._surface = surface
        self._cost = cost
        size = len(surface.points)
        self._leaving, self._starts = group_members(surface.tail, size)
        nearest = np.full(size, -1)
        nearest[walks.vertices] = np.arange(len(walks.vertices))
        # What lies around a junction would lead a path between two others.
        front = np.setdiff1d(walks.vertices, walks.vertices[walks.label[nearest[walks.vertices]] != walks.label])
        for _ in range(rings):
            half = self._halves_from(front)[0]
            half = half[nearest[surface.head[half]] < 0]
            nearest[surface.head[half]] = nearest[surface.tail[half]]
            front = np.unique(surface.head[half])
        reached = np.flatnonzero(nearest >= 0)
        # The long edges of a flat cap would lead right across it.
        steps = norms(np.diff(surface.points[walks.vertices], axis=0)) * (np.diff(walks.label) == 0)
        reach = (rings + 1) * np.bincount(walks.label[1:], steps) / (np.bincount(walks.label) - 1)
        distance = norms(surface.points[reached] - surface.points[walks.vertices[nearest[reached]]])
        reached = reached[distance <= reach[walks.label[nearest[reached]]]]
        vertices = np.append(walks.vertices, reached)
        place = np.append(np.arange(len(walks.label)), nearest[reached])
        self._keys, index = np.unique(ordered_keys(walks.label[place], vertices, size), return_index=True)
        self.vertices = vertices[index]
        self.label = walks.label[place[index]]

        member = np.searchsorted(self._keys, ordered_keys(walks.label, walks.vertices, size))
        self._steps = ordered_keys(member[:-1], member[1:], len(index))
        sizes = np.bincount(walks.label)
        first = (np.cumsum(sizes) - sizes)[self.label]
        last = (np.cumsum(sizes) - 1)[self.label]
        self._progress = (place[index] - first) / (last - first)
        self.on_boundary: Bools = stops[self.vertices]
        self.edges = _, tail, head = self._usable_edges()
        is_rim = self.on_boundary[tail] & self.on_boundary[head]
        rim = np.flatnonzero(self.on_boundary & (surface.following[self.vertices] >= 0))
        keys = ordered_keys(self.label[rim], surface.following[self.vertices[rim]], size)
        following = np.searchsorted(self._keys, keys).clip(max=len(index) - 1)
        is_linked = self._keys[following] == keys
        links = np.append(tail[is_rim], rim[is_linked]), np.append(head[is_rim], following[is_linked])
        stretch = components(*links, len(index))[1]  # of the boundary, along which an end may slide
        self.is_start = (stretch == stretch[member[first]]) & (
            (self._progress < 0.25) | (self.vertices == walks.vertices[first])
        )
        self.is_end = (stretch == stretch[member[last]]) & (
            (self._progress > 0.75) | (self.vertices == walks.vertices[last])
        )
        self.straying = self._straying(walks, place[index], SMOOTHING_EDGES * np.sqrt(rings / 3))

    def _straying(self, walks: Walks, place: Ints, reach: float) -> Floats:
        """Return how far each vertex lies beside its walk once that is smoothed over `reach` edges, from 0 to 1.

        Many zigzags along edges are equally long, and this tells which is straight. `place` is in the walks.
        """
        surface = self._surface
        half, owner = self._halves_from(walks.vertices)
        around = surface.faces[half // 3]
        normals = unit_vectors(group_sum(owner, area_vectors(surface.points, around), len(walks.label)))
        points = surface.points[walks.vertices]
        steps = np.diff(points, axis=0) * (np.diff(walks.label) == 0)[:, None]
        bend = np.diff(steps, axis=0, prepend=0, append=0)
        is_inner = (np.diff(walks.label, prepend=-1) == 0) & (np.diff(walks.label, append=-1) == 0)
        sideways = unit_vectors(np.cross(normals, np.pad(steps, [(0, 1), (0, 0)]) + np.pad(steps, [(1, 0), (0, 0)])))
        length = np.maximum(np.append(norms(steps), 0), np.append(0, norms(steps))) + 1e-9
        # The shift across the walk that takes out its geodesic curvature, with the ends held.
        bands = np.stack(
            [-1.0 * np.roll(is_inner, 1), np.full(len(length), 2 + 1 / reach**2), -1.0 * np.roll(is_inner, -1)]
        )
        shift = solve_banded((1, 1), bands, is_inner * np.einsum("ij,ij->i", bend, sideways))
        offset = np.einsum("ij,ij->i", surface.points[self.vertices] - points[place], sideways[place]) - shift[place]
        edges = np.abs(offset) / length[place]
        return edges / (edges + 1.5)

    def _halves_from(self, vertices: Ints) -> tuple[Ints, Ints]:
        count = self._starts[vertices + 1] - self._starts[vertices]
        return self._leaving[ranges(self._starts[vertices], count)], np.repeat(np.arange(len(vertices)), count)

    def _usable_edges(self) -> tuple[Ints, Ints, Ints]:
        """Return the usable half-edges, with their tails and heads in `vertices`.

        None takes a short cut round a tube.
        """
        surface = self._surface
        half, tail = self._halves_from(self.vertices)
        keys = ordered_keys(self.label[tail], surface.head[half], len(surface.points))
        head = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        usable = (self._keys[head] == keys) & np.isfinite(self._cost[half]) & (surface.twin[half] >= 0)
        leaps = np.flatnonzero(np.abs(self._progress[head] - self._progress[tail]) > 0.45)
        usable[leaps] &= np.isin(ordered_keys(tail[leaps], head[leaps], len(self._keys)), self._steps)
        return half[usable], tail[usable], head[usable]

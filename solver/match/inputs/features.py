"""Read a group of vertices as a point, an open curve or a closed one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from ...core.arrays import ROUNDING, Floats, Ints, norms
from ..tuning import MIN_CURVE_VERTICES, MIN_LOOP_VERTICES


@dataclass(frozen=True)
class Feature:
    """A landmark on one mesh."""

    centre: int  # the vertex nearest to the group's weighted centre
    chain: Ints  # in order, for a curve; a closed one ends with its first vertex. Empty for a point
    is_scattered: bool = False

    @property
    def is_closed(self) -> bool:
        return len(self.chain) > 0 and self.chain[0] == self.chain[-1]


def read_feature(points: Floats, graph: sparse.csr_matrix | None, vertices: Ints, weights: Floats) -> Feature:
    """Read a group of vertices as a point or a curve.

    `graph` has the edges' lengths, and is not needed for a single vertex.
    """
    middle = np.average(points[vertices], 0, weights)
    centre = int(vertices[norms(points[vertices] - middle).argmin()])
    none = np.zeros(0, int)
    vertices = np.unique(vertices)
    if graph is None or len(vertices) == 1:
        return Feature(centre, none)
    links = graph[vertices][:, vertices]
    links = links.maximum(links.T).power(3)  # so that a path visits each vertex of a chain, and cuts no corner
    if connected_components(links)[0] > 1:
        return Feature(centre, none, is_scattered=True)
    start = int(dijkstra(links, indices=0).argmax())
    distance, parent = dijkstra(links, indices=start, return_predecessors=True)
    path = _path(parent, int(distance.argmax()))

    if len(vertices) >= MIN_LOOP_VERTICES and links.nnz / 2 <= 1.5 * len(vertices):
        # A ring stays connected when the middle of its longest path is taken out.
        stays = np.ones(len(vertices))
        stays[path[len(path) // 3 : -(len(path) // 3)]] = 0
        rest = sparse.csr_matrix(links.multiply(stays[:, None]).multiply(stays))
        rest.eliminate_zeros()
        distance, parent = dijkstra(rest, indices=path[0], return_predecessors=True)
        if np.isfinite(distance[path[-1]]):
            return Feature(centre, vertices[np.concatenate([path, _path(parent, path[-1])[1:]])])
    cover = len(path) / len(vertices)
    is_curve = len(path) >= MIN_CURVE_VERTICES and cover >= (0.48 if len(path) >= 2 * MIN_CURVE_VERTICES else 0.7)
    return Feature(centre, vertices[path] if is_curve else none)


def _path(parent: Ints, end: int) -> Ints:
    """Return the vertices from `end` back to the search's start."""
    path = [end]
    while parent[path[-1]] >= 0:
        path.append(parent[path[-1]])
    return np.array(path)


def arc_shares(points: Floats, chain: Ints) -> Floats:
    """Return each vertex's share of the way along a (k,) chain."""
    length = np.concatenate([[0], np.cumsum(norms(np.diff(points[chain], axis=0)) + ROUNDING)])
    return length / length[-1]

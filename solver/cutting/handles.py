"""Find the loops that open a surface's handles."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from ..core.arrays import Bools, Floats, Ints, components, group_argmax, group_sum, mask_of
from ..core.linear import solve_inside
from ..mesh.surface import Surface
from .holes import fill_holes
from .paths import PathFinder, PathTree
from .tuning import MAX_HANDLE_CUT, MAX_OUTLINE_HANDLES


def handle_edges(tree: PathTree, cost: Floats) -> Ints:
    """Find the half-edges that close the cheapest loops round the handles, for (3 m,) costs.

    This is the tree-cotree method of Erickson and Whittlesey, "Greedy Optimal Homotopy and Homology Generators"
    (2005). A tree with several sources on one piece also gets the edges that link them.
    """
    surface = tree.surface
    parent = tree.parent
    tail = surface.tail
    head = surface.head
    twin = surface.twin
    half = np.flatnonzero((twin >= 0) & (tail < head) & (parent[tail] != head) & (parent[head] != tail))
    loop_length = tree.distance[tail[half]] + tree.distance[head[half]] + cost[half]
    faces = (half // 3).astype(np.int32), (twin[half] // 3).astype(np.int32)
    # Real faces join the cotree by their own edges first, so that they stay one island.
    rank = np.empty(len(half))
    rank[np.lexsort((-loop_length, np.maximum(*faces) >= surface.real))] = 1 + np.arange(len(half))
    cotree = minimum_spanning_tree(sparse.csr_matrix((rank, faces), (len(surface.faces),) * 2))
    return half[~mask_of(cotree.data.astype(int), len(half) + 1)[rank.astype(int)]]


def open_small_handles(surface: Surface, cost: Floats, longest: float = MAX_HANDLE_CUT) -> Surface:
    """Cut each small handle or knot of handles by itself, and bridge the hole that this leaves.

    That saves a long cut to the outline, along which the handle's flaps would crowd it.
    """
    size = len(surface.points)
    finder = PathFinder(surface, cost)
    # Fronts from anywhere meet just behind each handle, and fronts from there find tight loops.
    boundary = np.flatnonzero(surface.following >= 0)
    anywhere = group_argmax(surface.piece, surface.following + 0.0, surface.piece_count)
    roots = surface.tail[handle_edges(finder.tree(np.union1d(anywhere, boundary)), cost)]
    tree = finder.tree(np.unique(np.concatenate([anywhere, boundary, roots])))
    links = handle_edges(tree, cost)
    ends = np.stack([surface.tail[links], surface.head[links]])

    # In the graph of sources and links, an outline is one node, and only cycles open anything.
    node = np.where(surface.following[tree.source] < 0, tree.source, size + surface.piece)
    names, nodes = np.unique(node[ends.ravel()], return_inverse=True)
    first, second = nodes.reshape(2, -1)
    on_cycle = _on_cycles(first, second, len(names))
    count, cluster = components(first[on_cycle], second[on_cycle], len(names))
    half = np.concatenate([links[on_cycle], tree.halves(tree.on_paths(ends[:, on_cycle].ravel()))])
    owner = cluster[np.searchsorted(names, node[surface.tail[half]])]
    length = surface.lengths(half) / np.sqrt(surface.piece_area[surface.piece[surface.tail[half]]])
    loops = np.bincount(cluster[first[on_cycle]], minlength=count) - np.bincount(cluster) + 1
    is_apart = (group_sum(owner, length, count) < longest) | (loops > MAX_OUTLINE_HANDLES)
    is_apart[cluster[names >= size]] = False
    return fill_holes(surface.cut(half[is_apart[owner]]), outline=surface.border)[0]


def _on_cycles(first: Ints, second: Ints, size: int) -> Bools:
    """Tell which edges of a graph lie on a cycle: those on which a random circulation has any flow."""
    edges = np.arange(len(first))
    signs = np.repeat([1.0, -1.0], len(edges))
    incidence = sparse.csr_array((signs, (np.tile(edges, 2), np.concatenate([first, second]))), (len(edges), size))
    flow = np.random.default_rng(0).uniform(1, 2, len(edges))
    grounded = np.unique(components(first, second, size)[1], return_index=True)[1]
    free = np.flatnonzero(~mask_of(grounded, size))
    potential = solve_inside(sparse.csr_array(incidence.T @ incidence), np.zeros(size), free, incidence.T @ flow)
    return np.abs(flow - incidence @ potential) > 1e-8

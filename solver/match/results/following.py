"""Carry the points that are not matched along with those that are."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...core.arrays import TINY32, Bools, Floats, Ints
from ...core.blocks import blocks_of
from ...core.linear import solve_inside
from ...flatten.energy.laplacians import positive_laplacian
from ...mesh.geometry import vertex_normals
from ..tuning import (
    DEPTH_ROUNDS,
    FOLLOWED_NEIGHBOURS,
    MIN_KEPT_DEPTH,
    NEAR_SPLINE_NODES,
    SPLINE_SMOOTHING,
    WIDE_SPLINE_NODES,
)

BLOCK_ROWS = 4096  # points at a time


def _spline(start: Floats, end: Floats, nodes: Ints) -> Callable[[Floats], Floats]:
    """Fit the thin-plate spline that takes these `nodes` of the (n, 3) `start` to about their `end`."""
    centre = start.mean(0)
    radius = np.sqrt(start.var(0).sum()) + TINY32
    knots = (start[nodes] - centre) / radius
    affine = np.column_stack([knots, np.ones(len(knots))])
    # The small diagonal on the affine part keeps the direction across a flat surface as it is.
    kernel = SPLINE_SMOOTHING * np.eye(len(knots)) - cdist(knots, knots)
    system = np.block([[kernel, affine], [affine.T, -SPLINE_SMOOTHING * np.eye(4)]])
    weights = np.linalg.solve(system, np.vstack([end[nodes] - start[nodes], np.zeros((4, 3))]))

    def spline(points: Floats) -> Floats:
        local = (points - centre) / radius
        moves = [
            local[rows] @ weights[-4:-1] - np.einsum("ij,jk->ik", cdist(local[rows], knots), weights[:-4])
            for rows in blocks_of(len(points), BLOCK_ROWS)
        ]
        return points + np.concatenate(moves) + weights[-1]

    return spline


def follow_attached(start: Floats, faces: Ints, end: Floats, is_held: Bools, is_free: Bools) -> Floats:
    """Return the (n, 3) `end` with new places for the free vertices. Each of their regions has to have held neighbours.

    A spline carries them. What it misses at those neighbours spreads along the surface, and so never across a slit.
    """
    spline = _spline(start, end, np.random.default_rng(0).permutation(np.flatnonzero(is_held))[:WIDE_SPLINE_NODES])
    used, own = np.unique(faces[is_free[faces].any(1)], return_inverse=True)
    carried = spline(start[used])
    free = np.flatnonzero(is_free[used])
    missed = solve_inside(positive_laplacian(start[used], own.reshape(-1, 3)), end[used] - carried, free)
    end = end.copy()
    end[used[free]] = (carried + missed)[free]
    return end


def follow(loose: Floats, start: Floats, end: Floats) -> Floats:
    """Return where (k, 3) points go when (n, 3) others go from `start` to `end`.

    A spline turns and stretches the space between the others. What it misses at the nearest of them is added.
    """
    tree = cKDTree(start)
    rng = np.random.default_rng(0)
    nearby = np.unique(
        tree.query(loose[rng.permutation(len(loose))[:BLOCK_ROWS]], min(FOLLOWED_NEIGHBOURS, len(start)))[1]
    )
    nodes = np.union1d(rng.permutation(len(start))[:WIDE_SPLINE_NODES], rng.permutation(nearby)[:NEAR_SPLINE_NODES])
    spline = _spline(start, end, nodes)
    missed = end - spline(start)
    moved = spline(loose)
    for rows in blocks_of(len(loose), BLOCK_ROWS):
        distance, nearest = tree.query(loose[rows], min(FOLLOWED_NEIGHBOURS + 1, len(start)))
        closeness = 1 / (distance + 1e-12)
        weight = (closeness - closeness[:, -1:]) ** 2 + TINY32
        moved[rows] += np.einsum("ij,ijk->ik", weight / weight.sum(1)[:, None], missed[nearest])
    return moved


class DepthKeeper:
    """Keeps the points that lay behind a surface behind it, as teeth are behind a cheek."""

    def __init__(self, start: Floats, end: Floats, faces: Ints) -> None:
        """Take a surface with these faces, which has gone from the (n, 3) `start` to `end`."""
        self._start = start, cKDTree(start), vertex_normals(start, faces)
        self._end = end, cKDTree(end), vertex_normals(end, faces)

    def rest_depths(self, before: Floats) -> Floats:
        """Return how far (k, 3) points lay behind the surface."""
        return _depths(before, *self._start)[0]

    def pushes(self, after: Floats, rest: Floats) -> Floats:
        """Return the (k, 3) moves that take points with these `rest_depths` back behind the surface."""
        depth, outward = _depths(after, *self._end)
        return -(np.maximum(MIN_KEPT_DEPTH * rest - depth, 0) * (rest > 0))[:, None] * outward

    def pushed(self, before: Floats, after: Floats) -> Floats:
        """Push each of (k, 3) points by itself."""
        rest = self.rest_depths(before)
        for _ in range(DEPTH_ROUNDS):
            after = after + self.pushes(after, rest)
        return after


def _depths(points: Floats, surface: Floats, tree: cKDTree, normals: Floats) -> tuple[Floats, Floats]:
    """Return how far each point is behind the surface's nearest vertices, and the (k, 3) direction out."""
    nearest = tree.query(points, min(4, len(surface)))[1]
    outward = normals[nearest].mean(1)
    return np.einsum("ij,ij->i", surface[nearest].mean(1) - points, outward), outward

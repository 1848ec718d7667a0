"""Carry the points that are not matched along with those that are."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...core.arrays import TINY32, Floats, Ints
from ...core.blocks import blocks_of

NODES = 500  # of the spline
ROWS = 4096  # points at a time
SMOOTHING = 0.01  # over the nodes' radius
NEIGHBOURS = 24  # whose remaining moves a point takes up; more moves a loose part more rigidly


def follow(loose: Floats, start: Floats, end: Floats) -> tuple[Floats, Ints]:
    """Where (k, 3) points go when (n, 3) others go from `start` to `end`; and (k,) each one's nearest of those.

    A thin-plate spline turns and stretches the space between the others. What it misses at the nearest of them is
    added, so that nothing jumps where a loose part meets the surface.
    """
    centre = start.mean(0)
    radius = np.sqrt(start.var(0).sum()) + TINY32
    chosen = np.random.default_rng(0).permutation(len(start))[:NODES]
    nodes = (start[chosen] - centre) / radius
    affine = np.column_stack([nodes, np.ones(len(nodes))])
    # The small diagonal on the affine part keeps the direction across a flat surface as it is.
    system = np.block(
        [[SMOOTHING * np.eye(len(nodes)) - cdist(nodes, nodes), affine], [affine.T, -SMOOTHING * np.eye(4)]]
    )
    weights = np.linalg.solve(system, np.vstack([end[chosen] - start[chosen], np.zeros((4, 3))]))

    def spline(points: Floats) -> Floats:
        local = (points - centre) / radius
        moves = [
            local[rows] @ weights[-4:-1] - np.einsum("ij,jk->ik", cdist(local[rows], nodes), weights[:-4])
            for rows in blocks_of(len(points), ROWS)
        ]
        return points + np.concatenate(moves) + weights[-1]

    tree = cKDTree(start)
    missed = end - spline(start)
    moved = spline(loose)
    closest = np.empty(len(loose), int)
    for rows in blocks_of(len(loose), ROWS):
        distance, nearest = tree.query(loose[rows], min(NEIGHBOURS + 1, len(start)))
        closest[rows] = nearest[:, 0]
        closeness = 1 / (distance + 1e-12)
        weight = (closeness - closeness[:, -1:]) ** 2 + TINY32
        moved[rows] += np.einsum("ij,ijk->ik", weight / weight.sum(1)[:, None], missed[nearest])
    return moved, closest

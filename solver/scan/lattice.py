"""A regular lattice of nodes in each triangle of a mesh."""

import numpy as np

from ..core.arrays import Floats, Ints, ranges
from ..mesh.points import SurfacePoints
from . import tuning


class Lattice:
    """A lattice of about `count` nodes on triangles with these (m,) areas and mean side lengths.

    `nodes` are their places, and `area` is the (k,) area that each stands for.
    """

    def __init__(self, area: Floats, side: Floats, count: int) -> None:
        extent = area + 0.1 * side**2
        due = extent + extent.mean()  # so that small triangles get their share
        self._divisions = (
            np.ceil(np.sqrt(due * (1.2 * count / due.sum()))).clip(1, tuning.MAX_LATTICE_DIVISIONS).astype(int)
        )
        counts = (self._divisions + 1) ** 2
        self._first_slot = np.cumsum(counts) - counts
        face = np.repeat(np.arange(len(area)), counts)
        divisions = self._divisions[face]
        weights = np.stack(np.divmod(ranges(np.zeros_like(counts), counts), divisions + 1)) / divisions

        # The slots form a square. Those just beyond the third side move onto it, and the others get no node.
        has_node = weights.sum(0) < 1 + 2.1 / divisions
        self._node_of = (np.cumsum(has_node) - 1).astype(np.int32)
        face = face[has_node]
        weights = weights[:, has_node]
        self.nodes = SurfacePoints(face, (weights / np.maximum(weights.sum(0), 1)).astype(np.float32))
        share = _quadrature(weights)
        self.area = share * (area / np.bincount(face, share))[face]

    def nearest(self, points: SurfacePoints) -> Ints:
        """Return the (k,) node that is nearest to each point."""
        row, column = np.rint(self._coordinates(points)).astype(int)
        return self._node(points.faces, row, column)

    def interpolate(self, by_node: Floats, points: SurfacePoints) -> Floats:
        """Interpolate values at the nodes to the (k,) points, bilinearly."""
        coordinates = self._coordinates(points)
        cell = np.minimum(coordinates.astype(int), self._divisions[points.faces] - 1)
        down, across = coordinates - cell
        values = np.zeros(len(points))
        for i, row_weight in enumerate((1 - down, down)):
            for j, column_weight in enumerate((1 - across, across)):
                values += by_node[self._node(points.faces, cell[0] + i, cell[1] + j)] * row_weight * column_weight
        return values

    def _coordinates(self, points: SurfacePoints) -> Floats:
        return points.weights.clip(0, 1) * self._divisions[points.faces]

    def _node(self, faces: Ints, row: Ints, column: Ints) -> Ints:
        return self._node_of[self._first_slot[faces] + row * (self._divisions[faces] + 1) + column]


def _quadrature(weights: Floats) -> Floats:
    """Return the share of a cell that each of (2, k) nodes stands for: less on a side, and none beyond it."""
    rest = 1 - weights.sum(0)
    sides = (weights < 1e-6).sum(0) + (rest < 1e-6)
    return np.array([1, 1 / 2, 1 / 6])[sides] * (rest > -1e-6)

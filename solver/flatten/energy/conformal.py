"""The conformal flattening that keeps the boundary's lengths, from one Poisson problem.

See Sawhney and Crane, "Boundary First Flattening" (2017).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ...core.arrays import Floats, Plane, dot, group_sum
from ...core.linear import factorize, laplacian
from ...mesh.geometry import areas, reference_edges
from ...mesh.pairing import find_edges
from ...mesh.surface import heads
from ..charts import Charts


class ConformalMap:
    """The conformal map that keeps the boundary's lengths.

    `factor` is (n,): the logarithm of how much too short the map makes lengths. It is 0 on the boundary, and largest
    where a cut helps most.
    """

    def __init__(self, charts: Charts) -> None:
        self.charts = charts
        size = len(charts.points)
        corners = charts.faces.ravel()
        self.edges = reference_edges(charts.points, charts.faces, charts.area)
        after = self.edges.take([1, 2, 0], 1)
        before = self.edges.take([2, 0, 1], 1)
        self.cotangents = -dot(after, before) / (4 * charts.area[:, None])  # halved, by opposite edge
        matrix = laplacian(charts.faces, self.cotangents, size)
        self._solve = factorize(matrix[charts.interior][:, charts.interior])
        curvature = 2 * np.pi - group_sum(corners, np.angle(-after / before).ravel(), size)
        # Where the density varies, the lengths to keep are not those in space.
        wanted, present = (
            np.bincount(corners, np.repeat(area, 3)) for area in (charts.area, areas(charts.points, charts.faces))
        )
        self._scale = np.log(wanted / np.maximum(present, 1e-4 * wanted)) / 2
        self.factor = self.potential(curvature + matrix @ self._scale)

    def potential(self, charges: Floats) -> Floats:
        """Solve for the functions that are 0 on the boundary, and have these (n,) or (n, k) Laplacians inside."""
        values = np.zeros_like(charges)
        values[self.charts.interior] = self._solve(charges[self.charts.interior])
        return values

    def rotations(self) -> Plane:
        """Return the (m,) turn that the map gives each triangle's `edges`.

        It is the conjugate of the log scale, and is summed along a spanning tree, where the map itself could underflow.
        """
        charts = self.charts
        count = len(self.charts.faces)
        twin = find_edges(charts.faces, len(charts.points)).twin
        half = np.flatnonzero(twin >= 0)
        roots = np.unique(charts.face_label, return_index=True)[1]
        pointers = np.append(np.searchsorted(half, 3 * np.arange(count + 1)), len(half) + len(roots))
        neighbours = np.append(twin[half] // 3, roots)
        graph = sparse.csr_matrix((np.ones(len(neighbours)), neighbours, pointers), (count + 1, count + 1))
        parent = breadth_first_order(graph, count)[1].clip(0)
        parent[count] = count
        half = half[parent[half // 3] == twin[half] // 3]

        vector, weight = (values.take([2, 0, 1], 1).ravel() for values in (self.edges, self.cotangents))
        log_scale = self._scale - self.factor
        rise = log_scale[heads(charts.faces)[half]] - log_scale[charts.faces.ravel()[half]]
        angle = np.zeros(count + 1)
        angle[half // 3] = np.angle(-vector[twin[half]] / vector[half]) + (weight[half] + weight[twin[half]]) * rise
        while (parent != count).any():
            angle = angle + angle[parent]
            parent = parent[parent]
        return np.exp(1j * angle[:count])

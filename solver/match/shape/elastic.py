"""Deform a mesh smoothly under pulls, while each neighbourhood stays nearly similar to what it was.

This is the local and global iteration of Sorkine and Alexa, "As-Rigid-As-Possible Surface Modeling" (2007),
with a scale beside each rotation, and a bending term that keeps point pulls from raising spikes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg
from scipy.spatial.transform import Rotation

from ...core.arrays import TINY, TINY32, Floats, Ints, group_sum, norms
from ...core.linear import diagonal, factorize
from ...flatten.energy.laplacians import positive_laplacian
from ...mesh.geometry import vertex_areas
from ..tuning import INERTIA, MAX_STEP_SCALE, ROTATION_STEPS, SOLVER_STEPS, STRETCH_WEIGHT


@dataclass(frozen=True)
class Pulls:
    """The sum of weight |point[vertex] - goal|^2."""

    vertices: Ints  # (k,) which may repeat
    goals: Floats  # (k, 3)
    weights: Floats  # (k,) areas, in the units of the points

    def __add__(self, other: "Pulls") -> "Pulls":
        return Pulls(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))


class ElasticMesh:
    """A mesh with (n, 3) points and (m, 3) faces, which resists bending and stretching."""

    def __init__(self, points: Floats, faces: Ints) -> None:
        size = len(points)
        self._laplacian = positive_laplacian(points, faces)
        area = vertex_areas(points, faces)
        self._curvature = self._laplacian @ diagonal(1 / np.maximum(area, 0.1 * area.mean() + TINY32))
        self._bending = self._curvature @ self._laplacian
        edges = sparse.triu(self._laplacian, 1).tocoo()
        places = np.tile(np.arange(edges.nnz), 2), np.concatenate([edges.row, edges.col])
        self._difference = sparse.csr_array((np.repeat([1.0, -1.0], edges.nnz), places), (edges.nnz, size))
        self._ends = abs(self._difference)
        self._weight = -edges.data[:, None]
        self.rest_at(points)
        self.forget_pulls()

    def forget_pulls(self) -> None:
        """Call this before pulls that are unlike the last ones, if the reach stays the same."""
        self._reach = 0.0

    def rest_at(self, points: Floats) -> None:
        """Take this as the shape that costs nothing, as a material does that has yielded."""
        self._rest = self._difference @ points
        self._rotations = np.tile(np.eye(3), (len(points), 1, 1))
        self._rest_size = self._around(np.einsum("ij,ij->i", self._rest, self._rest)[:, None])[:, 0] + TINY

    def step(self, points: Floats, pulls: Pulls, reach: float) -> Floats:
        """Take one local and global step from (n, 3) points. A pull spreads over about the distance `reach`."""
        size = len(points)
        load = self._load(points)
        stiffness = group_sum(pulls.vertices, pulls.weights, size) + INERTIA
        right = group_sum(pulls.vertices, pulls.weights[:, None] * pulls.goals, size) + INERTIA * points
        right += reach**4 * (self._curvature @ load) + STRETCH_WEIGHT * reach**2 * load
        if reach != self._reach:
            self._reach = reach
            self._matrix = reach**4 * self._bending + STRETCH_WEIGHT * reach**2 * self._laplacian
            self._solve = factorize(self._matrix + diagonal(stiffness))
            return self._solve(right)

        # The pulls' weights have changed a little, so the last factors serve as a preconditioner.
        def product(flat: Floats) -> Floats:
            return (self._matrix @ flat.reshape(-1, 3) + stiffness[:, None] * flat.reshape(-1, 3)).ravel()

        matrix, inverse = (
            LinearOperator((3 * size, 3 * size), function, dtype=float)
            for function in (product, lambda flat: self._solve(flat.reshape(-1, 3)).ravel())
        )
        move = cg(matrix, right.ravel() - product(points.ravel()), rtol=1e-3, maxiter=SOLVER_STEPS, M=inverse)[0]
        return points + move.reshape(-1, 3)

    def _around(self, by_edge: Floats) -> Floats:
        """Sum (edges, d) values over the two rings round each vertex, since one ring is too flat to turn by."""
        return self._ends.T @ (self._ends @ (self._ends.T @ (self._weight * by_edge)))

    def _load(self, points: Floats) -> Floats:
        """Return the Laplacian of the rest shape, with each neighbourhood turned and scaled as it is in `points`."""
        outer = np.einsum("ij,ik->ijk", self._difference @ points, self._rest)
        covariance = self._around(outer.reshape(-1, 9)).reshape(-1, 3, 3)
        # Mueller et al., "A Robust Method to Extract the Rotational Part of Deformations" (2016): faster than an SVD.
        for _ in range(ROTATION_STEPS):
            left = np.einsum("ijk,ilk->ijl", covariance, self._rotations)
            torque = left[:, [2, 0, 1], [1, 2, 0]] - left[:, [1, 2, 0], [2, 0, 1]]
            trace = np.einsum("ijj->i", left)
            turn = torque / (np.abs(trace) + norms(torque) + TINY)[:, None]
            self._rotations = Rotation.from_rotvec(turn).as_matrix() @ self._rotations
        scale = (np.einsum("ijk,ijk->i", covariance, self._rotations) / self._rest_size).clip(
            1 / MAX_STEP_SCALE, MAX_STEP_SCALE
        )
        similarity = self._ends @ (self._rotations.reshape(-1, 9) * scale[:, None] / 2)
        return self._difference.T @ (self._weight * np.einsum("ijk,ik->ij", similarity.reshape(-1, 3, 3), self._rest))

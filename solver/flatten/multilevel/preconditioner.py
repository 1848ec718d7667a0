"""An approximate inverse of the energy's Hessian, at a cost linear in the mesh's size.

The area error has two kinds of slow modes. Those between neighbouring triangles yield to the
Hessian's own 2x2 vertex blocks. Smooth ones yield to the paper's preconditioner L_S, which for
them may as well be built on a coarse mesh. The inverse is the sum of both.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...core.arrays import Plane
from ...core.errors import SingularMatrix
from ...core.linear import Solve, diagonal, factorize
from ...mesh.geometry import opposite_edges
from ..charts import Charts
from ..domains.rim import Rim
from ..energy.laplacians import stretch_laplacian, surface_laplacian
from ..energy.terms import Energy, Term
from ..tuning import BLOCK_DAMPING, COARSE_WEIGHT
from .problem import Problem


class BlockInverse:
    """The inverse of each vertex's own block, within the directions that the rim allows."""

    def __init__(self, terms: Sequence[Term], rim: Rim, tangents: Plane) -> None:
        blocks = [term.blocks() for term in terms]
        isotropic: np.ndarray = np.sum([a for a, _ in blocks], 0) * np.float32(1 + BLOCK_DAMPING) + np.float32(1e-12)
        anisotropic: np.ndarray = np.sum([b for _, b in blocks], 0) / isotropic
        self._same = (1 / (isotropic * (1 - np.abs(anisotropic) ** 2))).astype(np.complex64)
        self._mirrored = -anisotropic * self._same
        held = rim.vertices
        compliance = 0.5 / (isotropic[held] * (1 + (anisotropic[held] * tangents.conj() ** 2).real))
        self._same[held] = compliance * np.abs(tangents)
        self._mirrored[held] = compliance * tangents**2

    def __call__(self, force: Plane) -> Plane:
        """Apply the inverse to an (n,) force, which gives a move."""
        move = force.conj()
        move *= self._mirrored
        move += self._same * force
        return move


class SmoothInverse:
    """L_S^-1 through the coarser levels: factorized on the last, by its diagonal on the others."""

    def __init__(self, problem: Problem) -> None:
        self._solve: Solve = np.zeros_like
        self._levels = problem.levels
        self._problems = problem.chain()[1:] or [problem]

    def refresh(self, uv: Plane, shear: float) -> None:
        """Build it for this (n,) map and this weight of shear."""
        self._up = [level.prolongation for level in self._levels]
        self._down = [matrix.T for matrix in self._up]
        self._diagonals = []
        for index, problem in enumerate(self._problems):
            if self._levels:
                uv = uv[self._levels[index].kept]
            matrix = _hessian(problem.charts, replace(problem.energy, shear=shear), uv)
            rim = problem.rim
            if index + 1 < len(self._problems):
                inverse = (COARSE_WEIGHT / 2 / matrix.diagonal()).astype(np.float32)
                inverse[rim.vertices] = 0
                self._diagonals.append(inverse)
        try:
            self._solve = _constrained_solver(matrix / COARSE_WEIGHT, rim, uv)
        except SingularMatrix:  # the blocks and the diagonals are a preconditioner by themselves
            self._solve = np.zeros_like

    def __call__(self, force: Plane) -> Plane:
        """Apply the inverse to an (n,) force, which gives a move."""
        forces = []
        for down in self._down:
            force = down @ force
            forces.append(force)
        move = self._solve(force)
        for index in reversed(range(len(self._up))):
            if index < len(self._diagonals):
                move += self._diagonals[index] * forces[index]
            move = self._up[index] @ move
        return move


def _hessian(charts: Charts, energy: Energy, uv: Plane) -> sparse.csr_array:
    """Return a scalar matrix that bounds half the energy's Gauss-Newton Hessian in both coordinates."""
    size = len(uv)
    matrix = stretch_laplacian(opposite_edges(uv, charts.faces), charts.faces, charts.area / charts.weight, size)
    if energy.shear:
        matrix = matrix + energy.shear / 2 * surface_laplacian(charts)
    for term in energy.terms_besides_shear(charts):
        matrix = matrix + term.matrix.real
    return matrix


def _constrained_solver(matrix: sparse.csr_array, rim: Rim, uv: Plane) -> Solve:
    size = matrix.shape[0]
    # The shift holds charts that could move as a whole, and outweighs single precision's error.
    matrix = matrix + diagonal(2e-6 * matrix.diagonal() + 1e-12)
    if not rim.tangents(uv).any():
        free = np.setdiff1d(np.arange(size), rim.vertices)
        solve = factorize(matrix[free][:, free].astype(np.float32))

        def solve_free(force: Plane) -> Plane:
            move = np.zeros_like(force)
            move[free] = solve(force[free])
            return move

        return solve_free

    basis = rim.basis(uv)
    reduced = sparse.csr_array((basis.conj().T @ matrix @ basis).real.astype(np.float32))
    reduced.eliminate_zeros()
    solve = factorize(reduced)
    expand = basis.astype(np.complex64)
    reduce = expand.conj().T
    return lambda force: expand @ solve((reduce @ force).real)

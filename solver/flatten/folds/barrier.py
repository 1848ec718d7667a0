"""The careful optimizer: damped Gauss-Newton steps that never fold a triangle.

Each step costs a factorization, so it serves where the default optimizer leaves folds or stalls.
"""

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Plane
from ...core.errors import SingularMatrix
from ...core.linear import diagonal, factorize, inner
from ...core.progress import Reporter
from ...mesh.geometry import opposite_edges, signed_areas
from ..energy.laplacians import stretch_laplacian
from ..energy.terms import corner_rows
from ..multilevel.problem import Problem
from ..tuning import (
    BARRIER_WEIGHT,
    MIN_AREA_RATIO,
    MIN_BARRIER_WEIGHT,
    MIN_KEPT_AREA,
    MIN_NEWTON_DAMPING,
    PROGRESS_STEPS,
)
from .convex import is_in_order


def gauss_newton(problem: Problem, uv: Plane, tolerance: float, steps: int, reporter: Reporter) -> Plane:
    """Improve an (n,) map without folds by Gauss-Newton steps.

    It stops when the weighted SD meets `tolerance`, or progress ends.
    """
    energy = _Barrier(problem)
    values = [energy.value(uv)]
    damping_scale = 1.0
    for done in range(steps):
        reporter.report(done / steps)
        try:
            velocity, acceleration = energy.newton_path(uv, damping_scale)
        except SingularMatrix:
            break
        floor = MIN_KEPT_AREA * np.minimum(energy.ratio(uv), 1)
        length = 1.0
        for _ in range(24):
            trial = uv + length * (velocity + length * acceleration)
            problem.rim.retract(trial)
            value = energy.value(trial, floor)
            if value < values[-1]:
                break
            length *= 0.65
        else:
            break
        uv = trial
        values.append(value)
        if length > 0.8:
            damping_scale = max(damping_scale / 2, 0.01)
        elif length < 0.4:
            damping_scale = min(damping_scale * 2, 4)
        is_slow = done >= PROGRESS_STEPS and value > 0.93 * values[-1 - PROGRESS_STEPS]
        is_close = value < tolerance**2 * problem.charts.area.sum()
        if (is_slow or is_close) and energy.ratio(uv).min() > MIN_AREA_RATIO / 5:
            break
    return uv


class _Barrier:
    """The problem's energy, plus a barrier that grows without bound as a triangle collapses."""

    def __init__(self, problem: Problem) -> None:
        charts = problem.charts
        self._charts = charts
        self._rim = problem.rim
        self._terms = problem.energy.quadratic_terms(charts)
        self._barrier = BARRIER_WEIGHT * np.maximum(charts.weight, MIN_BARRIER_WEIGHT)

    def ratio(self, uv: Plane) -> Floats:
        return signed_areas(uv, self._charts.faces) / self._charts.area

    def value(self, uv: Plane, floor: Floats | float = 0.0) -> float:
        ratio = self.ratio(uv)
        if not (ratio > floor).all() or not is_in_order(self._charts, self._rim, uv):
            return np.inf
        density = self._charts.weight * (ratio - 1) ** 2 + self._barrier * (ratio - 1) ** 2 / ratio
        return inner(density, self._charts.area) + sum(term.rebase(uv) for term in self._terms)

    def newton_path(self, uv: Plane, damping_scale: float) -> tuple[Plane, Plane]:
        """Return (v, a) for the path uv + t v + t^2 a, along which the areas change almost linearly.

        With `damping_scale` 1, the matrix bounds the part of the Hessian that Gauss-Newton leaves out.
        """
        charts = self._charts
        ratio = self.ratio(uv)
        slope = 2 * charts.weight * (ratio - 1) + self._barrier * (1 - 1 / ratio**2)
        curvature = (2 * charts.weight + 2 * self._barrier / ratio**3) / charts.area
        edges = opposite_edges(uv, charts.faces)
        damping = damping_scale * np.abs(slope) + MIN_NEWTON_DAMPING * self._barrier
        matrix = stretch_laplacian(edges, charts.faces, ratio * charts.area / damping, len(uv))
        basis = self._rim.basis(uv)
        area_rows = corner_rows(charts, (0.5j * edges).conj())
        jacobian = sparse.csr_array((area_rows @ basis).real)
        force = -(jacobian.T @ slope)
        for term in self._terms:
            term.rebase(uv)
            force += 2 * (basis.conj().T @ term.force()).real
            matrix = matrix + 2 * term.matrix
        hessian = (basis.conj().T @ matrix @ basis).real + jacobian.T @ diagonal(curvature) @ jacobian
        solve = factorize(hessian + diagonal(1e-13 * hessian.diagonal()))
        velocity = basis @ solve(force)
        bend = self._rim.bend(uv, velocity)
        second_order = signed_areas(velocity, charts.faces) + (area_rows @ bend).real
        pull = jacobian.T @ (curvature * second_order) + (basis.conj().T @ (matrix @ bend)).real
        return velocity, bend - basis @ solve(pull)

"""Finish what the default optimizer left folded or rough, by ever more careful means."""

import numpy as np

from ...core.arrays import Floats, Plane
from ...core.errors import SingularMatrix
from ...core.progress import Reporter
from ...mesh.geometry import signed_areas
from ..multilevel.descent import LEAST_RATIO, StoppingRule, minimize
from ..multilevel.problem import Problem
from .barrier import gauss_newton
from .convex import convex_combination, sorted_rim, winds_once
from .patches import fitted_areas, patch_around

# Each means is tried on a few rings of faces around the folds, which is cheap, and then on more.
QUICK_RINGS = (2, 4)  # for the default optimizer
QUICK_STOPPING = StoppingRule(tolerance=0.05, progress=0.3, rounds=14, steps=10, until_unfolded=True)
CERTAIN_RINGS = (6, 24, 1_000_000)  # for convex combinations; the last is the whole chart
CAREFUL_RINGS = 6  # for Gauss-Newton
FLAT = 1e-3  # a triangle with less than this share of its area has no shape worth keeping
FACE_STEPS = 1.5e6  # the careful optimizer's budget, in faces times steps


def remove_folds(problem: Problem, uv: Plane, largest_error: float, reporter: Reporter) -> Plane:
    """(n,) a map -> one without folds and with a weighted SD of at most `largest_error`, or else the nearest found."""
    charts = problem.charts
    target = fitted_areas(problem, uv)
    uv, ratio = _push_out(problem, target, uv, reporter)
    if not winds_once(charts, problem.rim, uv):
        uv = sorted_rim(charts, problem.rim, uv)
        target = fitted_areas(problem, uv)
        ratio = signed_areas(uv, charts.faces) / target
    if ratio.min() < FLAT:
        uv, ratio = _unfold(problem, target, uv, ratio, reporter)
    weight = charts.weight * charts.area / charts.area.sum()
    for rings in (CAREFUL_RINGS, 4 * CAREFUL_RINGS):
        is_rough = np.sum(weight * (ratio - 1) ** 2) > largest_error**2
        if not ratio.min() > 0 or not (is_rough or ratio.min() < LEAST_RATIO / 10):
            break
        seeds = (ratio < LEAST_RATIO) | is_rough & (charts.weight * (ratio - 1) ** 2 > 9 * largest_error**2)
        if not seeds.any():
            seeds = np.abs(ratio - 1) > largest_error
        patch, faces, vertices = patch_around(problem, target, np.flatnonzero(seeds), rings)
        tolerance = min(0.6 * largest_error / np.sqrt(weight[faces].sum()), 0.15)
        steps = int(np.clip(FACE_STEPS / len(faces), 12, 80))
        uv[vertices] = gauss_newton(patch, uv[vertices], tolerance, steps, reporter)
        ratio[faces] = signed_areas(uv, charts.faces[faces]) / target[faces]
    return uv


def _push_out(problem: Problem, target: Floats, uv: Plane, reporter: Reporter) -> tuple[Plane, Floats]:
    """Most folds yield to the default optimizer, once it attends to them alone."""
    ratio = signed_areas(uv, problem.charts.faces) / target
    uv = uv.copy()
    for rings in QUICK_RINGS:
        crushed = np.flatnonzero(ratio < LEAST_RATIO)
        if not len(crushed):
            break
        patch, faces, vertices = patch_around(problem, target, crushed, rings)
        moved = minimize(patch, uv[vertices], QUICK_STOPPING, reporter).uv
        improved = signed_areas(moved, patch.charts.faces) / patch.charts.area
        if np.minimum(improved - LEAST_RATIO, 0).sum() > np.minimum(ratio[faces] - LEAST_RATIO, 0).sum():
            uv[vertices] = moved
            ratio[faces] = improved
    return uv, ratio


def _unfold(problem: Problem, target: Floats, uv: Plane, ratio: Floats, reporter: Reporter) -> tuple[Plane, Floats]:
    """Recombine ever larger patches. Inside a convex outline, the last cannot fail but by rounding."""
    charts = problem.charts
    for rings in CERTAIN_RINGS if len(problem.rim.vertices) else CERTAIN_RINGS[:-1]:
        reporter.report(0)
        patch, faces, vertices = patch_around(problem, target, np.flatnonzero(ratio < FLAT), rings)
        is_free = charts.following[vertices] < 0
        is_free[patch.rim.vertices] = False
        try:
            moved = convex_combination(patch.charts, uv[vertices], is_free, ratio[faces] < FLAT)
        except SingularMatrix:
            continue
        improved = signed_areas(moved, patch.charts.faces) / patch.charts.area
        if improved.min() > 0:
            uv[vertices] = moved
            ratio[faces] = improved
            break
    return uv, ratio

"""Finish what the default optimizer left folded or rough, by ever more careful means."""

import numpy as np

from ...core.arrays import Floats, Plane
from ...core.errors import SingularMatrix
from ...core.progress import Reporter
from ...mesh.geometry import signed_areas
from ..multilevel.descent import StoppingRule, minimize
from ..multilevel.problem import Problem
from ..tuning import CONVEX_RINGS, DESCENT_RINGS, MIN_AREA_RATIO, NEWTON_BUDGET, NEWTON_RINGS, SHAPELESS_RATIO
from .barrier import gauss_newton
from .convex import convex_combination, sorted_rim, winds_once
from .patches import fitted_areas, patch_around

QUICK_STOPPING = StoppingRule(tolerance=0.05, progress=0.3, rounds=14, steps=10, until_unfolded=True)


def remove_folds(problem: Problem, uv: Plane, largest_error: float, reporter: Reporter) -> Plane:
    """Remove the folds of an (n,) map, and lower its weighted SD to `largest_error`, as far as that can be had."""
    charts = problem.charts
    target = fitted_areas(problem, uv)
    uv, ratio = _push_out(problem, target, uv, reporter)
    if not winds_once(charts, problem.rim, uv):
        uv = sorted_rim(charts, problem.rim, uv)
        target = fitted_areas(problem, uv)
        ratio = signed_areas(uv, charts.faces) / target
    if ratio.min() < SHAPELESS_RATIO:
        uv, ratio = _unfold(problem, target, uv, ratio, reporter)
    weight = charts.weight * charts.area / charts.area.sum()
    for rings in (NEWTON_RINGS, 4 * NEWTON_RINGS):
        is_rough = np.sum(weight * (ratio - 1) ** 2) > largest_error**2
        if not ratio.min() > 0 or not (is_rough or ratio.min() < MIN_AREA_RATIO / 10):
            break
        seeds = (ratio < MIN_AREA_RATIO) | is_rough & (charts.weight * (ratio - 1) ** 2 > 9 * largest_error**2)
        if not seeds.any():
            seeds = np.abs(ratio - 1) > largest_error
        patch, faces, vertices = patch_around(problem, target, np.flatnonzero(seeds), rings)
        tolerance = min(0.6 * largest_error / np.sqrt(weight[faces].sum()), 0.15)
        steps = int(np.clip(NEWTON_BUDGET / len(faces), 12, 80))
        uv[vertices] = gauss_newton(patch, uv[vertices], tolerance, steps, reporter)
        ratio[faces] = signed_areas(uv, charts.faces[faces]) / target[faces]
    return uv


def _push_out(problem: Problem, target: Floats, uv: Plane, reporter: Reporter) -> tuple[Plane, Floats]:
    """Run the default optimizer on the folds alone, which removes most of them."""
    ratio = signed_areas(uv, problem.charts.faces) / target
    uv = uv.copy()
    for rings in DESCENT_RINGS:
        crushed = np.flatnonzero(ratio < MIN_AREA_RATIO)
        if not len(crushed):
            break
        patch, faces, vertices = patch_around(problem, target, crushed, rings)
        moved = minimize(patch, uv[vertices], QUICK_STOPPING, reporter).uv
        improved = signed_areas(moved, patch.charts.faces) / patch.charts.area
        if np.minimum(improved - MIN_AREA_RATIO, 0).sum() > np.minimum(ratio[faces] - MIN_AREA_RATIO, 0).sum():
            uv[vertices] = moved
            ratio[faces] = improved
    return uv, ratio


def _unfold(problem: Problem, target: Floats, uv: Plane, ratio: Floats, reporter: Reporter) -> tuple[Plane, Floats]:
    """Recombine ever larger patches. Inside a convex outline, the last cannot fail but by rounding."""
    charts = problem.charts
    for rings in CONVEX_RINGS if len(problem.rim.vertices) else CONVEX_RINGS[:-1]:
        reporter.report(0)
        patch, faces, vertices = patch_around(problem, target, np.flatnonzero(ratio < SHAPELESS_RATIO), rings)
        is_free = charts.following[vertices] < 0
        is_free[patch.rim.vertices] = False
        try:
            moved = convex_combination(patch.charts, uv[vertices], is_free, ratio[faces] < SHAPELESS_RATIO)
        except SingularMatrix:
            continue
        improved = signed_areas(moved, patch.charts.faces) / patch.charts.area
        if improved.min() > 0:
            uv[vertices] = moved
            ratio[faces] = improved
            break
    return uv, ratio

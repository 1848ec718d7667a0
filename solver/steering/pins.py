"""Flatten islands around UVs that may not move.

A patch, whose whole border is held, is solved inside that border. An island with other pins is first flattened
without them. That map is then deformed as little as the pins allow, which keeps its outline free of overlaps.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import TINY, Bools, Floats, Ints, Plane, group_sum
from ..core.linear import solve_inside
from ..core.progress import Reporter
from ..cutting.holes import fill_holes
from ..flatten.charts import Charts
from ..flatten.domains.rim import Rim
from ..flatten.energy.laplacians import mean_value_matrix
from ..flatten.energy.rigid import rigid_deformation
from ..flatten.energy.terms import Energy
from ..flatten.engine import SCHEDULES, finish, moved_to
from ..flatten.folds.overlap import separate_lenses
from ..flatten.multilevel.descent import Solution
from ..flatten.multilevel.hierarchy import build_levels
from ..flatten.multilevel.problem import Problem
from ..flatten.multilevel.sweeps import descend
from ..flatten.targets import make_charts
from ..flatten.tuning import EASING_SHEARS
from ..mesh.flat import FlatSurface
from ..mesh.geometry import face_means, signed_areas
from ..mesh.surface import Surface
from ..seams.flattening import ChartSettings
from ..seams.tuning import MAX_SHEAR_WEIGHT
from . import tuning
from .similarity import Similarities


def flatten_patches(
    surface: Surface, held: Plane, present: Plane, settings: ChartSettings, reporter: Reporter
) -> Solution:
    """Even out pieces whose borders are `held`: (n,) places, or NaN. They start from the `present` map if it is sound.

    The result may have folds.
    """
    charts = settings.charts(surface)
    pins = np.flatnonzero(~np.isnan(held))
    enclosed = charts.image_area(held)
    is_mirrored = (enclosed < 0)[charts.label]
    scale = np.sqrt(np.abs(enclosed) / charts.chart_area)[charts.label] + TINY
    centre = (group_sum(charts.label[pins], held[pins], charts.count) / np.bincount(charts.label[pins]))[charts.label]

    def normalized(uv: Plane) -> Plane:
        return mirrored((uv - centre) / scale, is_mirrored)

    start = _patch_start(charts, normalized(held), normalized(np.where(np.isnan(held), present, held)))
    problem = _pinned_problem(charts, pins, settings, reporter.span(0, 0.2))
    problem, solution = _even_out(problem, start, settings, reporter.span(0.2, 0.9))
    solution = finish(problem, solution, SCHEDULES[settings.options.quality].largest_error, reporter.span(0.9, 1))
    return replace(solution, uv=mirrored(solution.uv, is_mirrored) * scale + centre)


def fit_to_pins(flat: FlatSurface, held: Plane) -> tuple[Similarities, Bools]:
    """Fit each island to its `held` UVs: (n,) places, or NaN. Also tells which islands have to be mirrored first."""
    pins = np.flatnonzero(~np.isnan(held))
    label = flat.surface.piece[pins]
    count = flat.surface.piece_count
    plain = Similarities.fit(label, flat.uv[pins], held[pins], count)
    turned_over = Similarities.fit(label, flat.uv[pins].conj(), held[pins], count)
    spread = group_sum(label, np.abs(held[pins] - plain.end[label]) ** 2, count)
    is_mirrored = turned_over.misfit + tuning.MIN_MIRRORED_GAIN * spread < tuning.MIRRORED_MISFIT * plain.misfit
    return Similarities.fit(label, mirrored(flat.uv[pins], is_mirrored[label]), held[pins], count), is_mirrored


def bend_to_pins(flat: FlatSurface, held: Plane, settings: ChartSettings, reporter: Reporter) -> Plane:
    """Deform islands so that their pins come to the (n,) `held` places, and their faces keep their areas.

    The places are at the scale of the map, and near it. The result may have folds.
    """
    surface = flat.surface
    planar = replace(surface, points=np.column_stack([flat.uv.real, flat.uv.imag, np.zeros(len(flat.uv))]))
    disks = fill_holes(planar, flat.outline)[0]
    uv = disks.points[:, 0] + 1j * disks.points[:, 1]
    pins = np.flatnonzero(~np.isnan(held))
    charts = _stiffened_at(make_charts(disks), pins)
    problem = _pinned_problem(charts, pins, settings, reporter.span(0, 0.2))

    kept = problem.coarsest_vertices()
    coarsest = problem.chain()[-1].charts
    motion = rigid_deformation(coarsest, uv[kept], np.searchsorted(kept, pins), held[pins]) - uv[kept]
    for level in reversed(problem.levels):
        motion = level.interpolated(motion)
    problem, solution = _even_out(problem, uv + motion, settings, reporter.span(0.3, 0.8))
    problem, parted = separate_lenses(problem, solution.uv, np.inf, reporter.span(0.8, 0.9))
    largest_error = SCHEDULES[settings.options.quality].largest_error
    solution = finish(problem, moved_to(problem, solution, parted), largest_error, reporter.span(0.9, 1))
    return solution.uv[: len(flat.uv)]


def mirrored(uv: Plane, is_mirrored: Bools) -> Plane:
    """Return the points, with the chosen ones reflected in the u axis."""
    return np.where(is_mirrored, uv.conj(), uv)


def _patch_start(charts: Charts, held: Plane, present: Plane) -> Plane:
    """Return for each patch its present map or the mean value map inside its border, whichever has fewer folds."""
    smooth = solve_inside(mean_value_matrix(charts.points, charts.faces), held, np.flatnonzero(np.isnan(held)))
    folds = [
        np.bincount(charts.face_label, ~(signed_areas(uv, charts.faces) > 0), charts.count) for uv in (present, smooth)
    ]
    return np.where((folds[0] < folds[1])[charts.label], np.nan_to_num(present), smooth)


def _pinned_problem(charts: Charts, pins: Ints, settings: ChartSettings, reporter: Reporter) -> Problem:
    energy = Energy(tuning.PINNED_SHEAR + MAX_SHEAR_WEIGHT * settings.options.relax**2)
    return Problem(charts, energy, Rim.pinned(pins), build_levels(charts, pins, reporter), fit_scale=False)


def _even_out(problem: Problem, uv: Plane, settings: ChartSettings, reporter: Reporter) -> tuple[Problem, Solution]:
    """Descend from a map that meets its pins. If areas stay uneven, go on with less heed to shear."""
    stopping = SCHEDULES[settings.options.quality].fine
    solution = descend(problem, uv, stopping, reporter.span(0, 0.7), EASING_SHEARS)
    if solution.area_error > tuning.MAX_PINNED_UNEVENNESS and not settings.options.relax:
        problem = replace(problem, energy=Energy(tuning.LEAST_PINNED_SHEAR))
        solution = solution.followed_by(descend(problem, solution.uv, stopping, reporter.span(0.7, 1)))
    return problem, solution


def _stiffened_at(charts: Charts, pins: Ints) -> Charts:
    """Weight the faces by their nearness to a pin.

    With even weights, a dragged pin would tear a spike out of its first ring of faces.
    """
    edges = charts.adjacency.tocoo()
    edges.data = np.linalg.norm(charts.points[edges.row] - charts.points[edges.col], axis=1) + TINY
    distance: Floats = dijkstra(edges.tocsr(), directed=False, indices=pins, min_only=True)
    reach = tuning.PIN_REACH * np.sqrt(charts.chart_area)[charts.face_label]
    stiffness = np.clip(reach / (face_means(distance, charts.faces) + TINY), 1, tuning.MAX_PIN_STIFFNESS)
    return replace(charts, weight=charts.weight * stiffness)

"""Automatic seams for a surface: search on a stand-in, lift the result, and smooth it."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Ints, group_argmax, mask_of, norms
from ..core.progress import Reporter
from ..cutting.handles import open_small_handles
from ..cutting.holes import fill_holes
from ..cutting.paths import cut_costs, with_free_holes, without_protected
from ..cutting.topology import classify, cut_to_disks
from ..cutting.walks import smooth_cuts, walks_along
from ..flatten.targets import vertex_density
from ..mesh.surface import Surface
from .exposure import exposure
from .flats import with_flats_apart
from .flattening import ChartSettings
from .goal import Goal
from .search import Search
from .standin import StandIn
from .tuning import MAX_HIDDEN_LOOP, ROUGHNESS_ALLOWANCE


def plan_seams(
    surface: Surface, goal: Goal, settings: ChartSettings, faces: float, reporter: Reporter
) -> tuple[Surface, Floats]:
    """Cut any surface into disks that should meet the goal. Also returns the (3 real,) costs of further cuts.

    The stand-in gets about this many `faces`.
    """
    fine = _without_small_loops(surface, settings)
    stand_in = StandIn.of(fine, faces, reporter.span(0, 0.3))
    coarse = stand_in.surface
    guarded = stand_in.means(fine.copies_of(settings.protected) * 1.0) > 0
    colors = None
    if settings.colors is not None:
        colors = settings.colors[fine.origin]
        squares = norms(colors) ** 2
        if settings.color_variance is not None:
            squares += settings.color_variance[fine.origin]
        colors = stand_in.means(np.column_stack([colors, squares]), weights=fine.origin >= 0)
    seen = exposure(coarse, colors) ** goal.hiding
    density = stand_in.density
    factors = vertex_density(fine, settings.density)
    if factors is not None:
        density = density * stand_in.means(factors)

    cost = cut_costs(coarse, guarded, seen)
    goal = replace(goal, shear=1 + (goal.shear - 1) * _allowance(fine))
    optional_cost = without_protected(coarse, cost, guarded)
    opened = with_flats_apart(coarse, optional_cost) if goal.shear_price else coarse
    search = Search(coarse, _first_cuts(opened, cost), optional_cost, density, goal)
    half = search.run(reporter.span(0.3, 0.9))

    cost = cut_costs(fine, settings.protected, seen[stand_in.parent])
    is_cut = fine.twin < 0
    if len(half):
        rings = 2 + int(0.7 * np.sqrt(len(fine.faces) / len(coarse.faces)))  # about an edge of the stand-in
        is_cut[smooth_cuts(fine, cost, stand_in.lifted(walks_along(coarse, half)), rings)] = True
    real = len(surface.twin)
    cut = surface.cut(np.flatnonzero(is_cut[:real] | (fine.twin[:real] >= real)))
    disks = cut_to_disks(fill_holes(cut, pinhole=0)[0], settings.protected)
    return disks, without_protected(fine, cost, settings.protected)[:real]


def _allowance(surface: Surface) -> float:
    """Return the share of the shear that the stand-in may use up.

    Triangles keep their areas only by shearing where their vertices have much curvature, which no stand-in shows.
    """
    roughness = np.average(np.abs(surface.angle_defects())[surface.faces[:, 0]], weights=surface.area + 1e-9)
    return float(np.interp(roughness, *ROUGHNESS_ALLOWANCE))


def _without_small_loops(surface: Surface, settings: ChartSettings) -> Surface:
    """Bridge the small holes, and cut and bridge the small handles."""
    widest = MAX_HIDDEN_LOOP * np.sqrt(surface.area.sum())
    bridged = fill_holes(surface)[0]
    if classify(bridged)[1].any():
        bridged = open_small_handles(bridged, cut_costs(bridged, settings.protected), MAX_HIDDEN_LOOP)
        surface = surface.cut(np.flatnonzero(bridged.twin[: len(surface.twin)] >= len(surface.twin)))
    elif bridged is surface:
        return surface
    return fill_holes(surface, widest=widest)[0]


def _first_cuts(surface: Surface, cost: Floats) -> Ints:
    """Return half-edges that open every handle, and the two cheapest in a row on each closed piece."""
    real = len(surface.twin)
    bridged = fill_holes(surface, pinhole=0)[0]
    if classify(bridged)[1].any():
        bridged = open_small_handles(bridged, with_free_holes(bridged, cost), longest=np.inf)
        surface = surface.cut(np.flatnonzero(bridged.twin[:real] >= real))
        bridged = fill_holes(surface, pinhole=0)[0]
    is_closed, handles = classify(bridged)
    if handles.any():
        surface = cut_to_disks(bridged).only(np.arange(surface.real))
    elif is_closed.any():
        piece = surface.piece[surface.tail]
        price = cost / (surface.lengths(np.arange(real)) + 1e-3)
        first = group_argmax(piece, -price, surface.piece_count)[is_closed]
        onward = np.flatnonzero(mask_of(surface.head[first], len(surface.points))[surface.tail])
        onward = np.setdiff1d(onward, surface.twin[first])
        second = onward[group_argmax(piece[onward], -price[onward], surface.piece_count)[is_closed]]
        surface = surface.cut(np.append(first, second))
    return np.flatnonzero(surface.twin < 0)

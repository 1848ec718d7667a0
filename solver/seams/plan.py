"""Automatic seams for a surface: understand its shape on a stand-in, cut that, and trace the cuts."""

from dataclasses import dataclass, replace

import numpy as np

from ..anatomy.parts import Anatomy, find_anatomy
from ..anatomy.symmetry import Symmetry
from ..core.arrays import Bools, Floats, Ints, group_argmax, mask_of, norms
from ..core.progress import Reporter
from ..cutting.handles import open_small_handles
from ..cutting.holes import fill_holes
from ..cutting.paths import cut_costs, with_free_holes, without_protected
from ..cutting.topology import classify, cut_to_disks
from ..flatten.targets import vertex_density
from ..mesh.geometry import face_means
from ..mesh.surface import Surface
from . import tuning
from .exposure import exposure
from .figures.darts import add_darts
from .figures.pairing import paired
from .figures.pattern import Pattern
from .flattening import ChartSettings
from .goal import Goal
from .merges import without_scraps
from .search import search_seams
from .standin import StandIn
from .tracing import trace_seams
from .workpiece import Workpiece


@dataclass(frozen=True)
class Plan:
    """A surface that is cut into disks, with what the later stages need to know of its anatomy."""

    disks: Surface
    goal: Goal  # as it was adapted to the shape
    cost: Floats  # (3 real,) of further cuts
    side: Floats  # (real,) each face's signed distance from its mirror, or infinite
    is_face: Bools  # (real,) the triangles of a person's or an animal's face
    is_figure: bool
    is_symmetric: bool
    accepted_shear: float  # to which a figure's darts have brought it; 0 for any other shape


def plan_seams(surface: Surface, goal: Goal, settings: ChartSettings, faces: float, reporter: Reporter) -> Plan:
    """Cut any surface into disks that should meet the goal. The stand-in gets about this many `faces`."""
    fine = _without_small_loops(surface, settings)
    stand_in = StandIn.of(fine, faces, reporter.span(0, 0.3))
    colors = _mean_colors(fine, stand_in, settings)
    anatomy = Anatomy.none(stand_in.surface)
    if goal.follows_anatomy:
        anatomy = find_anatomy(fine, stand_in.surface, stand_in.parent, colors is not None)
    goal = replace(goal, shear=1 + (goal.shear - 1) * _allowance(fine))
    if anatomy.is_figure:
        goal = replace(goal, hiding=tuning.FIGURE_HIDING, patience=tuning.PATIENCES[anatomy.is_portrait])
    seen, is_face = exposure(anatomy, colors)
    seen = seen**goal.hiding
    density = stand_in.density
    factors = vertex_density(fine, settings.density)
    if factors is not None:
        density = density * stand_in.means(factors)

    protected = stand_in.means(fine.copies_of(settings.protected) * 1.0) > 0
    cost = cut_costs(stand_in.surface, protected | is_face, seen, follows_creases=not anatomy.is_figure)
    optional_cost = without_protected(stand_in.surface, cost, protected | is_face)
    pattern = Pattern(anatomy, optional_cost, protected) if goal.follows_anatomy else None
    first = _paired_first_cuts(pattern.surface if pattern else stand_in.surface, anatomy.symmetry, cost)
    work = Workpiece(stand_in.surface, first, optional_cost, density, goal)
    span = reporter.span(0.4, 0.9)
    work = add_darts(work, anatomy, span) if anatomy.is_figure else search_seams(work, span)

    cost = cut_costs(fine, settings.protected, seen[stand_in.parent])
    least_area = tuning.MIN_ISLAND_SHARE * anatomy.is_figure * settings.whole_area
    seams = np.intersect1d(work.seams, without_scraps(work.uncut, work.surface, least_area).border)
    borders = np.intersect1d(pattern.borders if pattern else seams[:0], seams)
    is_cut = fine.twin < 0
    is_cut[trace_seams(fine, cost, stand_in, anatomy.symmetry, borders, seams)] = True
    real = len(surface.twin)
    cut = surface.cut(np.flatnonzero(is_cut[:real] | (fine.twin[:real] >= real)))
    cut = without_scraps(surface, cut, least_area)
    corner = stand_in.parent[fine.faces[: surface.real, 0]]
    return Plan(
        disks=cut_to_disks(fill_holes(cut, pinhole=0)[0], settings.protected),
        goal=goal,
        cost=without_protected(fine, cost, settings.protected)[:real],
        side=anatomy.symmetry.sides(face_means(surface.points, surface.faces), anatomy.symmetry.owner[corner]),
        is_face=is_face[corner],
        is_figure=anatomy.is_figure,
        is_symmetric=anatomy.is_symmetric,
        accepted_shear=max(work.mean_shear, goal.shear) * anatomy.is_figure,
    )


def _mean_colors(fine: Surface, stand_in: StandIn, settings: ChartSettings) -> Floats | None:
    """Return (n, 4) the mean colour around each vertex of the stand-in, and the mean of its squared norm."""
    if settings.colors is None:
        return None
    colors = settings.colors[fine.origin]
    squares = norms(colors) ** 2
    if settings.color_variance is not None:
        squares += settings.color_variance[fine.origin]
    return stand_in.means(np.column_stack([colors, squares]), weights=fine.origin >= 0)


def _allowance(surface: Surface) -> float:
    """Return the share of the shear that the stand-in may use up.

    Triangles keep their areas only by shearing where their vertices have much curvature, which no stand-in shows.
    """
    roughness = np.average(np.abs(surface.angle_defects())[surface.faces[:, 0]], weights=surface.area + 1e-9)
    return float(np.interp(roughness, *tuning.ROUGHNESS_ALLOWANCE))


def _without_small_loops(surface: Surface, settings: ChartSettings) -> Surface:
    """Bridge the small holes, and cut and bridge the small handles."""
    widest = tuning.MAX_HIDDEN_LOOP * np.sqrt(surface.area.sum())
    bridged = fill_holes(surface)[0]
    if classify(bridged)[1].any():
        bridged = open_small_handles(bridged, cut_costs(bridged, settings.protected), tuning.MAX_HIDDEN_LOOP)
        surface = surface.cut(np.flatnonzero(bridged.twin[: len(surface.twin)] >= len(surface.twin)))
    elif bridged is surface:
        return surface
    return fill_holes(surface, widest=widest)[0]


def _paired_first_cuts(surface: Surface, symmetry: Symmetry, cost: Floats) -> Ints:
    """Return the `_first_cuts` on one side of the mirror and their images, and then any that are still needed."""
    for keeps_all in (False, True) if symmetry.mirrors else ():
        new = np.setdiff1d(_first_cuts(surface, cost), surface.border)
        surface = surface.cut(paired(symmetry, surface.border, new, cost, keeps_all))
    return _first_cuts(surface, cost)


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

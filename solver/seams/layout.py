"""From a surface to a one-to-one map of it: plan the seams, solve once, and redo only the islands that fall short."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Bools, Floats, Ints, Plane, group_members, group_sum
from ..core.errors import MeshError
from ..core.progress import Reporter
from ..core.resources import run_jobs
from ..cutting.paths import cut_costs, without_protected
from ..cutting.topology import classify, cut_to_disks
from ..flatten.charts import Charts
from ..flatten.domains import outlines
from ..flatten.folds.validity import faulty_charts, folded_charts, outline_crossings
from ..flatten.multilevel.descent import Solution
from ..mesh.distortion import shear_in
from ..mesh.flat import FlatSurface
from ..mesh.geometry import signed_areas
from ..mesh.surface import Surface, halves_of, vertex_map
from .figures.posture import upward_directions
from .flattening import ChartSettings, Flattening
from .goal import Goal, goal_of
from .limbs import with_limbs_slit
from .tuning import (
    ESTIMATE_TOLERANCE,
    GROUP_FACES,
    MARKED_SHEAR_TOLERANCE,
    MAX_GROUPS,
    MAX_LENS_DEPTH,
    MAX_PACKED_EXPOSURE,
    MIN_PIECE_AREA,
    PAPER_ITERATIONS,
    PASSES,
    QUICK_FACES,
    RESCUE_SHEAR_SHARE,
    SHEAR_TOLERANCES,
    SMALL_PIECE_FACES,
    STAND_IN_FACES,
)

if TYPE_CHECKING:
    from .plan import Plan


@dataclass(frozen=True)
class Layout:
    """A one-to-one map, before packing."""

    flat: FlatSurface  # at the scale of the target areas
    solution: Solution  # of the largest islands, for its record of the descent
    plan: "Plan | None" = None  # where seams are automatic
    rescued: bool = False  # whether it took cuts that neither topology nor the options asked for
    is_as_marked: bool = False  # whether automatic seams were asked for, and the marked ones sufficed

    @property
    def has_face(self) -> bool:
        return bool(self.plan and self.plan.is_face.any())

    def upward(self) -> Plane:
        """Return the direction in each island that is to point up."""
        return upward_directions(self.flat, self.plan.side) if self.plan else self.flat.upward()

    def packing_cost(self, is_for_people: bool, protected: Bools | None) -> Floats | None:
        """Return what the packer pays for cutting each half-edge, or None if it may cut none.

        A face stays whole. For people, so do a label and whatever else has clear features.
        """
        if self.is_as_marked and not is_for_people:
            return without_protected(self.flat.surface, cut_costs(self.flat.surface, protected), protected)
        if not self.plan:
            return None
        is_spared = np.repeat(self.plan.is_face, 3)
        if is_for_people:
            is_spared |= self.plan.cost > MAX_PACKED_EXPOSURE * (
                self.flat.surface.lengths(np.arange(len(is_spared))) + 0.01
            )
        return np.where(is_spared, np.inf, self.plan.cost)


@dataclass(frozen=True)
class _Draft:
    flat: FlatSurface
    solution: Solution
    faulty: Bools  # (m,) the faces of the islands where it is not one-to-one

    @property
    def shear(self) -> float:
        """Return the mean shear."""
        surface = self.flat.surface
        return float(np.average(shear_in(surface, self.flat.uv).clip(max=100), weights=surface.area))

    def with_islands(self, faces: Ints, subset: "_Draft") -> "_Draft":
        """Replace the map of some whole islands by another, which may have more seams."""
        corners = self.flat.corners
        faulty = self.faulty.copy()
        corners[faces] = subset.flat.corners
        faulty[faces] = subset.faulty
        flat = FlatSurface.of(self.flat.surface.cut(halves_of(faces)[subset.flat.surface.border]), corners)
        return _Draft(flat, self.solution, faulty)


def lay_out(surface: Surface, bridged: Surface, settings: ChartSettings, reporter: Reporter) -> Layout:
    """Cut a surface, and flatten it one-to-one. `bridged` is the surface with its holes filled."""
    options = settings.options
    settings = replace(settings, whole_area=surface.area.sum())
    if options.method != "AUTO":
        return _flatten_by_paper(cut_to_disks(bridged, settings.protected), settings, reporter.span(0, 1, "Flattening"))
    marked = _on_marked_seams(bridged, settings, reporter.span(0, 0.1)) if settings.tries_marked_seams else None
    if marked and marked.shear <= MARKED_SHEAR_TOLERANCE * options.shear_target:
        return Layout(marked.flat, marked.solution, is_as_marked=True)
    draft, plan, is_rescued = _with_further_cuts(surface, bridged, settings, reporter.span(0.1 * bool(marked), 1))
    if marked and marked.shear <= MARKED_SHEAR_TOLERANCE * draft.shear:  # further seams bought nothing
        return Layout(marked.flat, marked.solution, is_as_marked=True)
    return Layout(draft.flat, draft.solution, plan, is_rescued)


def _on_marked_seams(bridged: Surface, settings: ChartSettings, reporter: Reporter) -> _Draft | None:
    """Flatten without a further cut. Returns None if the marked seams allow no one-to-one map."""
    is_closed, handles = classify(bridged)
    if is_closed.any() or handles.any():
        return None
    draft = _flatten_disks(bridged, settings, False, reporter)
    is_crossed = len(outline_crossings(draft.flat.loops, draft.flat.uv)[0]) > 0
    return None if draft.faulty.any() or is_crossed else draft


def _with_further_cuts(
    surface: Surface, bridged: Surface, settings: ChartSettings, reporter: Reporter
) -> tuple[_Draft, "Plan | None", bool]:
    """Cut as the options ask, and flatten. Also returns the plan, and whether folds forced more cuts."""
    options = settings.options
    goal = goal_of(options)
    plan = None
    if options.seams == "AUTO":
        draft, plan = _atlas(surface, goal, settings, 0, reporter.span(0, 0.9))
    else:
        draft = _with_fewest_cuts(bridged, settings, reporter.span(0.05, 0.9, "Flattening"))
    is_rescued = not plan and bool(draft.faulty.any())

    for done in range(1, PASSES):
        target, own = np.inf, settings
        if plan and done == 1 and options.domain == "FREE" and settings.heeds_shear_target:
            target = max(options.shear_target, ESTIMATE_TOLERANCE * plan.accepted_shear)
            own = settings.with_protected(surface.origin[surface.faces[plan.is_face]], surface.origin.max() + 1)
        redo, excess = _islands_to_redo(draft, target)
        faces = np.flatnonzero(redo)
        if not len(faces):
            break
        goal = replace(goal, shear=np.inf, excess=excess, follows_anatomy=False)  # only their present shear counts
        subset = _atlas(draft.flat.surface.only(faces), goal, own, done, reporter.span(0.9, 1))[0]
        draft = draft.with_islands(faces, subset)
    if draft.faulty.any():
        raise MeshError(
            "Part of the mesh does not flatten without folds. Mark seams along its long, thin parts, or remesh it",
            vertices=np.unique(surface.origin[surface.faces[draft.faulty]]),
        )
    return draft, plan, is_rescued


def _flatten_by_paper(disks: Surface, settings: ChartSettings, reporter: Reporter) -> Layout:
    from ..paper.pcg import pcg
    from ..paper.sem import sem

    options = settings.options
    charts = settings.charts(disks)
    method = pcg if options.method == "PCG" else sem
    solution = method(
        charts, outlines.disk(charts).outline, options.iterations or PAPER_ITERATIONS[options.quality], reporter
    )
    return Layout(_at_scale(disks, charts, solution.uv), solution)


def _with_fewest_cuts(bridged: Surface, settings: ChartSettings, reporter: Reporter) -> _Draft:
    is_closed, handles = classify(bridged)
    disks = cut_to_disks(bridged, settings.protected)
    flattening = with_limbs_slit(disks, is_closed | (handles > 0), settings, reporter.span(0, 0.2))
    solution = flattening.regrown(flattening.solve(np.inf, 1, reporter.span(0.2, 0.95)), reporter.span(0.95, 1))
    return _draft_of(flattening, solution, faulty_charts(flattening.charts, solution.uv))


def _atlas(
    surface: Surface, goal: Goal, settings: ChartSettings, done: int, reporter: Reporter
) -> tuple[_Draft, "Plan"]:
    """Flatten with automatic seams, after so many passes are `done`. Also returns their plan."""
    from .plan import plan_seams  # a disk would take longer to import the search than to repair its mesh
    from .splits import without_overlaps

    plan = plan_seams(surface, goal, settings, STAND_IN_FACES * 4**done, reporter.span(0, 0.45, "Placing seams"))
    draft = _flatten_disks(plan.disks, settings, done > 1, reporter.span(0.45, 0.95))
    flat, overlapping = without_overlaps(draft.flat, plan.cost, ~draft.faulty, plan.goal.scrap_factor)
    return _Draft(flat, draft.solution, draft.faulty | overlapping), plan


def _flatten_disks(disks: Surface, settings: ChartSettings, regrows: bool, reporter: Reporter) -> _Draft:
    """Flatten disks in groups, side by side. Only folds count as faults: an outline may still cross itself."""
    groups = _groups(disks)
    area = settings.whole_area

    def solve(faces: Ints, reporter: Reporter) -> _Draft:
        subset = disks.only(faces)
        own = settings
        if subset.piece_area.max() < MIN_PIECE_AREA:  # a free outline without area could stretch without bound
            own = replace(settings, options=replace(settings.options, domain="DISK", seams="MARKED"))
        flattening = Flattening(subset, own, reporter.span(0, 0.15))
        tolerance_factor = np.sqrt(0.9 + 0.1 * area / len(groups) / (disks.area[faces].sum() + 1e-30))
        solution = flattening.solve(MAX_LENS_DEPTH * np.sqrt(area), tolerance_factor, reporter.span(0.15, 0.95))
        if regrows:
            solution = flattening.regrown(solution, reporter.span(0.95, 1))
        return _draft_of(flattening, solution, folded_charts(flattening.charts, solution.uv))

    jobs = [partial(solve, faces) for faces in groups]
    drafts = run_jobs(jobs, [len(faces) for faces in groups], reporter.span(0, 1, "Flattening"))
    whole = disks.only(np.arange(disks.real))
    uv = np.empty(len(whole.points), complex)
    faulty = np.empty(disks.real, bool)
    for faces, draft in zip(groups, drafts, strict=True):
        real = faces[faces < disks.real]
        uv[vertex_map(draft.flat.surface, whole.faces[real])] = draft.flat.uv
        faulty[real] = draft.faulty
    return _Draft(FlatSurface(whole, uv), drafts[0].solution, faulty)


def _groups(disks: Surface) -> list[Ints]:
    """Return the faces of the pieces to solve together, the largest first.

    One hard piece holds back all of its group.
    """
    sizes = np.bincount(disks.face_piece)
    order = np.argsort(-sizes, kind="stable")
    ends = np.cumsum(sizes[order])
    label = np.empty(len(sizes), int)
    label[order] = (ends - sizes[order] // 2) // max(GROUP_FACES, ends[-1] // MAX_GROUPS)
    label[sizes < SMALL_PIECE_FACES] = label.max() + 1
    label[disks.piece_area < MIN_PIECE_AREA] = label.max() + 1
    members, starts = group_members(label[disks.face_piece], label.max() + 1)
    return [faces for faces in np.split(members, starts[1:-1]) if len(faces)]


def _draft_of(flattening: Flattening, solution: Solution, faulty: Bools) -> _Draft:
    charts = flattening.charts
    disks = flattening.surface
    flat = _at_scale(disks, charts, np.nan_to_num(solution.uv))
    return _Draft(flat, solution, faulty[charts.face_label[: disks.real]])


def _at_scale(disks: Surface, charts: Charts, uv: Plane) -> FlatSurface:
    """Return the real faces, with each chart scaled so that they have their due area."""
    label = disks.face_piece[: disks.real]
    faces = charts.faces[: disks.real]
    real = disks.only(np.arange(disks.real))
    due, image = (
        group_sum(label, area, disks.piece_count)
        for area in (charts.area[: disks.real], np.abs(signed_areas(uv, faces)))
    )
    return FlatSurface(real, (uv * np.sqrt(due / (image + 1e-300))[charts.label])[vertex_map(real, faces)])


def _islands_to_redo(draft: _Draft, target: float) -> tuple[Bools, float]:
    """Return the (m,) islands that are faulty or to blame for the shear, and the share of their shear that may stay."""
    if target == np.inf:
        return draft.faulty, RESCUE_SHEAR_SHARE
    surface = draft.flat.surface
    shear = shear_in(surface, draft.flat.uv).clip(max=100)
    weight = surface.area / surface.area.sum()
    miss = weight @ shear - target
    is_sheared = group_sum(surface.face_piece, weight * (shear - target), surface.piece_count) > 0
    redo = draft.faulty | is_sheared[surface.face_piece]
    is_quick = redo.sum() <= max(QUICK_FACES, len(redo) / 4)
    if miss <= target * SHEAR_TOLERANCES[0 if is_quick else 1]:
        return draft.faulty, RESCUE_SHEAR_SHARE
    return redo, max(1 - 1.2 * miss / (weight[redo] @ (shear[redo] - 1)), RESCUE_SHEAR_SHARE)

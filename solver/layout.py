"""From disks to a one-to-one flat map of them, cutting further where that is asked for or needed."""

from dataclasses import dataclass

import numpy as np

from .atlas import Cutter, worst_charts
from .attempt import Attempt, Brief
from .cutting.holes import without_opened_holes
from .errors import MeshError
from .flatten import domains
from .flatten.charts import Charts
from .flatten.descent import Outcome
from .flatten.targets import make_charts
from .mesh.surface import Surface
from .paper.pcg import pcg
from .paper.sem import sem
from .progress import Reporter

PAPER_ITERATIONS = {"DRAFT": 20, "STANDARD": 100, "PRECISE": 500}
ATLAS_ROUNDS = 40
COARSE_ERROR = 0.05  # the coarsest level overrates the shear by at least this
LIMB_ROUNDS = 3
RESCUE_ROUNDS = 8
KNOT_ROUNDS = 2
SMALL_KNOT = 0.01  # a tangled chart with less of the surface than this is not worth more islands


@dataclass(frozen=True)
class Layout:
    surface: Surface  # with all its cuts
    charts: Charts  # whose first faces are the surface's
    outcome: Outcome
    rescued: bool = False  # whether it took cuts that neither topology nor the options asked for


def lay_out(surface: Surface, brief: Brief, reporter: Reporter) -> Layout:
    options = brief.options
    if options.method != "AUTO":
        charts = make_charts(surface, brief.density, brief.room)
        method = pcg if options.method == "PCG" else sem
        iterations = options.iterations or PAPER_ITERATIONS[options.quality]
        return Layout(surface, charts, method(charts, domains.disk(charts).outline, iterations, reporter))
    if options.seams == "AUTO":
        attempt = _cut_atlas(surface, brief, reporter.part(0, 0.95, "Placing seams"))
    else:
        attempt = _slit_limbs(surface, brief, reporter.part(0, 0.95))
    return _rescued(attempt, brief, reporter.part(0.95, 1))


def _slit_limbs(surface: Surface, brief: Brief, reporter: Reporter) -> Attempt:
    """Where topology forced a cut, let it branch into the long limbs."""
    attempt = Attempt(surface, brief, reporter)
    if brief.opened is None or not brief.opened.any():
        return attempt
    for _ in range(LIMB_ROUNDS):
        survey = attempt.coarse_survey()
        tips = survey.limb_tips()
        tips = survey.vertices[tips[brief.opened[survey.charts.label[tips]]]]
        cut = Cutter(surface, brief.protected).slit(surface, tips) if len(tips) else surface
        if len(cut.points) == len(surface.points):
            break
        surface, attempt = cut, Attempt(cut, brief, reporter)
    return attempt


def _cut_atlas(surface: Surface, brief: Brief, reporter: Reporter) -> Attempt:
    """Cut until the shear meets its target. The coarsest level answers while it has much to say."""
    cutter, is_free = Cutter(surface, brief.protected), brief.options.domain == "FREE"
    allowed = brief.options.shear_target - 1
    coarse_totals: list[float] = []
    fine_totals: list[float] = []
    knot_rounds = iter(range(KNOT_ROUNDS))
    for done in range(ATLAS_ROUNDS):
        surface = without_opened_holes(surface)
        attempt = Attempt(surface, brief, reporter.part(1 - 0.88**done, 1 - 0.88 ** (done + 1)))
        survey = attempt.coarse_survey()
        excess = survey.excess_shear()
        knots = survey.necks()
        if not is_free or excess.sum() > 2 * allowed + 0.2 or len(fine_totals) > KNOT_ROUNDS:
            knots[:] = np.nan
        halved = ~np.isnan(knots[:, 0])
        coarse_totals.append(excess.sum())
        is_close = excess.sum() <= allowed + COARSE_ERROR or (excess.sum() < 0.8 and _has_stalled(coarse_totals, 2, 0.1))
        is_enough = False
        if is_close and not halved.any() or fine_totals or _has_stalled(coarse_totals, 6, 0.1):
            excess = attempt.fine_survey().excess_shear()
            fine_totals.append(excess.sum())
            is_enough = excess.sum() <= allowed or _has_stalled(fine_totals, 4, 0.05)
            if is_enough and not halved.any() and next(knot_rounds, None) is not None:
                is_large = attempt.bare.chart_area > SMALL_KNOT * attempt.bare.area.sum()
                halved, knots = attempt.tangled & is_large, attempt.knots()
        sheared = worst_charts(excess) & (not is_enough and excess.sum() > allowed)
        print(done,len(excess),coarse_totals[-1],fine_totals[-1:],halved.sum(),sheared.sum()) if __import__('os').environ.get('V') else 0
        cut = cutter.relieve(surface, attempt.bare, survey, sheared, halved, knots)
        if len(cut.points) == len(surface.points):
            break
        surface = cut
    return attempt


def _has_stalled(totals: list[float], rounds: int, share: float) -> bool:
    return len(totals) > rounds and min(totals[-rounds:]) > (1 - share) * min(totals[:-rounds])


def _rescued(attempt: Attempt, brief: Brief, reporter: Reporter) -> Layout:
    """The attempt's map, or if that is not one-to-one, the map after cuts in the charts at fault."""
    for done in range(RESCUE_ROUNDS):
        surface, (outcome, faulty) = attempt.surface, attempt.conclude(reporter)
        if not faulty.any():
            return Layout(surface, attempt.charts, outcome, rescued=done > 0)
        survey, halved = attempt.coarse_survey(), faulty & (done > 0)
        cut = Cutter(surface, brief.protected).relieve(surface, attempt.bare, survey, faulty, halved)
        if len(cut.points) == len(surface.points):
            break
        attempt = Attempt(cut, brief, reporter)
    at_fault = surface.origin[faulty[surface.piece] & (surface.origin >= 0)]
    raise MeshError(
        "Part of the mesh does not flatten without folds. Mark seams along its long, thin parts, or remesh it",
        vertices=np.unique(at_fault),
    )

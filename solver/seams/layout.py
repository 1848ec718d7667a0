"""From disks to a one-to-one flat map of them, cutting further where that is asked for or needed."""

from dataclasses import dataclass

import numpy as np

from ..core.errors import MeshError
from ..core.progress import Reporter
from ..flatten.charts import Charts
from ..flatten.domains import outlines
from ..flatten.multilevel.descent import Outcome
from ..mesh.surface import Surface
from ..paper.pcg import pcg
from ..paper.sem import sem
from .atlas import cut_atlas
from .attempt import Attempt, Brief
from .cutter import Cutter
from .survey import Survey

PAPER_ITERATIONS = {"DRAFT": 20, "STANDARD": 100, "PRECISE": 500}
LIMB_ROUNDS = 3
RESCUE_ROUNDS = 8


@dataclass(frozen=True)
class Layout:
    surface: Surface  # with all its cuts
    charts: Charts  # whose first faces are the surface's
    outcome: Outcome
    rescued: bool = False  # whether it took cuts that neither topology nor the options asked for


def lay_out(surface: Surface, brief: Brief, reporter: Reporter) -> Layout:
    options = brief.options
    if options.method != "AUTO":
        charts = brief.charts(surface)
        method = pcg if options.method == "PCG" else sem
        iterations = options.iterations or PAPER_ITERATIONS[options.quality]
        return Layout(surface, charts, method(charts, outlines.disk(charts).outline, iterations, reporter))
    if options.seams == "AUTO":
        attempt = cut_atlas(surface, brief, reporter.part(0, 0.95, "Placing seams"))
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


def with_largest_halved(layout: Layout, brief: Brief) -> Surface:
    """The layout's surface with smaller pieces, which may pack better."""
    charts, surface = layout.charts, layout.surface
    survey = Survey(charts, layout.outcome.uv, np.arange(len(charts.points)))
    halved = charts.chart_area > 0.7 * charts.chart_area.max()
    return Cutter(surface, brief.protected).relieve(surface, charts, survey, np.zeros_like(halved), halved)

"""From disks to a one-to-one flat map of them, cutting further where that is asked for or needed."""

from dataclasses import dataclass

import numpy as np

from ..core.errors import MeshError
from ..core.progress import Reporter
from ..flatten.charts import Charts
from ..flatten.domains import outlines
from ..flatten.multilevel.descent import Solution
from ..mesh.surface import Surface
from ..paper.pcg import pcg
from ..paper.sem import sem
from .atlas import cut_atlas
from .cutter import Cutter
from .flattening import ChartSettings, Flattening
from .metrics import ChartMetrics

PAPER_ITERATIONS = {"DRAFT": 20, "STANDARD": 100, "PRECISE": 500}
LIMB_ROUNDS = 3
RESCUE_ROUNDS = 8


@dataclass(frozen=True)
class Layout:
    surface: Surface  # with all its cuts
    charts: Charts  # whose first faces are the surface's
    solution: Solution
    rescued: bool = False  # whether it took cuts that neither topology nor the options asked for


def lay_out(surface: Surface, settings: ChartSettings, reporter: Reporter) -> Layout:
    options = settings.options
    if options.method != "AUTO":
        charts = settings.charts(surface)
        method = pcg if options.method == "PCG" else sem
        iterations = options.iterations or PAPER_ITERATIONS[options.quality]
        return Layout(surface, charts, method(charts, outlines.disk(charts).outline, iterations, reporter))
    if options.seams == "AUTO":
        flattening = cut_atlas(surface, settings, reporter.part(0, 0.95, "Placing seams"))
    else:
        flattening = _slit_limbs(surface, settings, reporter.part(0, 0.95))
    return _rescued(flattening, settings, reporter.part(0.95, 1))


def _slit_limbs(surface: Surface, settings: ChartSettings, reporter: Reporter) -> Flattening:
    """Where topology forced a cut, let it branch into the long limbs."""
    flattening = Flattening(surface, settings, reporter)
    if settings.opened is None or not settings.opened.any():
        return flattening
    for _ in range(LIMB_ROUNDS):
        metrics = flattening.coarse_metrics()
        tips = metrics.limb_tips()
        tips = metrics.vertices[tips[settings.opened[metrics.charts.label[tips]]]]
        cut = Cutter(surface, settings.protected).slit(surface, tips) if len(tips) else surface
        if len(cut.points) == len(surface.points):
            break
        surface, flattening = cut, Flattening(cut, settings, reporter)
    return flattening


def _rescued(flattening: Flattening, settings: ChartSettings, reporter: Reporter) -> Layout:
    """This flattening's map, or if that is not one-to-one, the map after cuts in the charts at fault."""
    for done in range(RESCUE_ROUNDS):
        surface, (solution, faulty) = flattening.surface, flattening.conclude(reporter)
        if not faulty.any():
            return Layout(surface, flattening.charts, solution, rescued=done > 0)
        metrics, halved = flattening.coarse_metrics(), faulty & (done > 0)
        cut = Cutter(surface, settings.protected).relieve(surface, flattening.bare, metrics, faulty, halved)
        if len(cut.points) == len(surface.points):
            break
        flattening = Flattening(cut, settings, reporter)
    at_fault = surface.origin[faulty[surface.piece] & (surface.origin >= 0)]
    raise MeshError(
        "Part of the mesh does not flatten without folds. Mark seams along its long, thin parts, or remesh it",
        vertices=np.unique(at_fault),
    )


def with_largest_halved(layout: Layout, settings: ChartSettings) -> Surface:
    """The layout's surface with smaller pieces, which may pack better."""
    charts, surface = layout.charts, layout.surface
    metrics = ChartMetrics(charts, layout.solution.uv, np.arange(len(charts.points)))
    halved = charts.chart_area > 0.7 * charts.chart_area.max()
    return Cutter(surface, settings.protected).relieve(surface, charts, metrics, np.zeros_like(halved), halved)

"""Automatic seams: cut the worst charts, flatten again, and repeat until the shear meets its target."""

import numpy as np

from ..core.progress import Reporter
from ..cutting.holes import without_opened_holes
from ..mesh.surface import Surface
from .cutter import Cutter
from .flattening import ChartSettings, Flattening
from .metrics import ChartMetrics

ROUNDS = 40
WORST_SHARE = 0.5  # each round cuts the charts with at least this share of the worst one's shear
COARSE_ERROR = 12.0  # over the root of its face count: about how much a coarse level overrates shear
LEAST_GAIN = 0.1  # the share of the excess shear that further seams have to remove
PATIENCE = 2  # rounds without that gain, after which disks and squares are cut no further
TIDY_ROUNDS = 2  # cuts for the sake of packing, or against overlaps, after the target is met
PLENTY = 24  # with this many charts, no more are made for the sake of packing
SMALL_OVERLAP = 0.02  # a tangled chart with less of the surface than this is not worth another island


def cut_atlas(surface: Surface, settings: ChartSettings, reporter: Reporter) -> Flattening:
    return (_cut_free if settings.options.domain == "FREE" else _cut_convex)(surface, settings, reporter)


def _cut_convex(surface: Surface, settings: ChartSettings, reporter: Reporter) -> Flattening:
    """A disk or square has a shear of its own, which cuts may raise. So the best round counts, not the last."""
    cutter, allowed = Cutter(surface, settings.protected), settings.options.shear_target - 1
    least, best_round = np.inf, 0
    for done in range(ROUNDS):
        surface = without_opened_holes(surface)
        flattening = Flattening(surface, settings, reporter.part(1 - 0.85**done, 1 - 0.85 ** (done + 1)))
        metrics = flattening.coarse_metrics()
        excess = metrics.excess_shear()
        if _is_close(metrics, excess.sum(), allowed) and flattening.fine_metrics().excess_shear().sum() <= allowed:
            return flattening
        if excess.sum() < (1 - LEAST_GAIN) * least:
            best, least, best_round = flattening, excess.sum(), done
        elif done - best_round == PATIENCE:
            break
        sheared = excess >= WORST_SHARE * excess.max()
        cut = cutter.relieve(surface, flattening.bare, metrics, sheared, np.zeros_like(sheared))
        if len(cut.points) == len(surface.points):
            break
        surface = cut
    return best


def _cut_free(surface: Surface, settings: ChartSettings, reporter: Reporter) -> Flattening:
    """The coarsest level answers until the target is within its error."""
    cutter = Cutter(surface, settings.protected)
    allowed, tidy_rounds = settings.options.shear_target - 1, TIDY_ROUNDS
    coarse_totals: list[float] = []
    fine_totals: list[float] = []
    for done in range(ROUNDS):
        surface = without_opened_holes(surface)
        flattening = Flattening(surface, settings, reporter.part(1 - 0.85**done, 1 - 0.85 ** (done + 1)))
        metrics, share = flattening.coarse_metrics(), flattening.bare.chart_area / flattening.bare.area.sum()
        excess = metrics.excess_shear()
        coarse_totals.append(excess.sum())
        is_met = False
        if _is_close(metrics, excess.sum(), allowed) or fine_totals or _has_stalled(coarse_totals, 3, LEAST_GAIN):
            excess = flattening.fine_metrics().excess_shear()
            fine_totals.append(excess.sum())
            is_met = excess.sum() <= allowed or _has_stalled(fine_totals, 5, 0.05)

        pivots, halved = np.full((len(share), 3), np.nan), np.zeros(len(share), bool)
        if tidy_rounds and (fine_totals or excess.sum() < 2 * allowed + 0.2):
            if np.count_nonzero(share > SMALL_OVERLAP / 2) < PLENTY:
                pivots = metrics.necks()
                halved = ~np.isnan(pivots[:, 0])
            if is_met:
                overlapping = flattening.overlapping & (share > SMALL_OVERLAP)
                pivots[overlapping], halved = flattening.overlap_points()[overlapping], halved | overlapping
                tidy_rounds -= 1
        sheared = (excess >= WORST_SHARE * excess.max()) & (not is_met)
        cut = cutter.relieve(surface, flattening.bare, metrics, sheared, halved, pivots)
        if len(cut.points) == len(surface.points):
            break
        surface = cut
    return flattening


def _is_close(metrics: ChartMetrics, excess: float, allowed: float) -> bool:
    return excess <= allowed + COARSE_ERROR / np.sqrt(len(metrics.charts.faces))


def _has_stalled(totals: list[float], rounds: int, share: float) -> bool:
    return len(totals) > rounds and min(totals[-rounds:]) > (1 - share) * min(totals[:-rounds])

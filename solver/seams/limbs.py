"""Where topology forced a cut, let it branch into the long limbs."""

import numpy as np

from ..core.arrays import Bools, Ints, components, group_argmax
from ..core.progress import Reporter
from ..cutting.paths import PathFinder, cut_costs, without_protected
from ..flatten.charts import Charts
from ..flatten.energy.conformal import ConformalMap
from ..mesh.surface import Surface, heads
from .flattening import ChartSettings, Flattening
from .tuning import LIMB_ROUNDS, LIMB_SLIT_FACTOR


def with_limbs_slit(surface: Surface, opened: Bools, settings: ChartSettings, reporter: Reporter) -> Flattening:
    """Slit the long limbs, and return the problem to solve.

    `surface` consists of disks, and `opened` marks the pieces that topology forced a cut on.
    """
    flattening = Flattening(surface, settings, reporter)
    for _ in range(LIMB_ROUNDS if opened.any() else 0):
        charts, vertices = flattening.coarsest()
        tips = _limb_tips(charts)
        tips = vertices[tips[opened[charts.label[tips]]]]
        tips = tips[tips < len(surface.points)]
        if not len(tips):
            break
        cost = without_protected(surface, cut_costs(surface, None), settings.protected)
        tree = PathFinder(surface, cost).tree(np.flatnonzero(surface.following >= 0))
        half = tree.halves(tree.on_paths(tips))
        if not len(half):
            break
        surface = surface.cut(half)
        flattening = Flattening(surface, settings, reporter)
    return flattening


def _limb_tips(charts: Charts) -> Ints:
    """Return the peak of each region that a map without further cuts would crowd."""
    factor = ConformalMap(charts).factor
    tail = charts.faces.ravel()
    head = heads(charts.faces)
    inside = (factor[tail] > LIMB_SLIT_FACTOR) & (factor[head] > LIMB_SLIT_FACTOR)
    count, region = components(tail[inside], head[inside], len(factor))
    tips = group_argmax(region, factor, count)
    return tips[factor[tips] > LIMB_SLIT_FACTOR]

"""Notice when equal area cannot be meant.

A tall crown has no counterpart on a bare head. Equal area would push its surplus between the
landmarks and down the neck. So where the regions nearest to each landmark hold very different
shares of the two surfaces, the source's areas are weighted to match.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import ROUNDING, TINY32, Floats, Ints, group_sum
from ...cutting.paths import PathFinder
from ...mesh.surface import Surface
from ..inputs.landmarks import PointPairs
from ..tuning import BALANCE_NEIGHBOURS, BALANCE_POINTS, BALANCE_ROUNDS, LIKE_AREAS_SD, UNLIKE_AREAS_SD


@dataclass(frozen=True)
class Balance:
    """How far equal area gives way to the landmarks."""

    area_tolerance: float = 0.0  # from 0, equal area, to 1, areas as the landmarks ask
    factor: Floats | None = None  # on the area at each vertex of the source's surface


def balance(source: Surface, target: Surface, samples: PointPairs) -> Balance:
    count = samples.landmark.max() + 1
    region, share = _regions(source, samples.source, samples.landmark)
    own = group_sum(region, share, count)
    wanted = group_sum(*_regions(target, samples.target[:, 0], samples.landmark), count)
    log_ratio = np.log((wanted + 1e-4) / (own + 1e-4))
    spread = np.sqrt(np.cov(log_ratio, aweights=own + wanted + 1e-12, ddof=0))
    area_tolerance = float(np.clip((spread - LIKE_AREAS_SD) / (UNLIKE_AREAS_SD - LIKE_AREAS_SD), 0, 1))
    if not area_tolerance:
        return Balance()

    probes = np.searchsorted(np.cumsum(share), (np.arange(BALANCE_POINTS) + 0.5) / BALANCE_POINTS)
    tree = cKDTree(source.points[probes])
    around = tree.query(source.points[probes], BALANCE_NEIGHBOURS)[1]
    distance, nearest = tree.query(source.points, 5)
    weight = (1.001 - distance / (distance[:, -1:] + TINY32)) ** 2
    weight /= weight.sum(1)[:, None]
    log_factor = np.zeros(len(share))
    for _ in range(BALANCE_ROUNDS):
        log_ratio = np.log((wanted + 1e-4) / (group_sum(region, share * np.exp(log_factor), count) + 1e-4))
        log_factor += (log_ratio[region[probes]][around].mean(1)[nearest] * weight).sum(1)
    return Balance(area_tolerance, np.exp(area_tolerance * log_factor))


def _regions(surface: Surface, vertices: Ints, landmark: Ints) -> tuple[Ints, Floats]:
    """Return each vertex's nearest landmark along the edges, and its share of the area."""
    size = len(surface.points)
    owner = np.full(size, landmark[0])
    owner[vertices] = landmark
    tree = PathFinder(surface, surface.lengths(np.arange(len(surface.twin))) + ROUNDING).tree(np.unique(vertices))
    share = group_sum(surface.tail, np.repeat(surface.area, 3), size)
    return owner[tree.source.clip(0)], share / share.sum()

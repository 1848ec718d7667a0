"""Open two components into disks whose outlines correspond."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...core.arrays import ROUNDING, Floats, Ints, mask_of
from ...core.errors import LandmarkError
from ...cutting.handles import open_small_handles
from ...cutting.holes import fill_holes
from ...cutting.paths import PathFinder, cut_costs
from ...cutting.topology import classify, cut_to_disks
from ...mesh.surface import Surface
from ..inputs.component import Component
from ..inputs.landmarks import PointPairs
from ..inputs.similarity import fit
from ..tuning import LANDMARK_COST_FACTOR, MAX_SLIT_ENDS, SLIT_CORRIDOR, SLIT_LENGTH


def open_pair(source: Component, target: Component, samples: PointPairs) -> tuple[Component, Component, Ints, int]:
    """Open both components into disks. Also returns the pairs at the ends of a slit, and the number of handles.

    If either is closed, the other's opening is bridged too, and both are slit between two landmarks.
    """
    surfaces = [fill_holes(component.surface)[0] for component in (source, target)]
    is_closed = any(not len(surface.border) for surface in surfaces)
    handles = sum(int(classify(surface)[1].sum()) for surface in surfaces)
    if is_closed:
        surfaces = [fill_holes(surface, outline=np.zeros(0, int))[0] for surface in surfaces]
    first, second = (_without_handles(surface) for surface in surfaces)
    ends = np.zeros(0, int)
    if is_closed:
        ends = _slit_ends(source, target, samples)
        path = _cheapest_path(first, samples.source, ends, None)
        start, end = samples.sides(source, target)
        similarity = fit(start, end)
        along = first.points[first.tail[path]]
        misses = end.points - similarity(start.points)
        nearness = (cdist(along, start.points) + ROUNDING) ** -3.0
        guide = similarity(along) + nearness @ misses / nearness.sum(1)[:, None]
        first = first.cut(path)
        second = second.cut(_cheapest_path(second, samples.target[:, 0], ends, guide))
        if not (len(first.border) and len(second.border)):
            raise LandmarkError("The landmarks are too close together to open a closed mesh. Add one further away")
    return (
        replace(source, surface=first),
        replace(target, surface=second, spanned=len(surfaces[1].faces)),
        ends,
        handles,
    )


def _without_handles(surface: Surface) -> Surface:
    if classify(surface)[1].any():
        surface = open_small_handles(surface, cut_costs(surface, None), longest=np.inf)
    return cut_to_disks(surface) if len(surface.border) else surface


def _slit_ends(source: Component, target: Component, samples: PointPairs) -> Ints:
    """Choose two samples that are well apart, with no other near the way between them."""
    if len(samples.source) < 2:
        raise LandmarkError("A closed mesh needs at least two landmarks. Add more; five or more work best")
    chosen = np.arange(0, len(samples.source), len(samples.source) // MAX_SLIT_ENDS + 1)
    score = np.ones((len(chosen), len(chosen)))
    for side in samples.sides(source, target):
        distance = cdist(side.points[chosen], side.points[chosen]) / side.size
        detour = distance[:, None, :] + distance[None, :, :] - distance[:, :, None]
        is_end = (distance[:, None, :] == 0) | (distance[None, :, :] == 0)
        clearance = np.where(is_end, 1, detour).min(2)
        score *= np.minimum(distance, SLIT_LENGTH**2 / (distance + ROUNDING)) * np.sqrt(np.abs(clearance) + 1e-3)
    return chosen[list(np.unravel_index(score.argmax(), score.shape))]


def _cheapest_path(surface: Surface, landmarks: Ints, ends: Ints, guide: Floats | None) -> Ints:
    """Return the half-edges between two of the landmarks, near the `guide` points if there are any."""
    half = np.arange(len(surface.twin))
    factor = np.ones(len(surface.points))
    factor[np.setdiff1d(landmarks, landmarks[ends])] = LANDMARK_COST_FACTOR
    if guide is not None:
        width = SLIT_CORRIDOR * np.sqrt(surface.area.sum())
        away = cKDTree(guide).query(surface.points, distance_upper_bound=10 * width)[0]
        factor *= 1 + np.minimum(away / width, 10) ** 2 / 4
    cost = (surface.lengths(half) + 1e-3) * (factor[surface.tail] + factor[surface.head])
    start, end = landmarks[ends]
    cost[mask_of(landmarks[ends], len(factor))[surface.tail] & np.isin(surface.head, (start, end))] = np.inf
    tree = PathFinder(surface, cost).tree(np.array([start]))
    return tree.halves(tree.on_paths(np.array([end])))

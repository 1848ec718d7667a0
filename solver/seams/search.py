"""The search for the cheapest seams, for a shape without a structure to follow, or where short seams come first.

It minimizes the cost of the seams, plus a price for each island, while the mean shear meets its goal and no island
overlaps itself. Each round makes some independent moves: slits, chords that part an island, or gluing a seam again.
"""

import numpy as np

from ..core.arrays import Ints, group_sum, mask_of
from ..core.progress import Reporter
from ..cutting.tuning import ISLAND_PRICE
from ..mesh.surface import Surface
from . import tuning
from .merges import seams_to_glue
from .workpiece import Workpiece, pieces_at


def search_seams(work: Workpiece, reporter: Reporter) -> Workpiece:
    """Cut until the goal is met, and then try without the seams that may buy nothing."""
    goal = work.goal
    target = min(goal.shear, 1 + goal.excess * max(work.mean_shear - 1, 0.01))
    gluings = goal.gluings * min(tuning.GLUING_FACES / len(work.shear), 1)
    is_tried = np.zeros(len(work.cost), bool)
    for done in range(tuning.MAX_SEARCH_ROUNDS):
        reporter.report(1 - 0.93**done)
        cuts = np.concatenate([work.needed, *work.slits_towards(target, work.slits)])
        if len(cuts):
            work = work.with_cuts(cuts)
            continue
        if gluings <= 0 or done >= tuning.MAX_SEARCH_ROUNDS - 5:
            break
        limit = tuning.GLUING_STRAIN * work.size
        seams = seams_to_glue(work.uncut, work.surface, work.corners.ravel(), work.cost, is_tried, limit)
        if not seams:
            break
        half = np.concatenate(seams)
        is_tried[half] = is_tried[work.uncut.twin[half]] = True
        _glue(work, seams, target)
        gluings -= 0.5 if len(seams) > tuning.HALF_ROUND_SEAMS else 1
    return work


def _glue(work: Workpiece, seams: list[Ints], target: float) -> None:
    """Try without these seams, and stay so where that pays."""
    trial = _without(work, seams)
    sketch = work.sketch(trial, pieces_at(trial, np.concatenate(seams)))
    chords, price = work.needed_chords(sketch)

    count = sketch.charts.count
    first = np.array([seam[0] for seam in seams])
    piece = sketch.face_piece[np.searchsorted(sketch.faces, first // 3)]
    added_shear = sketch.area * (sketch.shear - work.shear[sketch.faces]) / work.total
    rise = group_sum(sketch.face_piece, added_shear, count)[piece]
    joins_two = work.surface.face_piece[first // 3] != work.surface.face_piece[work.uncut.twin[first] // 3]
    saving = np.array([work.cost[seam].sum() for seam in seams]) / work.size + ISLAND_PRICE * joins_two
    saving -= 1.1 * group_sum(chords.piece, price, count)[piece]
    saving[sketch.is_crowded[piece] | (sketch.piece_shear[piece] >= work.settled_shear)] = 0

    # Beyond the shear that is to spare, a seam goes if the best new slit would buy as much for less.
    shear_per_cost = work.shear_per_cost(max(work.slits, key=lambda slit: slit.worth)) if work.slits else 0
    was_flat = sketch.piece_means(work.shear[sketch.faces])[piece] < tuning.LOW_SHEAR
    order = np.flatnonzero(saving > work.goal.shear_price * rise.clip(0) * was_flat)
    order = order[np.argsort(rise[order] / saving[order])]
    is_spare = np.cumsum(rise[order]) <= target - work.mean_shear
    accepted = order[is_spare | (rise < shear_per_cost * saving)[order]]
    work.surface = _without(work, [seams[index] for index in accepted])
    work.adopt(sketch, chords, mask_of(piece[accepted], count))


def _without(work: Workpiece, seams: list[Ints]) -> Surface:
    half = np.concatenate([np.zeros(0, int), *seams])
    return work.uncut.cut(np.setdiff1d(work.seams, np.append(half, work.uncut.twin[half])))

"""Slits from the boundary to where they lower the shear most for their cost.

The shear goes with the conformal factor u. A slit makes u zero along it, so its gain in the integral of u squared
follows from one more solve with the same factorization.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import TINY, Bools, Floats, Ints, group_argmax, mask_of
from .sketch import Sketch
from .tuning import FORCED_SLIT_SHEAR, MIN_KEPT_GAIN, SLIT_TRIALS, VERTICES_PER_TRIAL


@dataclass(frozen=True)
class Slit:
    """A cut that the search may make."""

    halves: Ints  # in the whole surface, from the tip to the boundary
    gain: float
    worth: float  # gain over cost

    def shortened(self, gain: float) -> "Slit":
        """Shorten the slit to about this gain at most, which goes with the square of the length."""
        if self.gain <= gain:
            return self
        share = np.sqrt(gain / self.gain)
        return Slit(self.halves[int((1 - share) * len(self.halves)) :], gain, share * self.worth)


def forced_slits(sketch: Sketch, pieces: Bools) -> Ints:
    """Return the half-edges of the slits without which the chosen pieces would hardly flatten."""
    pieces = pieces & sketch.is_crowded
    if not pieces.any():
        return np.zeros(0, int)
    # In a piece that is sheared all over, the peak is no better than a hidden place near it.
    hidden = group_argmax(sketch.charts.label, _guessed_worth(sketch, 1), len(pieces))
    tips = np.where(sketch.piece_shear > FORCED_SLIT_SHEAR, hidden, sketch.peaks)
    return sketch.in_whole(sketch.tree.step[sketch.tree.paths(tips[pieces])[0]])


def best_slits(sketch: Sketch, pieces: Bools) -> list[Slit]:
    """Return slits in the chosen pieces that hardly affect each other."""
    tips, column = _trial_tips(sketch, pieces)
    if not len(tips):
        return []
    tree = sketch.tree
    label = sketch.charts.label
    mass = sketch.vertex_area
    factor = sketch.conformal.factor.copy()
    size = len(label)
    piece = label[tips]

    # Each trial is a charge along its path. Those of different pieces share a column.
    vertices, trial = tree.paths(tips)
    charge = factor[vertices] * sketch.surface.lengths(tree.step[vertices])
    charges = np.zeros((size, column.max() + 1))
    charges[vertices, column[trial]] = charge
    response = sketch.conformal.potential(charges)
    integral = sparse.csr_array((mass, (label, np.arange(size))), (len(pieces), size))
    stiffness = np.bincount(trial, charge * response[vertices, column[trial]]) + TINY
    square = (integral @ response**2)[piece, column]
    # The sides of a slit into a saddle overlap, so it has to go right through.
    cost = tree.distance[tips] * np.where(factor[tips] < 0, 2, 1) + 0.5 * np.sqrt(mass.mean())

    slits: list[Slit] = []
    is_open = np.ones(len(tips), bool)
    alone = None
    while True:
        amount = np.bincount(trial, charge * factor[vertices]) / stiffness
        gain = amount * (2 * (integral @ (response * factor[:, None]))[piece, column] - amount * square)
        alone = gain if alone is None else alone
        is_open &= (gain > 0) & (gain >= MIN_KEPT_GAIN * alone)
        if not is_open.any():
            return slits
        best = group_argmax(piece, np.where(is_open, gain / cost, -1), len(pieces))
        is_taken = (best >= 0) & is_open[best]
        factor -= is_taken[label] * amount[best[label]] * response[np.arange(size), column[best[label]]]
        for index in best[is_taken]:
            is_open[index] = False
            halves = sketch.in_whole(tree.step[vertices[trial == index]])
            if len(halves):
                slits.append(Slit(halves, gain[index], gain[index] / cost[index]))


def _trial_tips(sketch: Sketch, pieces: Bools) -> tuple[Ints, Ints]:
    """Return the peaks of the factor and of a first guess at a slit's worth; and the rank of each in its piece."""
    surface = sketch.surface
    factor = sketch.conformal.factor
    label = sketch.charts.label
    worth = _guessed_worth(sketch, 0) * pieces[label]
    is_peak = np.zeros(len(label), bool)
    for score in (worth, np.abs(factor) * (worth > 0)):
        is_peak |= (score > 0) & ~mask_of(surface.tail[score[surface.head] > score[surface.tail]], len(label))
    tips = np.flatnonzero(is_peak & (worth > 1e-3 * worth.max()))
    tips = tips[np.lexsort((-worth[tips], label[tips]))]
    rank = np.arange(len(tips)) - np.searchsorted(label[tips], label[tips])
    chosen = rank < np.clip(np.bincount(label).max() // VERTICES_PER_TRIAL, *SLIT_TRIALS)
    return tips[chosen], rank[chosen]


def _guessed_worth(sketch: Sketch, reach: float) -> Floats:
    """Guess the worth of a slit to each vertex.

    It counts as `reach` times the root of its piece's area longer than it is.
    """
    factor = sketch.conformal.factor
    mass = sketch.vertex_area
    charts = sketch.charts
    extra = np.sqrt(mass.mean()) + reach * np.sqrt(charts.chart_area)[charts.label]
    return factor * sketch.conformal.potential(mass * factor) / (sketch.tree.distance + extra)

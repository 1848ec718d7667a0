"""The search for seams, on the stand-in.

It minimizes the cost of the seams, plus a price for each island and for the empty room in their convex hulls, while
the mean shear meets its goal and no island overlaps itself. Each round makes some independent moves: slits, chords
that part an island, or gluing a seam again. Only the pieces that changed are flattened anew.
"""

import numpy as np

from ..core.arrays import TINY32, Bools, Floats, Ints, group_sum, mask_of
from ..core.progress import Reporter
from ..cutting.chords import Chords
from ..cutting.tuning import ISLAND_PRICE
from ..flatten.folds.crossings import Crossings
from ..mesh.geometry import face_means
from ..mesh.surface import Surface
from .goal import Goal
from .merges import seams_to_glue
from .sketch import Sketch
from .slits import Slit, best_slits, forced_slits
from .splits import chords_against_overlaps, chords_against_waste
from .tuning import (
    GLUING_FACES,
    GLUING_STRAIN,
    HALF_ROUND_SEAMS,
    LOW_SHEAR,
    MAX_SEARCH_ROUNDS,
    MIN_CHORD_SHARE,
    MIN_SLIT_WORTH,
    SETTLED_SHEAR_FACTOR,
    SHALLOW_OVERLAP,
    SHEAR_EXPONENT,
)


class Search:
    """A greedy search for seams on the `uncut` surface. Each round adds slits and chords, or glues seams again.

    `first_cuts` are half-edges that leave no handle and no closed piece. `cost` is (3 m,), and `density` is (n,).
    """

    def __init__(self, uncut: Surface, first_cuts: Ints, cost: Floats, density: Floats, goal: Goal) -> None:
        count = len(uncut.faces)
        self._uncut = uncut
        self._cost = cost
        self._density = density
        self._goal = goal
        self._area = uncut.area * np.exp(face_means(np.log(density), uncut.faces))
        self._total = self._area.sum() + 1e-9
        self._size = np.sqrt(self._total)
        self._shaped = SETTLED_SHEAR_FACTOR * min(goal.shear, 1.6)
        self._target = goal.shear

        self._surface = uncut.cut(first_cuts)
        self._shear = np.ones(count)
        self._energy = np.zeros(count)  # each face's part of the integral that slits lower
        self._corners = np.zeros((count, 3), complex)
        self._is_tried = np.zeros(3 * count, bool)  # for gluing
        self._slits: list[Slit] = []

    @property
    def _mean_shear(self) -> float:
        return float(self._area @ self._shear / self._total)

    @property
    def _shear_per_energy(self) -> float:
        return SHEAR_EXPONENT * (self._mean_shear - 1) / max(self._energy.sum(), TINY32)

    def run(self, reporter: Reporter) -> Ints:
        """Search, and return the half-edges to cut."""
        needed = self._look(np.ones(len(self._area), bool))
        self._target = min(self._goal.shear, 1 + self._goal.excess * max(self._mean_shear - 1, 0.01))
        gluings = self._goal.gluings * min(GLUING_FACES / len(self._area), 1)
        for done in range(MAX_SEARCH_ROUNDS):
            reporter.report(1 - 0.93**done)
            cuts = np.concatenate([needed, *self._chosen_slits()])
            if len(cuts):
                self._surface = self._surface.cut(cuts)
                needed = self._look(_pieces_at(self._surface, np.append(cuts, self._uncut.twin[cuts])))
                continue
            seams = self._doubtful_seams() if gluings > 0 and done < MAX_SEARCH_ROUNDS - 5 else []
            if not seams:
                break
            needed = self._glue(seams)
            gluings -= 0.5 if len(seams) > HALF_ROUND_SEAMS else 1
        return np.flatnonzero((self._surface.twin < 0) & (self._uncut.twin >= 0))

    def _sketch(self, surface: Surface, faces: Bools) -> tuple[Sketch, Chords, Floats]:
        """Return a sketch of these pieces, and the chords that they need in any case, with their prices."""
        sketch = Sketch(surface, np.flatnonzero(faces), self._cost, self._density, self._total)
        chords = Chords.of(sketch.tree, sketch.cost)
        chords = chords.subset(sketch.piece_shear[chords.piece] < self._shaped)
        price = chords.prices(sketch.uv, self._total)
        if not len(price):
            return sketch, chords, price
        crossings = Crossings(sketch.surface.loops, sketch.uv)
        chosen = chords_against_overlaps(chords, price, crossings, crossings.deeper_than(SHALLOW_OVERLAP * self._size))
        if self._goal.roundness:
            saved = chords.disk_gains(sketch.uv) / self._total
            sprawling = chords_against_waste(chords, self._goal.roundness * saved / price)
            chosen |= sprawling & ~np.isin(chords.piece, chords.piece[chosen])
        return sketch, chords.subset(chosen), price[chosen]

    def _look(self, faces: Bools) -> Ints:
        sketch, chords, _ = self._sketch(self._surface, faces)
        return self._adopt(sketch, chords, np.ones(sketch.charts.count, bool))

    def _adopt(self, sketch: Sketch, chords: Chords, pieces: Bools) -> Ints:
        """Note the map and the best slits of some pieces of a sketch. Returns the cuts that they need in any case."""
        own = np.flatnonzero(pieces[sketch.face_piece])
        faces = sketch.faces[own]
        vertices = sketch.surface.faces[own]
        self._shear[faces] = sketch.shear[own]
        self._corners[faces] = sketch.uv[vertices]
        self._energy[faces] = sketch.area[own] * (sketch.conformal.factor[vertices] ** 2).mean(1)

        # Slits wait for the next round in a piece that loses much.
        lost = group_sum(chords.piece, chords.areas(sketch.uv).min(0), len(pieces)) / sketch.charts.chart_area
        whole = pieces & (lost < MIN_CHORD_SHARE)
        is_new = mask_of(faces, len(self._area))
        self._slits = [slit for slit in self._slits if not is_new[slit.halves[0] // 3]] + best_slits(sketch, whole)
        return np.append(sketch.in_whole(chords.subset(pieces[chords.piece]).halves()), forced_slits(sketch, whole))

    def _chosen_slits(self) -> list[Ints]:
        """Return the best slits, as many as should meet the goal."""
        if self._mean_shear <= self._target:
            return []
        wanted = self._energy.sum() * (1 - np.log(self._target) / np.log(self._mean_shear) + self._goal.overshoot)
        slits = sorted((slit.shortened(1.5 * wanted) for slit in self._slits), key=lambda slit: -slit.worth)
        count = np.searchsorted(np.cumsum([slit.gain for slit in slits]), wanted) + 1
        return [slit.halves for slit in slits[:count] if slit.worth >= MIN_SLIT_WORTH * slits[0].worth]

    def _doubtful_seams(self) -> list[Ints]:
        limit = GLUING_STRAIN * self._size
        return seams_to_glue(self._uncut, self._surface, self._corners.ravel(), self._cost, self._is_tried, limit)

    def _glue(self, seams: list[Ints]) -> Ints:
        """Try without these seams, and stay so where that pays. Returns the cuts that are needed instead."""
        twin = self._uncut.twin
        half = np.concatenate(seams)
        self._is_tried[half] = True
        self._is_tried[twin[half]] = True
        trial = self._without(half)
        sketch, chords, price = self._sketch(trial, _pieces_at(trial, half))

        count = sketch.charts.count
        first = np.array([seam[0] for seam in seams])
        piece = sketch.face_piece[np.searchsorted(sketch.faces, first // 3)]
        added_shear = sketch.area * (sketch.shear - self._shear[sketch.faces]) / self._total
        rise = group_sum(sketch.face_piece, added_shear, count)[piece]
        joins_two = self._surface.face_piece[first // 3] != self._surface.face_piece[twin[first] // 3]
        saving = np.array([self._cost[seam].sum() for seam in seams]) / self._size + ISLAND_PRICE * joins_two
        saving -= 1.1 * group_sum(chords.piece, price, count)[piece]
        saving[sketch.is_crowded[piece] | (sketch.piece_shear[piece] >= self._shaped)] = 0

        # Beyond the shear that is to spare, a seam goes if the best new slit would buy as much for less.
        shear_per_cost = self._shear_per_energy * max((slit.worth for slit in self._slits), default=0) * self._size
        was_flat = sketch.piece_means(self._shear[sketch.faces])[piece] < LOW_SHEAR
        order = np.flatnonzero(saving > self._goal.shear_price * rise.clip(0) * was_flat)
        order = order[np.argsort(rise[order] / saving[order])]
        is_spare = np.cumsum(rise[order]) <= self._target - self._mean_shear
        accepted = order[is_spare | (rise < shear_per_cost * saving)[order]]
        self._surface = self._without(np.concatenate([half[:0], *(seams[index] for index in accepted)]))
        return self._adopt(sketch, chords, mask_of(piece[accepted], count))

    def _without(self, half: Ints) -> Surface:
        is_glued = mask_of(np.append(half, self._uncut.twin[half]), len(self._is_tried))
        return self._uncut.cut(np.flatnonzero((self._surface.twin < 0) & ~is_glued))


def _pieces_at(surface: Surface, half: Ints) -> Bools:
    """Return the (m,) faces of the pieces that hold these half-edges."""
    return mask_of(surface.face_piece[half // 3], surface.piece_count)[surface.face_piece]

"""A stand-in while it is being cut, with a sketch of its map and the best slits that could come next."""

import copy

import numpy as np

from ..core.arrays import TINY32, Bools, Floats, Ints, group_sum, mask_of
from ..cutting.chords import Chords
from ..flatten.folds.crossings import Crossings
from ..mesh.geometry import face_means
from ..mesh.surface import Surface
from . import tuning
from .goal import Goal
from .sketch import Sketch
from .slits import Slit, best_slits, forced_slits
from .splits import chords_against_overlaps, chords_against_waste


class Workpiece:
    """The `uncut` surface, cut along `first_cuts`, which leave no handle and no closed piece.

    `cost` is (3 m,), and `density` is (n,). After each cut, only the pieces that changed are flattened anew.
    """

    def __init__(self, uncut: Surface, first_cuts: Ints, cost: Floats, density: Floats, goal: Goal) -> None:
        count = len(uncut.faces)
        self.uncut = uncut
        self.cost = cost
        self.goal = goal
        self._density = density
        self._area = uncut.area * np.exp(face_means(np.log(density), uncut.faces))
        self.total = self._area.sum() + 1e-9
        self.size = np.sqrt(self.total)
        self.settled_shear = tuning.SETTLED_SHEAR_FACTOR * min(goal.shear, 1.6)

        self.surface = uncut.cut(first_cuts)
        self.shear = np.ones(count)
        self.corners = np.zeros((count, 3), complex)
        self._energy = np.zeros(count)  # each face's part of the integral that slits lower
        self.slits: list[Slit] = []
        self.needed: Ints = np.zeros(0, int)  # the cuts without which pieces overlap, sprawl or hardly flatten
        self._look(np.ones(count, bool))

    @property
    def seams(self) -> Ints:
        """Return the half-edges that are cut."""
        return np.flatnonzero((self.surface.twin < 0) & (self.uncut.twin >= 0))

    @property
    def mean_shear(self) -> float:
        return float(self._area @ self.shear / self.total)

    def shear_per_cost(self, slit: Slit) -> float:
        """Estimate by how much a slit lowers the mean shear, for each unit of its cost over the size."""
        return tuning.SHEAR_EXPONENT * (self.mean_shear - 1) / max(self._energy.sum(), TINY32) * slit.worth * self.size

    def with_cuts(self, half: Ints) -> "Workpiece":
        """Return a copy that is also cut along these half-edges."""
        other = copy.copy(self)
        other.shear, other.corners, other._energy = self.shear.copy(), self.corners.copy(), self._energy.copy()
        other.surface = self.surface.cut(half)
        other._look(pieces_at(other.surface, np.append(half, self.uncut.twin[half])))
        return other

    def slits_towards(self, target: float, slits: list[Slit]) -> list[Ints]:
        """Return the best of these slits, as many as should bring the mean shear to the target."""
        if self.mean_shear <= target:
            return []
        wanted = self._energy.sum() * (1 - np.log(target) / np.log(self.mean_shear) + self.goal.overshoot)
        slits = sorted((slit.shortened(1.5 * wanted) for slit in slits), key=lambda slit: -slit.worth)
        count = np.searchsorted(np.cumsum([slit.gain for slit in slits]), wanted) + 1
        return [slit.halves for slit in slits[:count] if slit.worth >= tuning.MIN_SLIT_WORTH * slits[0].worth]

    def sketch(self, surface: Surface, faces: Bools) -> Sketch:
        """Flatten the pieces with these (m,) faces roughly."""
        return Sketch(surface, np.flatnonzero(faces), self.cost, self._density, self.total)

    def needed_chords(self, sketch: Sketch) -> tuple[Chords, Floats]:
        """Return the chords that the pieces of a sketch need in any case, with their prices."""
        chords = Chords.of(sketch.tree, sketch.cost)
        chords = chords.subset(sketch.piece_shear[chords.piece] < self.settled_shear)
        price = chords.prices(sketch.uv, self.total, self.goal.scrap_factor)
        if not len(price):
            return chords, price
        crossings = Crossings(sketch.surface.loops, sketch.uv)
        is_deep = crossings.deeper_than(tuning.SHALLOW_OVERLAP * self.goal.patience * self.size)
        chosen = chords_against_overlaps(chords, price, crossings, is_deep)
        if self.goal.roundness:
            saved = chords.disk_gains(sketch.uv) / self.total
            sprawling = chords_against_waste(chords, self.goal.roundness * saved / price)
            chosen |= sprawling & ~np.isin(chords.piece, chords.piece[chosen])
        return chords.subset(chosen), price[chosen]

    def _look(self, faces: Bools) -> None:
        sketch = self.sketch(self.surface, faces)
        self.adopt(sketch, self.needed_chords(sketch)[0], np.ones(sketch.charts.count, bool))

    def adopt(self, sketch: Sketch, chords: Chords, pieces: Bools) -> None:
        """Note the map, the best slits and the needed cuts of some pieces of a sketch."""
        own = np.flatnonzero(pieces[sketch.face_piece])
        faces = sketch.faces[own]
        vertices = sketch.surface.faces[own]
        self.shear[faces] = sketch.shear[own]
        self.corners[faces] = sketch.uv[vertices]
        self._energy[faces] = sketch.area[own] * (sketch.conformal.factor[vertices] ** 2).mean(1)

        # Slits wait for the next round in a piece that loses much.
        lost = group_sum(chords.piece, chords.areas(sketch.uv).min(0), len(pieces)) / sketch.charts.chart_area
        whole = pieces & (lost < tuning.MIN_CHORD_SHARE)
        is_new = mask_of(faces, len(self._area))
        self.slits = [slit for slit in self.slits if not is_new[slit.halves[0] // 3]] + best_slits(sketch, whole)
        across = sketch.in_whole(chords.subset(pieces[chords.piece]).halves())
        self.needed = np.append(across, forced_slits(sketch, whole))


def pieces_at(surface: Surface, half: Ints) -> Bools:
    """Return the (m,) faces of the pieces that hold these half-edges."""
    return mask_of(surface.face_piece[half // 3], surface.piece_count)[surface.face_piece]

"""A quick flattening of some pieces of the stand-in, from which the search reads its next cuts."""

from functools import cached_property

import numpy as np

from ..core.arrays import Bools, Floats, Ints, group_argmax, group_sum
from ..cutting.holes import fill_holes
from ..cutting.paths import PathFinder, PathTree, with_free_holes
from ..flatten.energy.conformal import ConformalMap
from ..flatten.energy.rigid import expected_shear, rigid_map
from ..flatten.targets import make_charts, vertex_density
from ..mesh.surface import Surface, halves_of
from .tuning import FORCED_SLIT_FACTOR, FORCED_SLIT_SHEAR


class Sketch:
    """A rigid map of these `faces`, which are whole pieces. `cost` is by half-edge, and `density` by `origin`."""

    def __init__(self, whole: Surface, faces: Ints, cost: Floats, density: Floats, whole_area: float) -> None:
        self.faces = faces
        self._halves = halves_of(faces)
        self.surface = fill_holes(whole.only(faces), pinhole=0)[0]
        self.cost = with_free_holes(self.surface, cost[self._halves])
        self.charts = make_charts(self.surface, vertex_density(self.surface, density), whole_area)
        self.conformal = ConformalMap(self.charts)
        self.uv = rigid_map(self.conformal)
        self.shear = expected_shear(self.charts, self.conformal.edges, self.uv)[: len(faces)]
        self.area = self.charts.area[: len(faces)]
        self.face_piece = self.charts.face_label[: len(faces)]

    @cached_property
    def tree(self) -> PathTree:
        """Return the cheapest paths to the boundary."""
        return PathFinder(self.surface, self.cost).tree(self.charts.boundary)

    @cached_property
    def piece_shear(self) -> Floats:
        """Return each piece's mean shear."""
        return self.piece_means(self.shear)

    def piece_means(self, values: Floats) -> Floats:
        """Average face values over each piece, by area."""
        count = self.charts.count
        return group_sum(self.face_piece, self.area * values, count) / group_sum(self.face_piece, self.area, count)

    @cached_property
    def vertex_area(self) -> Floats:
        """Return a third of the area of the real faces at each vertex."""
        return group_sum(self.surface.tail[: 3 * len(self.faces)], np.repeat(self.area / 3, 3), len(self.uv))

    @cached_property
    def peaks(self) -> Ints:
        """Return each piece's vertex with the largest conformal factor, among those that a cut can reach."""
        can_reach = np.isfinite(self.tree.distance) & (self.vertex_area > 0)
        return group_argmax(self.charts.label, np.abs(self.conformal.factor) * can_reach, self.charts.count)

    @cached_property
    def is_crowded(self) -> Bools:
        return (np.abs(self.conformal.factor[self.peaks]) > FORCED_SLIT_FACTOR) | (self.piece_shear > FORCED_SLIT_SHEAR)

    def in_whole(self, half: Ints) -> Ints:
        """Return the real ones among these half-edges, by their numbers in the whole surface."""
        return self._halves[half[half < len(self._halves)]]

"""One flattening problem, on one level of the hierarchy."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Ints, Plane
from ..charts import Charts
from ..domains.rim import Rim
from ..energy.terms import Energy
from .hierarchy import Level


@dataclass(frozen=True)
class Problem:
    """A flattening problem: the charts, the energy, and the constraints on the boundary."""

    charts: Charts
    energy: Energy
    rim: Rim
    levels: tuple[Level, ...] = ()  # the coarser ones
    fit_scale: bool = True  # whether each chart's density follows from its outline

    def coarser(self) -> "Problem":
        """Return the same problem on the next level."""
        level = self.levels[0]
        rim = self.rim.restricted(level.kept)
        return Problem(level.charts, self.energy.restricted(level.kept), rim, self.levels[1:], self.fit_scale)

    def interpolated(self, coarse: Plane) -> Plane:
        """Interpolate a map of the next coarser level to this one."""
        uv = self.levels[0].interpolated(coarse)
        self.rim.retract(uv)
        return uv

    def coarsest_vertices(self) -> Ints:
        """Return this (k,) level's index of each vertex that the coarsest level keeps."""
        vertices = np.arange(len(self.charts.points))
        for level in self.levels:
            vertices = vertices[level.kept]
        return vertices

    def chain(self) -> list["Problem"]:
        """Return this problem and its coarser versions."""
        return [self, *self.coarser().chain()] if self.levels else [self]

"""Evenly spread points that stand for a surface, whatever its triangles are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Floats, Ints, unit_vectors
from ..mesh.geometry import area_vectors
from ..mesh.points import SurfacePoints
from ..mesh.surface import Surface


@dataclass(frozen=True)
class Cloud:
    """Points with normals."""

    points: Floats  # (k, 3)
    normals: Floats  # (k, 3)
    size: float  # the root of the area that they stand for

    @classmethod
    def of(cls, surface: Surface, faces: Ints, count: int) -> "Cloud":
        """Spread so many points over some faces of a surface."""
        area = surface.area[faces]
        places = SurfacePoints.scattered(area, count)
        places = SurfacePoints(faces[places.faces], places.weights)
        normals = unit_vectors(area_vectors(surface.points, surface.faces[places.faces]))
        return cls(places.interpolate(surface.faces, surface.points), normals, float(np.sqrt(area.sum() + 1e-9)))

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False)

"""A coarse copy of a surface, on which cuts are tried. They are then lifted back, edge for edge."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core.arrays import Bools, Floats, Ints, group_sum, norms
from ..core.progress import Reporter
from ..cutting.walks import Walks
from ..flatten.charts import Charts
from ..flatten.multilevel.coarsen import coarsen_to
from ..mesh.geometry import area_vectors, areas
from ..mesh.pairing import find_edges
from ..mesh.surface import Surface
from .tuning import FLAT_AREA_WEIGHT, MAX_LOST_AREA, MAX_STAND_IN_FACTOR, MIN_PIECE_VERTICES, UNIFORM_COARSENING_FACTOR


@dataclass(frozen=True)
class StandIn:
    """All its faces count as real."""

    surface: Surface
    density: Floats  # (n,) the area that each vertex stands for, over the area that it has
    kept: Ints  # (n,) each vertex's number in the fine surface
    parent: Ints  # for each fine vertex, the one that stands for it
    detours: tuple[Ints, ...]  # of each step of coarsening, in fine vertices

    @classmethod
    def of(cls, fine: Surface, faces: float, reporter: Reporter) -> "StandIn":
        """Coarsen a surface to about so many `faces` for a plain shape. One with thin or rough parts gets more."""
        size = len(fine.points)
        mesh = Charts.for_coarsening(fine)
        kept = np.arange(size)
        parents = []
        detours = []
        least_area = (1 - MAX_LOST_AREA) * fine.area.sum()
        is_needed = partial(_is_needed, faces=faces)
        names = np.where(fine.origin >= 0, fine.origin, -1 - kept)  # so that a small edit leaves the stand-in as it is
        for step in coarsen_to(
            mesh, 1.5 * faces, reporter, is_needed=is_needed, fewest=MIN_PIECE_VERTICES, names=names
        ):
            if (
                len(mesh.faces) < MAX_STAND_IN_FACTOR * faces
                and areas(step.charts.points, step.charts.faces).sum() < least_area
            ):
                break
            parents.append(step.parents().astype(np.int32))
            detours.append(kept[step.detours].astype(np.int32))
            mesh = step.charts
            kept = kept[~step.removed]
        parent = np.arange(len(kept), dtype=np.int32)
        for finer in reversed(parents):
            parent = parent[finer]

        polygon = np.arange(len(mesh.faces))
        if not detours:
            polygon = np.append(fine.polygon, fine.polygon.max() + 1 + polygon[fine.real :])
        twin = find_edges(mesh.faces, len(kept)).twin
        surface = Surface(mesh.points, mesh.faces, twin, polygon, np.arange(len(kept)))
        due, present = (np.bincount(surface.tail, np.repeat(area, 3)) for area in (mesh.area, surface.area + 1e-6))
        return cls(surface, (due / present).clip(0.5, 4), kept, parent, tuple(detours))

    def means(self, values: Floats, weights: Bools | float = 1.0) -> Floats:
        """Average (fine n,) or (fine n, d) values by the vertex that stands for them."""
        weight = np.full(len(self.parent), 1e-6) + weights
        return (group_sum(self.parent, (values.T * weight).T, len(self.kept)).T / np.bincount(self.parent, weight)).T

    def lifted(self, walks: Walks) -> Walks:
        """Return the same walks on the fine surface. They pass each handle and hole on the same side."""
        walks = Walks(self.kept[walks.vertices], walks.label)
        for detours in reversed(self.detours):
            walks = walks.with_detours(detours, len(self.parent))
        return walks


def _is_needed(mesh: Charts, faces: float) -> Bools:
    """Return the (n,) vertices whose rings already hold their share of the shape."""
    size = len(mesh.points)
    corners = mesh.faces.ravel()
    if len(mesh.faces) > UNIFORM_COARSENING_FACTOR * faces:
        return np.zeros(size, bool)
    area = np.bincount(corners, np.repeat(mesh.area, 3))
    flat = norms(group_sum(corners, np.repeat(area_vectors(mesh.points, mesh.faces), 3, 0), size))
    share = np.maximum(area - flat, 0) + FLAT_AREA_WEIGHT * area
    count = faces / 2 * np.sqrt(share.sum() / (FLAT_AREA_WEIGHT * area.sum()))
    return share > share.sum() / count

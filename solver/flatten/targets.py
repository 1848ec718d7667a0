"""From a surface cut into disks to the flattener's problem: the area that each triangle should get."""

import numpy as np

from ..core.arrays import ROUNDING, TINY, Floats
from ..core.blocks import by_blocks
from ..core.linear import diagonal, laplacian, solve_inside
from ..mesh.geometry import corner_sums, face_means, sides
from ..mesh.surface import Surface
from .charts import Charts
from .tuning import MIN_FACE_HEIGHT, SLIVER_ASPECT, VIRTUAL_WEIGHT


def make_charts(surface: Surface, density: Floats | None = None, whole_area: float = 0.0) -> Charts:
    """Build the charts of a surface of disks. (n,) `density` scales the area at its vertices.

    `whole_area` is that of the map which the charts will be a part of.
    """
    faces = surface.faces
    size = len(surface.points)
    due = surface.area
    if density is not None:
        due = due * np.exp(face_means(np.log(density), faces))
    around = corner_sums(due, faces, size) / np.bincount(faces.ravel())
    height = MIN_FACE_HEIGHT * np.sqrt(max(due.sum(), whole_area))

    def targets(rows: slice) -> tuple[Floats, Floats]:
        first, second = sides(surface.points, faces[rows])
        span = np.maximum(np.einsum("ij,ij->i", first, first), np.einsum("ij,ij->i", second, second))
        nearby = face_means(around, faces[rows])
        floor = height * np.maximum(np.sqrt(span), 30 * height)
        area = np.maximum(due[rows], floor)
        return area, np.clip(area / (SLIVER_ASPECT * np.maximum(span, nearby) + TINY), 1e-3, 1)

    area, weight = by_blocks(targets, len(faces))
    weight[surface.real :] *= VIRTUAL_WEIGHT
    return Charts(surface.points, faces, area, weight, surface.following, surface.piece)


def vertex_density(surface: Surface, density: Floats | None) -> Floats | None:
    """Carry a density from the input vertices to the surface's.

    Inside a bridged hole, it is interpolated from the rim.
    """
    if density is None:
        return None
    virtual = surface.faces[surface.real :]
    if not len(virtual):
        return density[surface.origin]
    matrix = laplacian(virtual, np.ones(virtual.shape), len(surface.points))
    matrix = matrix + diagonal(np.full(len(surface.points), ROUNDING))
    return np.exp(solve_inside(matrix, np.log(density)[surface.origin], np.flatnonzero(surface.origin < 0)))

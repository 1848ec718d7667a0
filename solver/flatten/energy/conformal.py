"""The conformal flattening that keeps the boundary's lengths, from one Poisson problem."""

import numpy as np

from ...core.arrays import Floats, Plane, group_sum
from ...core.linear import solve_inside
from ...mesh.geometry import reference_edges
from ..charts import Charts
from .laplacians import surface_laplacian


def conformal_factor(charts: Charts) -> tuple[Floats, Floats]:
    """(n,) u with -Laplace(u) = Gauss curvature and u = 0 on the boundary, and (n,) the flat boundary's turning
    angles.

    |u| is largest where a cut helps most. See Sawhney and Crane, "Boundary First Flattening" (2017).
    """
    edges = reference_edges(charts.points, charts.faces, charts.area)
    angles = np.angle(-edges.take([1, 2, 0], 1) / edges.take([2, 0, 1], 1))
    full = np.where(charts.following < 0, 2 * np.pi, np.pi)
    curvature = full - group_sum(charts.faces.ravel(), angles.ravel(), len(full))
    matrix = surface_laplacian(charts)
    factor = solve_inside(matrix, np.zeros(len(full)), charts.interior, curvature)
    return factor, curvature - matrix @ factor


def natural_outline(charts: Charts) -> Plane:
    """(n,) the flat boundary, closed and scaled to each chart's area, and 0 inside. It may cross itself."""
    loop = charts.boundary[charts.boundary_order]
    label = charts.label[loop]
    length = charts.boundary_lengths[charts.boundary_order]
    step = length * np.exp(1j * np.cumsum(conformal_factor(charts)[1][loop]))
    step -= length * (group_sum(label, step, charts.count) / group_sum(label, length, charts.count))[label]
    place = np.cumsum(step) - step
    outline = np.zeros(len(charts.points), complex)
    outline[loop] = place - (group_sum(label, place, charts.count) / np.bincount(label))[label]
    enclosed = np.maximum(charts.image_area(outline), 1e-4 * group_sum(label, length, charts.count) ** 2)
    return outline * np.sqrt(charts.chart_area / enclosed)[charts.label]

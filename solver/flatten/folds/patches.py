"""Small problems around the faults of a large one."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Bools, Floats, Ints, Plane, mask_of
from ..charts import Charts
from ..multilevel.problem import Problem


def fitted_areas(problem: Problem, uv: Plane) -> Floats:
    """Scale the (m,) target areas so that each chart's fill its outline in an (n,) map."""
    charts = problem.charts
    return charts.area * np.maximum(charts.image_area(uv) / charts.chart_area, 0.1)[charts.face_label]


def ring_neighbourhood(charts: Charts, seeds: Ints, rings: int) -> tuple[Ints, Bools]:
    """Return the (k,) faces within `rings` of the seeds, and (n,) whether a vertex has all its faces among them."""
    moving = np.zeros(len(charts.points), bool)
    inside = mask_of(seeds, len(charts.faces))
    front = seeds
    while rings and len(front):
        vertices = np.unique(charts.faces[front])
        vertices = vertices[~moving[vertices]]
        moving[vertices] = True
        front = charts.corners_at(vertices) // 3
        front = front[~inside[front]]
        inside[front] = True
        rings -= 1
    return np.flatnonzero(inside), moving


def patch_around(problem: Problem, target: Floats, seeds: Ints, rings: int) -> tuple[Problem, Ints, Ints]:
    """Return the problem near the seed faces with the rest held still, and its faces and vertices in the whole.

    Of the boundary, the patch's `following` tells only what the domain's rim holds.
    """
    charts = problem.charts
    size = len(problem.charts.points)
    faces, moving = ring_neighbourhood(charts, seeds, rings)
    vertices, corners = np.unique(charts.faces[faces], return_inverse=True)
    place = np.full(size + 1, -1)
    place[vertices] = np.arange(len(vertices))
    following = np.where(mask_of(problem.rim.vertices, size)[vertices], place[charts.following[vertices]], -1)
    label = np.zeros(len(vertices), int)
    patch = Charts(
        charts.points[vertices], corners.reshape(-1, 3), target[faces], charts.weight[faces], following, label
    )
    rim = problem.rim.restricted(vertices).with_pins(np.flatnonzero(~moving[vertices]))
    energy = problem.energy.restricted(vertices)
    return replace(problem, charts=patch, energy=energy, rim=rim, levels=(), fit_scale=False), faces, vertices

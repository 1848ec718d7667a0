"""Remove the last folds of a map by solving again in small patches around them."""

import numpy as np

from ..arrays import Bools, Ints, Plane, mask_of
from ..linear import laplacian, solve_inside
from ..mesh.geometry import signed_areas
from ..progress import Reporter
from .charts import Charts
from .descent import SOUND, Stopping, minimize
from .energy import Energy
from .problem import Problem
from .rim import Rim

PATCH_RINGS = (2, 4, 4, 8, 8, 16)
PATCH_STOPPING = Stopping(tolerance=0.05, progress=0.3, rounds=14, steps=10, sound=True)


def untangle(problem: Problem, uv: Plane, reporter: Reporter) -> Plane:
    """A map in which no triangle is crushed, or else the nearest to that found."""
    charts, rim, uv = problem.charts, problem.rim, uv.copy()
    scale = np.maximum(charts.image_area(uv) / charts.chart_area, 0.1)
    target = charts.area * scale[charts.face_label]
    ratio = signed_areas(uv, charts.faces) / target
    for attempt, rings in enumerate(PATCH_RINGS):
        # After the first attempts, a positive area is enough.
        crushed = np.flatnonzero(ratio < (SOUND if attempt < 2 else SOUND / 10))
        if not len(crushed):
            break
        faces, moving = _patch(charts, crushed, rings)
        vertices, corners = np.unique(charts.faces[faces], return_inverse=True)
        outside, same = np.full(len(vertices), -1), np.zeros(len(vertices), int)
        patch = Charts(
            charts.points[vertices], corners.reshape(-1, 3), target[faces], charts.weight[faces], outside, same
        )
        patch_rim = rim.restricted(vertices, len(uv)).with_pins(np.flatnonzero(~moving[vertices]))
        start = uv[vertices]
        if attempt in (2, 4):  # a fan that is wound twice round its vertex cannot be pushed back
            start = _smoothed(patch, patch_rim, start, ratio[faces] < SOUND, rings // 4)
        springs_only = Energy(springs=problem.energy.springs.restricted(vertices)) if attempt < 2 else Energy()
        moved = minimize(Problem(patch, springs_only, patch_rim, fit_scale=False), start, PATCH_STOPPING, reporter).uv
        improved = signed_areas(moved, patch.faces) / patch.area
        if np.minimum(improved - SOUND, 0).sum() > np.minimum(ratio[faces] - SOUND, 0).sum():
            uv[vertices], ratio[faces] = moved, improved
    return uv


def _patch(charts: Charts, seeds: Ints, rings: int) -> tuple[Ints, Bools]:
    """The faces within `rings` of the seeds, and the vertices that have all their faces among them."""
    moving = np.zeros(len(charts.points), bool)
    inside = mask_of(seeds, len(charts.faces))
    front = seeds
    for _ in range(rings):
        vertices = np.unique(charts.faces[front])
        vertices = vertices[~moving[vertices]]
        moving[vertices] = True
        front = charts.corners_at(vertices) // 3
        front = front[~inside[front]]
        inside[front] = True
    return np.flatnonzero(inside), moving


def _smoothed(patch: Charts, rim: Rim, uv: Plane, crushed: Bools, rings: int) -> Plane:
    """Put each vertex near a crushed face at the mean of its neighbours."""
    free = _patch(patch, np.flatnonzero(crushed), rings)[1]
    free[rim.vertices] = False
    matrix = laplacian(patch.faces, np.ones(patch.faces.shape), len(uv))
    anchor = 1e-3  # keeps a wholly free crumb from shrinking to nothing
    matrix.setdiag(matrix.diagonal() + anchor)
    return solve_inside(matrix, uv, np.flatnonzero(free), anchor * uv)

"""The sure way to a free outline: start as a disk, and let go until the boundary touches itself."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Plane
from ...core.progress import Reporter
from ..charts import Charts
from ..domains import outlines
from ..domains.collar import with_collar
from ..domains.rim import Rim
from ..energy.terms import Energy
from ..engine import Schedule, flatten
from ..multilevel.problem import Problem
from ..tuning import MAX_REGROWTH_STEPS, NEWTON_BUDGET
from .barrier import gauss_newton
from .validity import faulty_charts, outline_crossings


def grow_from_disk(charts: Charts, shear: float, schedule: Schedule, reporter: Reporter) -> Plane:
    """Compute a map with a free outline that does not cross itself, if the charts flatten to disks.

    `shear` is its weight.
    """
    domain = outlines.disk(charts)
    collared = with_collar(charts, domain)
    uv = np.empty(len(charts.points), complex)
    uv[charts.faces] = flatten(collared, domain, Energy(), schedule, reporter).uv[collared.faces[: len(charts.faces)]]
    if faulty_charts(charts, uv).any():
        return uv

    unheld = replace(charts, following=np.full(len(uv), -1))
    touching = np.zeros(0, int)
    for _ in range(min(MAX_REGROWTH_STEPS, int(NEWTON_BUDGET / len(charts.faces)))):
        moved = gauss_newton(Problem(unheld, Energy(shear), Rim.pinned(touching)), uv, 0, 1, reporter)
        edges = charts.loops.vertices[np.concatenate(outline_crossings(charts.loops, moved))]
        touching = np.union1d(touching, np.concatenate([edges, charts.following[edges]]))
        uv = np.where(np.isin(charts.label, charts.label[edges]), uv, moved)
    return uv

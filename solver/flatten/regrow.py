"""The sure way to a free outline: start as a disk, and let go until the boundary touches itself."""

from dataclasses import replace

import numpy as np

from ..arrays import Plane
from ..progress import Reporter
from . import domains
from .barrier import descend
from .charts import Charts
from .collar import with_collar
from .energy import Energy
from .mend import FACE_STEPS
from .multilevel import Effort, flatten
from .problem import Problem
from .rim import Rim
from .validity import faulty_charts, outline_crossings

MOST_STEPS = 60


def regrow(charts: Charts, shear: float, effort: Effort, reporter: Reporter) -> Plane:
    domain = domains.disk(charts)
    collared, uv = with_collar(charts, domain), np.empty(len(charts.points), complex)
    uv[charts.faces] = flatten(collared, domain, Energy(), effort, reporter).uv[collared.faces[: len(charts.faces)]]
    if faulty_charts(charts, uv).any():
        return uv

    unheld = replace(charts, following=np.full(len(uv), -1))
    touching = np.zeros(0, int)
    for _ in range(min(MOST_STEPS, int(FACE_STEPS / len(charts.faces)))):
        moved = descend(Problem(unheld, Energy(shear), Rim.pinned(touching)), uv, 0, 1, reporter)
        edges = np.concatenate(outline_crossings(charts, moved))
        touching = np.union1d(touching, np.concatenate([edges, charts.following[edges]]))
        uv = np.where(np.isin(charts.label, charts.label[edges]), uv, moved)
    return uv

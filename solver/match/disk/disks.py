"""The equal-area disk maps f and g."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats, Ints, Plane
from ...core.errors import MeshError
from ...core.progress import Reporter
from ...flatten.charts import Charts
from ...flatten.domains import outlines
from ...flatten.domains.collar import with_collar
from ...flatten.energy.terms import Energy
from ...flatten.engine import Schedule, flatten
from ...flatten.folds.validity import faulty_charts
from ...flatten.targets import make_charts
from ..inputs.component import Component
from ..tuning import DISK_SHEAR


@dataclass(frozen=True)
class Disk:
    """A component, flattened onto the unit disk."""

    charts: Charts  # whose first faces are the component's
    uv: Plane  # on the unit disk
    vertex: Ints  # the charts' vertex for each of the component's surface


def disk_map(
    component: Component, slit_ends: Ints, density: Floats | None, schedule: Schedule, reporter: Reporter
) -> Disk:
    """Flatten a component onto the unit disk.

    With a slit, its two sides are pinned as mirror images, by arc length from 1 to -1.
    """
    bare = make_charts(component.surface, density)
    domain = outlines.disk(bare)
    radius = np.sqrt(bare.area.sum() / np.pi)
    if len(slit_ends):
        outline = domain.outline * radius / domain.outline[slit_ends[0]]
        domain = outlines.Domain(outline, replace(domain.rim, places=outline[bare.boundary]))
    charts = with_collar(bare, domain)
    uv = flatten(charts, domain, Energy(DISK_SHEAR), schedule, reporter).uv
    if faulty_charts(charts, uv).any():
        raise MeshError("A mesh does not flatten into one disk. Remove its long, thin parts or its tangles first")
    vertex = np.empty(len(bare.points), int)
    vertex[bare.faces] = charts.faces[: len(bare.faces)]
    return Disk(charts, uv / radius, vertex)

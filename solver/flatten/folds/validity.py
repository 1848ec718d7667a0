"""A map of a disk is one-to-one when no triangle is folded and the outline does not cross itself."""

import numpy as np

from ...core.arrays import TINY, Bools, Ints, Plane, group_max, group_sum, mask_of
from ...core.spatial import crossings
from ...mesh.geometry import signed_areas
from ...mesh.loops import Loops
from ..charts import Charts
from ..tuning import COLLAPSED_RATIO


def outline_crossings(loops: Loops, uv: Plane) -> tuple[Ints, Ints]:
    """Return the pairs of edges of one loop that cross, as two (k,) arrays of places."""
    label = loops.label
    count = len(loops.sizes)
    segments = np.stack([uv[loops.vertices], uv[loops.vertices[loops.next]]], 1)
    # Each loop gets edges of length about 1 and a place of its own, so that one search serves all.
    step = np.sqrt(group_sum(label, np.abs(segments[:, 1] - segments[:, 0]) ** 2, count) / loops.sizes)
    middle = group_sum(label, segments[:, 0], count) / loops.sizes
    segments = (segments - middle[label, None]) / (step[label, None] + TINY)
    width = 2 * group_max(label, np.abs(segments[:, 0]), count) + 1
    return crossings(segments + (np.cumsum(width) - width / 2)[label, None])


def folded_charts(charts: Charts, uv: Plane) -> Bools:
    """Tell for each chart whether an (n,) map folds or collapses one of its triangles."""
    return mask_of(charts.face_label[~(signed_areas(uv, charts.faces) > COLLAPSED_RATIO * charts.area)], charts.count)


def faulty_charts(charts: Charts, uv: Plane) -> Bools:
    """Tell for each chart whether an (n,) map folds it, or makes its outline cross itself."""
    if not np.isfinite(uv).all():
        return np.ones(charts.count, bool)
    return folded_charts(charts, uv) | mask_of(charts.loops.label[outline_crossings(charts.loops, uv)[0]], charts.count)

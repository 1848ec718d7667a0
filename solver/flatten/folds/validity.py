"""A map of a disk is one-to-one when no triangle is folded and the outline does not cross itself."""

import numpy as np

from ...core.arrays import Bools, Ints, Plane, group_max, group_sum, mask_of
from ...core.spatial import crossings
from ...mesh.geometry import signed_areas
from ..charts import Charts

ALL_BUT_FLAT = 1e-5  # of a triangle's target area


def outline_crossings(charts: Charts, uv: Plane) -> tuple[Ints, Ints]:
    """The pairs of boundary edges of one chart that cross, each given by its first vertex."""
    boundary, label = charts.boundary, charts.label[charts.boundary]
    segments = np.stack([uv[boundary], uv[charts.following[boundary]]], 1)
    # Each chart gets edges of length about 1 and a place of its own, so that one search serves all.
    step = np.sqrt(group_sum(label, np.abs(segments[:, 1] - segments[:, 0]) ** 2, charts.count) / np.bincount(label))
    middle = group_sum(label, segments[:, 0], charts.count) / np.bincount(label)
    segments = (segments - middle[label, None]) / (step[label, None] + 1e-300)
    width = 2 * group_max(label, np.abs(segments[:, 0]), charts.count) + 1
    first, second = crossings(segments + (np.cumsum(width) - width / 2)[label, None])
    return boundary[first], boundary[second]


def faulty_charts(charts: Charts, uv: Plane) -> Bools:
    """(n,) a map -> (charts,) whether it fails to be one-to-one there, or leaves a triangle all but flat."""
    if not np.isfinite(uv).all():
        return np.ones(charts.count, bool)
    folded = charts.face_label[signed_areas(uv, charts.faces) <= ALL_BUT_FLAT * charts.area]
    return mask_of(np.concatenate([folded, charts.label[outline_crossings(charts, uv)[0]]]), charts.count)

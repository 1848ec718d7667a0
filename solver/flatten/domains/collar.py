"""Room for the triangles that an outline would crush.

An inner edge between two boundary vertices cuts a sliver off a circle, and nothing at all off a
straight side. Its ends are therefore released: a virtual vertex takes the place of each on the
outline, and soft virtual triangles fill the gap.
"""

import numpy as np

from ...core.arrays import ROUNDING, Ints, mask_of
from ...mesh.surface import heads
from ..charts import Charts
from ..tuning import COLLAR_HEIGHT, COLLAR_WEIGHT
from .outlines import Domain


def with_collar(charts: Charts, domain: Domain) -> Charts:
    """Add virtual collar faces where needed. The boundary and the first faces stay, so `domain` still fits."""
    released = _chord_ends(charts, domain)
    if not len(released):
        return charts
    size = len(charts.points)
    inner = np.arange(size, dtype=np.int32)
    inner[released] = size + np.arange(len(released))
    a = charts.boundary
    b = charts.following[charts.boundary]
    from_a, from_b = inner[a] != a, inner[b] != b
    collar = np.concatenate([np.stack([a, inner[b], inner[a]], 1)[from_a], np.stack([a, b, inner[b]], 1)[from_b]])

    # The virtual vertices stand a little outside the surface, to give their triangles a shape.
    corners = charts.corners_at(released)
    counts = np.diff(charts.corners_by_vertex[1])[released]
    starts = np.cumsum(counts) - counts
    middle = np.add.reduceat(charts.points[charts.faces[corners // 3]].mean(1), starts) / counts[:, None]
    points = np.concatenate([charts.points, charts.points[released]])
    points[released] += 2 * COLLAR_HEIGHT * (charts.points[released] - middle)
    nearby = np.zeros(size)
    nearby[released] = np.add.reduceat(charts.area[corners // 3], starts) / counts
    area = COLLAR_HEIGHT * np.concatenate([nearby[a[from_a]], nearby[b[from_b]]])
    return Charts(
        points,
        np.concatenate([inner[charts.faces], collar], dtype=np.int32),
        np.concatenate([charts.area, area]),
        np.concatenate([charts.weight, np.full(len(collar), COLLAR_WEIGHT)]),
        np.concatenate([charts.following, np.full(len(released), -1, np.int32)]),
        np.concatenate([charts.label, charts.label[released]]),
    )


def _chord_ends(charts: Charts, domain: Domain) -> Ints:
    size = len(charts.points)
    rim = domain.rim
    held = mask_of(rim.vertices, size)
    faces = charts.faces[charts.corners_at(rim.vertices) // 3]
    tail = faces.ravel()
    head = heads(faces)
    chord = held[tail] & held[head] & (charts.following[tail] != head)
    tail, head = tail[chord], head[chord]
    span = domain.outline[head] - domain.outline[tail]
    along_side = np.minimum(np.abs(span.real), np.abs(span.imag)) <= ROUNDING * np.abs(span)
    return np.unique(tail[along_side | mask_of(rim.vertices[rim.radius > 0], size)[tail]])

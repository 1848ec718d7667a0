"""Unfold a map by Floater's theorem.

If the boundary runs in order round a convex curve, and each inner vertex is a convex combination
of its neighbours, the map is one-to-one. Where a map has no fold, its own mean value coordinates
are such a combination, so only the surroundings of its folds change.
"""

import numpy as np

from ...core.arrays import TINY, Bools, Floats, Plane, cross, dot, mask_of
from ...core.linear import solve_inside
from ...mesh.geometry import opposite_edges
from ..charts import Charts
from ..domains.rim import Rim
from ..energy.laplacians import convex_matrix
from ..tuning import MIN_RIM_GAP


def is_in_order(charts: Charts, rim: Rim, uv: Plane) -> bool:
    """Tell whether every edge of the rim runs anticlockwise round 0. Pins alone have no order to keep."""
    if not rim.slides:
        return True
    held = rim.vertices[charts.following[rim.vertices] >= 0]
    return bool((_turns(uv[held], uv[charts.following[held]]) > 0).all())


def winds_once(charts: Charts, rim: Rim, uv: Plane) -> bool:
    """Tell whether the whole rim of each chart is in order, and goes round 0 only once."""
    if not rim.slides:
        return True
    held = rim.vertices
    total = np.bincount(charts.label[held], _turns(uv[held], uv[charts.following[held]]))
    return is_in_order(charts, rim, uv) and bool((total < 3 * np.pi).all())


def _turns(start: Plane, end: Plane) -> Floats:
    """Return the angle that each edge spans round 0.

    On a chart of a few faces, an edge may span more than half a turn.
    """
    angle = np.angle(end * start.conj())
    return np.where(angle < -1, angle + 2 * np.pi, angle)


def sorted_rim(charts: Charts, rim: Rim, uv: Plane) -> Plane:
    """Put the vertices that slide on the rim of an (n,) map back in their order."""
    loop = charts.loops.vertices
    place = np.full(len(uv), -1)
    place[rim.vertices] = np.arange(len(rim.vertices))
    loop = loop[place[loop] >= 0]
    if not len(loop):
        return uv
    direction = rim.direction[place[loop]]
    radius = rim.radius[place[loop]]
    slides = (direction != 0) | (radius > 0)
    after = charts.following[loop]

    # A run goes from one pin to the next, or once round a circle.
    is_first = np.diff(charts.label[loop], prepend=-1) > 0
    anchors = np.flatnonzero(~slides | (is_first & (radius > 0)))
    run = np.cumsum(mask_of(anchors, len(loop))) - 1
    last = np.append(np.flatnonzero(is_first)[1:], len(loop))[np.cumsum(is_first) - 1] - 1
    first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    wrapped = (run < 0) | (anchors[run] < first)
    run = np.where(wrapped, run[last], run)
    rank = np.arange(len(loop)) - anchors[run] + wrapped * (last - first + 1)
    order = np.lexsort((rank, run))
    loop = loop[order]
    after = after[order]
    run = run[order]
    rank = rank[order]
    radius = radius[order]
    starts = np.flatnonzero(rank == 0)
    size = np.bincount(run)
    start = uv[loop[starts]][run]
    end = uv[after[starts + size - 1]][run]

    turn = np.angle(uv[after] * uv[loop].conj())
    turn = np.where(np.bincount(run, turn)[run] < 1e-6, _turns(uv[loop], uv[after]), turn)
    turned = np.cumsum(turn) - turn
    along_line = dot(uv[loop] - start, end - start) / np.maximum(np.abs(end - start) ** 2, TINY)
    share = np.where(radius > 0, (turned - turned[starts][run]) / (2 * np.pi), along_line)
    least = MIN_RIM_GAP * rank / size[run]
    slack = np.clip(share - least, 0, 1 - MIN_RIM_GAP)
    sorted_share = slack[np.lexsort((slack, run))] + least
    moved = np.abs(sorted_share - share) > 1e-12
    uv = uv.copy()
    places = np.where(radius > 0, start * np.exp(2j * np.pi * sorted_share), start + sorted_share * (end - start))
    uv[loop[moved]] = places[moved]
    return uv


def convex_combination(charts: Charts, uv: Plane, free: Bools, crushed: Bools) -> Plane:
    """Solve for the `free` vertices of an (n,) map by its own mean value coordinates (Floater 2003).

    The vertices of the (m,) `crushed` faces go to the mean of their neighbours.
    """
    edges = opposite_edges(uv, charts.faces)
    to_next = edges.take([2, 0, 1], 1)
    to_previous = -edges.take([1, 2, 0], 1)
    lengths = np.abs(to_next) + TINY, np.abs(to_previous) + TINY
    is_plain = mask_of(charts.faces[crushed], len(uv))[charts.faces]
    with np.errstate(all="ignore"):
        tangent = (lengths[0] * lengths[1] - dot(to_next, to_previous)) / cross(to_next, to_previous)
        weights = np.concatenate([np.where(is_plain, 1, np.maximum(tangent, 1e-12) / length) for length in lengths])
    return solve_inside(convex_matrix(charts.faces, weights, len(uv)), uv, np.flatnonzero(free))

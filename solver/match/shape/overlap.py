"""The region that two surfaces have in common, and what becomes of the rest of the source."""

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import ROUNDING, TINY32, Bools, Floats, Ints, components, group_max, mask_of
from ...core.linear import diagonal, solve_inside
from ...flatten.energy.laplacians import positive_laplacian
from ...mesh.geometry import areas, vertex_areas
from .proxy import Proxy

# Lengths are in units of the root of the smaller surface's area.
NEAR = 0.01  # a fitted vertex that is further from the target is an outlier,
FAR = 0.02  # and a region of outliers that gets this far has no counterpart
SPECK = 0.004  # unless its area is less than this
FADE = 0.02  # over which the unmatched part takes up the last move of the matched one
DISTANT = 0.04  # a part this far from the other surface, and not from its edge, is not a matter of cropping


def common_vertices(faces: Ints, gap: Floats, is_outlier: Bools) -> Bools:
    """(n,) the vertices that have a counterpart, from their distances to the target after the fit.

    A region of outliers that stays near, such as a wrinkle or a ragged edge, has one.
    """
    is_outlier = is_outlier | (gap > NEAR)
    count, region = _regions(faces, is_outlier)
    matched = group_max(region, gap, count)[region] < FAR
    return mask_of(faces[matched[faces].all(1)], len(gap))


def with_specks(fitted: Floats, faces: Ints, matched: Bools, is_beyond: Bools) -> Bools:
    """(n,) `matched`, and the specks in it, such as nostrils. Left out, they would show in a transferred texture."""
    count, region = _regions(faces, ~matched)
    is_speck = np.bincount(region, vertex_areas(fitted, faces), count) < SPECK
    is_speck[region[is_beyond]] = False
    return matched | is_speck[region]


def _regions(faces: Ints, chosen: Bools) -> tuple[int, Ints]:
    """The number of labels, and (n,) labels that join neighbouring `chosen` vertices. Each other has its own."""
    tail = faces.ravel()
    head = np.roll(faces, 1, 1).ravel()
    inside = chosen[tail] & chosen[head]
    return components(tail[inside], head[inside], len(chosen))


def with_rest_following(fitted: Floats, faces: Ints, placed: Floats, matched: Bools) -> Floats:
    """(n, 3) `placed` where `matched`. The others stay as `fitted`, but follow the matched ones near them."""
    move = np.where(matched[:, None], placed - fitted, 0)
    if matched.all() or not matched.any():
        return fitted + move
    rim = np.unique(faces[matched[faces].any(1) & ~matched[faces].all(1)])
    is_near = np.zeros(len(fitted), bool)
    is_near[~matched] = np.isfinite(
        cKDTree(fitted[rim]).query(fitted[~matched], eps=1, distance_upper_bound=6 * FADE)[0]
    )
    faces = faces[is_near[faces].any(1)]
    matrix = positive_laplacian(fitted, faces) + diagonal(vertex_areas(fitted, faces) / FADE**2 + ROUNDING)
    return fitted + solve_inside(matrix, move, np.flatnonzero(is_near))


def with_holes_spanned(fitted: Floats, faces: Ints, placed: Floats, matched: Bools) -> Floats:
    """(n, 3) `placed` where `matched`. The others lie on membranes between those."""
    points = np.where(matched[:, None], placed, fitted)
    _, region = _regions(faces, ~matched)
    is_held = np.isin(region, region[faces[matched[faces].any(1)]])  # unlike a piece that has no matched vertex
    free = np.flatnonzero(~matched & is_held)
    if not len(free):
        return points
    return solve_inside(positive_laplacian(fitted, faces[~matched[faces].all(1)]), points, free)


def distant_share(source: Proxy, target: Proxy) -> float:
    """The share of the fitted source, or else of the target, that is far from the other and not cropped from it."""

    def share(own: Proxy, other: Proxy) -> float:
        distance, to_edge = (
            cKDTree(points).query(own.points)[0] for points in (other.points, other.points[other.boundary])
        )
        return float(np.average((distance > DISTANT) & (to_edge > 1.5 * distance), weights=own.area + TINY32))

    source = source.subdivided(len(target.points) / 3)  # distances are to vertices
    return max(share(source, target), share(target, source))


def strained_share(source: Proxy, fitted: Floats) -> float:
    """The share of the source in which the fit has doubled or halved an edge."""
    before, after = (
        np.linalg.norm(p[source.faces] - p[np.roll(source.faces, 1, 1)], axis=2) for p in (source.points, fitted)
    )
    is_strained = ((after > 2 * before) | (2 * after < before)).any(1)
    return float(np.average(is_strained, weights=areas(source.points, source.faces) + TINY32))

"""The region that two surfaces have in common, and what becomes of the rest of the source."""

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import ROUNDING, TINY32, Bools, Floats, Ints, components, group_max, mask_of
from ...core.linear import diagonal, solve_inside
from ...flatten.energy.laplacians import positive_laplacian
from ...mesh.geometry import areas, vertex_areas
from ..tuning import APART_DISTANCE, FADE_DISTANCE, MIN_UNMATCHED_AREA, OUTLIER_DISTANCE, UNMATCHED_DISTANCE
from .proxy import Proxy


def common_vertices(faces: Ints, gap: Floats, is_outlier: Bools) -> Bools:
    """Return the (n,) vertices that have a counterpart, from their distances to the target after the fit.

    A region of outliers that stays near, such as a wrinkle or a ragged edge, has one.
    """
    is_outlier = is_outlier | (gap > OUTLIER_DISTANCE)
    count, region = _regions(faces, is_outlier)
    matched = group_max(region, gap, count)[region] < UNMATCHED_DISTANCE
    return mask_of(faces[matched[faces].all(1)], len(gap))


def match_small_gaps(fitted: Floats, faces: Ints, matched: Bools, is_beyond: Bools) -> Bools:
    """Add the small unmatched regions, such as nostrils, to the (n,) `matched`.

    Left out, they would show in a transferred texture.
    """
    count, region = _regions(faces, ~matched)
    is_speck = np.bincount(region, vertex_areas(fitted, faces), count) < MIN_UNMATCHED_AREA
    is_speck[region[is_beyond]] = False
    return matched | is_speck[region]


def _regions(faces: Ints, chosen: Bools) -> tuple[int, Ints]:
    """Return the number of labels, and (n,) labels that join neighbouring `chosen` vertices. Each other has its own."""
    tail = faces.ravel()
    head = np.roll(faces, 1, 1).ravel()
    inside = chosen[tail] & chosen[head]
    return components(tail[inside], head[inside], len(chosen))


def move_unmatched(fitted: Floats, faces: Ints, placed: Floats, matched: Bools) -> Floats:
    """Move the `matched` vertices to `placed`. The others stay as `fitted`, but follow the matched ones near them."""
    move = np.where(matched[:, None], placed - fitted, 0)
    if matched.all() or not matched.any():
        return fitted + move
    rim = np.unique(faces[matched[faces].any(1) & ~matched[faces].all(1)])
    is_near = np.zeros(len(fitted), bool)
    is_near[~matched] = np.isfinite(
        cKDTree(fitted[rim]).query(fitted[~matched], eps=1, distance_upper_bound=6 * FADE_DISTANCE)[0]
    )
    faces = faces[is_near[faces].any(1)]
    matrix = positive_laplacian(fitted, faces) + diagonal(vertex_areas(fitted, faces) / FADE_DISTANCE**2 + ROUNDING)
    return fitted + solve_inside(matrix, move, np.flatnonzero(is_near))


def span_unmatched(fitted: Floats, faces: Ints, placed: Floats, matched: Bools) -> Floats:
    """Move the `matched` vertices to `placed`. The others lie on membranes between those."""
    points = np.where(matched[:, None], placed, fitted)
    _, region = _regions(faces, ~matched)
    is_held = np.isin(region, region[faces[matched[faces].any(1)]])  # unlike a piece that has no matched vertex
    free = np.flatnonzero(~matched & is_held)
    if not len(free):
        return points
    return solve_inside(positive_laplacian(fitted, faces[~matched[faces].all(1)]), points, free)


def distant_share(source: Proxy, target: Proxy) -> float:
    """Return the larger share of either surface that is far from the other, and not cropped from it."""

    def share(own: Proxy, other: Proxy) -> float:
        distance, to_edge = (
            cKDTree(points).query(own.points)[0] for points in (other.points, other.points[other.boundary])
        )
        return float(np.average((distance > APART_DISTANCE) & (to_edge > 1.5 * distance), weights=own.area + TINY32))

    source = source.subdivided(len(target.points) / 3)  # distances are to vertices
    return max(share(source, target), share(target, source))


def strained_share(source: Proxy, fitted: Floats) -> float:
    """Return the share of the source in which the fit has doubled or halved an edge."""
    before, after = (
        np.linalg.norm(p[source.faces] - p[np.roll(source.faces, 1, 1)], axis=2) for p in (source.points, fitted)
    )
    is_strained = ((after > 2 * before) | (2 * after < before)).any(1)
    return float(np.average(is_strained, weights=areas(source.points, source.faces) + TINY32))

"""From a source that lies near the target to a place on it for each vertex that has one."""

import numpy as np

from ...core.arrays import Floats, Ints, mask_of, norms
from ...core.progress import Reporter
from ...mesh.geometry import vertex_normals
from ...mesh.points import SurfacePoints
from ..inputs.component import Component
from ..matches import Match
from ..tuning import MAX_STRAY_SHARE, MIN_NORMAL_COSINE, OUTLIER_DISTANCE, OVERLAP_POINTS
from .overlap import common_vertices, match_small_gaps, move_unmatched, span_unmatched
from .unfold import Unfolder


def lies_on(source: Component, target: Component, fitted: Floats, unit: float) -> bool:
    """Tell whether nearly all of the source is near the target or beyond its boundary.

    See `project_match` for the arguments.
    """
    faces = source.surface.faces
    probes = SurfacePoints.scattered(source.surface.area, OVERLAP_POINTS)
    points = unit * probes.interpolate(faces, fitted)
    places, is_beyond = target.projector.project(points, probes.interpolate(faces, vertex_normals(fitted, faces)))
    is_near = norms(target.positions(places) - points) < OUTLIER_DISTANCE * unit
    return bool(np.sum(~is_near & ~is_beyond) < MAX_STRAY_SHARE * is_near.sum())


def project_match(
    source: Component,
    target: Component,
    fitted: Floats,
    unit: float,
    landmarks: Ints,
    is_whole: bool,
    reporter: Reporter,
) -> Match:
    """Project a source that lies near the target onto it, and remove the folds.

    `fitted` is (n, 3), in multiples of `unit` on the target. The `landmarks` are vertices that should stay.
    """
    faces = source.surface.faces
    normals = vertex_normals(fitted, faces)
    places, is_beyond = target.projector.project(unit * fitted, normals)
    gap = norms(target.positions(places) / unit - fitted)
    if is_whole:
        matched = common_vertices(faces, gap * is_beyond, is_beyond)
    else:
        agreement = np.einsum("ij,ij->i", normals, target.normals_at(places))
        matched = common_vertices(faces, gap, is_beyond | (agreement < MIN_NORMAL_COSINE))

    unfolder = Unfolder(faces, unit * fitted, target)
    border = source.surface.following >= 0
    places, folded = unfolder.unfold(places, matched, border, landmarks, reporter.span(0.3, 0.9))
    # What cannot lie on the target without folding stays just off it.
    on_surface = matched & ~mask_of(faces[folded], len(matched))
    complete = span_unmatched if is_whole else move_unmatched
    points = complete(fitted, faces, target.positions(places) / unit, on_surface)
    matched = match_small_gaps(fitted, faces, matched, is_beyond)
    return Match(places=places, points=unit * points, on_surface=on_surface, matched=matched)

"""Measure how open the points of a surface lie: to any view, to a viewer's usual ones, and to the sky."""

from itertools import product

import numpy as np

from ..core.arrays import ROUNDING, Bools, Floats, unit_vectors
from ..core.progress import Reporter
from ..core.resources import in_parallel
from ..mesh.points import SurfacePoints
from ..mesh.search.rays import Tracer
from ..mesh.surface import Surface
from . import tuning
from .depth import PointOccluder, TriangleOccluder, depth_test
from .views import Frame, centred_points, spread_axes


def hidden_vertices(surface: Surface, normals: Floats) -> Bools:
    """Return (n,) whether no view shows each vertex's outside. For a mesh that is inside out, that is its back."""
    frame = Frame.around(surface.points, tuning.VISIBILITY_PIXELS)
    mesh = TriangleOccluder(centred_points(surface.points, frame), surface.faces, frame)
    slack = tuning.DEPTH_SLACK_PIXELS * 2 * frame.radius / frame.pixels

    def shown_sides(axis: Floats) -> Bools:
        """Return (2, n) whether each vertex shows its front along this axis, and its back."""
        is_seen = depth_test(mesh.points, mesh, axis, slack)
        facing = np.outer([1, -1], normals @ axis)
        return np.stack([(is_seen & (side * facing > tuning.MIN_VIEW_COSINE)).any(0) for side in (1, -1)])

    fronts, backs = np.any(in_parallel(shown_sides, list(spread_axes(tuning.VERTEX_VIEW_AXES))), 0)
    return ~(fronts if 2 * fronts.sum() >= backs.sum() else backs)


def vertex_exposure(surface: Surface, normals: Floats, favoured: Floats) -> Floats:
    """Return (n,) how squarely each vertex is seen from 26 directions. Those along (3,) `favoured` count more."""
    count = tuning.EXPOSURE_SAMPLES
    samples = SurfacePoints.scattered(surface.area, count).interpolate(surface.faces, surface.points).T
    extent = np.ptp(surface.points, axis=0).max()
    pixel_size = max(2 * np.sqrt(surface.area.sum() / count), extent / tuning.MAX_EXPOSURE_PIXELS)
    occluder = PointOccluder(samples, pixel_size)
    exposure = np.zeros(len(normals))
    for axis in unit_vectors(np.array(list(product((-1.0, 0.0, 1.0), repeat=3))[:13])):
        front, back = depth_test(surface.points.T, occluder, axis, 3 * pixel_size)
        exposure += ((1 + axis @ favoured) * front + (1 - axis @ favoured) * back) * np.abs(normals @ axis)
    return exposure


def sky_visibility(tracer: Tracer, points: Floats, normals: Floats, reporter: Reporter) -> Floats:
    """Return (k,) the cosine-weighted share of the sky that (3, k) points on a scan see, with these normals."""
    count = tuning.OCCLUSION_SAMPLES
    samples = tracer.scatter(count)[1]
    extent = np.ptp(samples, axis=1).max()
    pixel_size = max(2 * tracer.size / np.sqrt(count), extent / tuning.MAX_OCCLUSION_PIXELS)
    occluder = PointOccluder(samples, pixel_size)
    lifted = points + 1.5 * pixel_size * normals  # or a slope would hide itself

    def gather_light(axes: Floats) -> Floats:
        """Return (2, k) the light that arrives along these axes, and the light that could."""
        total = np.zeros((2, points.shape[1]), np.float32)
        for axis in axes:
            cosine = np.einsum("i,ij->j", axis.astype(np.float32), normals)
            front, back = depth_test(lifted, occluder, axis, pixel_size)
            total[0] += np.abs(cosine) * np.where(cosine > 0, front, back)
            total[1] += np.abs(cosine)
        return total

    batches = np.split(spread_axes(tuning.OCCLUSION_AXES), 8)
    arriving, possible = np.sum(in_parallel(gather_light, batches, reporter), 0)
    return arriving / (possible + ROUNDING)


def front_view(surface: Surface, normals: Floats, front: Floats) -> Floats:
    """Return (n,) how squarely each vertex is seen from the (3,) front, which is 0 where it is hidden."""
    frame = Frame.around(surface.points, tuning.VISIBILITY_PIXELS)
    mesh = TriangleOccluder(centred_points(surface.points, frame), surface.faces, frame)
    slack = 2 * tuning.DEPTH_SLACK_PIXELS * 2 * frame.radius / frame.pixels
    return depth_test(mesh.points, mesh, front, slack)[0] * np.abs(normals @ front)

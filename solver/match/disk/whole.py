"""All of the source onto all of the target: phi = g^-1 o h o f, as in section 6 of the paper."""

from functools import partial

import numpy as np

from ...core.arrays import Plane, cross
from ...core.progress import Reporter
from ...core.resources import run_jobs
from ...core.spatial import locate
from ...flatten.energy.terms import Springs
from ...flatten.engine import Schedule
from ...mesh.points import SurfacePoints
from ...mesh.search.projector import nearest_corners
from ..inputs.component import Component
from ..inputs.landmarks import PointPairs
from ..matches import DiskFigures, Match
from .balance import Balance, balance
from .disks import Disk, disk_map
from .opening import open_pair
from .warp import warp


def match_disks(
    source: Component,
    target: Component,
    samples: PointPairs,
    landmark_weight: float,
    keep_area: bool,
    schedule: Schedule,
    reporter: Reporter,
) -> Match:
    """Match all of the source to all of the target through the unit disk.

    Unless `keep_area`, areas follow the landmarks where those enclose very different shares of the surfaces.
    """
    size = len(source.surface.points)
    reporter.span(0, 0.05, "Cutting")
    source, target, ends, handles = open_pair(source, target, samples)
    areas = Balance() if keep_area else balance(source.surface, target.surface, samples)
    jobs = [
        partial(disk_map, source, samples.source[ends], areas.factor, schedule),
        partial(disk_map, target, samples.target[ends, 0], None, schedule),
    ]
    sizes = [len(each.surface.faces) for each in (source, target)]
    f, g = run_jobs(jobs, sizes, reporter.span(0.05, 0.65, "Flattening both"))
    springs = Springs(f.vertex[samples.source], samples.goals(g.uv[g.vertex]), landmark_weight * samples.weight)
    h = warp(
        f, springs, len(ends) > 0, areas.area_tolerance, schedule, reporter.span(0.65, 1, "Matching the landmarks")
    )

    places = _locate(g, h.uv[f.vertex[:size]])
    points = places.interpolate(g.charts.faces, g.charts.points)
    is_virtual = places.faces >= target.surface.real
    in_cut = places.faces >= target.spanned  # the bridge over a cut handle is no hole of the target
    places = places.replaced(np.flatnonzero(is_virtual), nearest_corners(target.surface, points[is_virtual]))
    points[in_cut] = target.positions(places.subset(in_cut))
    warnings = (f"The meshes have {handles:,} handles or tunnels, at which the morph may stretch",) if handles else ()
    on_surface = ~is_virtual | in_cut
    return Match(
        places=places,
        points=points,
        on_surface=on_surface,
        matched=on_surface,
        on_disk=DiskFigures(energy=h.energy, errors=np.abs(h.uv[springs.vertices] - springs.goal)),
        warnings=warnings,
    )


def _locate(disk: Disk, uv: Plane) -> SurfacePoints:
    """Locate (k,) points on the disk's faces. Those outside the outline's polygon move onto it along their radius."""
    charts = disk.charts
    face, weights = locate(disk.uv[charts.faces], uv)
    outside = np.flatnonzero(face < 0)
    corners = charts.corners_at(charts.boundary)
    tail = charts.faces.ravel()[corners]
    head = charts.faces[corners // 3, (corners + 1) % 3]
    order = np.flatnonzero(charts.following[tail] == head)
    order = order[np.argsort(np.angle(disk.uv[tail[order]]))]
    edge = order[np.searchsorted(np.angle(disk.uv[tail[order]]), np.angle(uv[outside]), "right") - 1]
    before = cross(disk.uv[tail[edge]], uv[outside])
    after = cross(uv[outside], disk.uv[head[edge]])
    along = before / (before + after)
    face[outside] = corners[edge] // 3
    weights[outside, corners[edge] % 3] = 1 - along
    weights[outside, (corners[edge] + 1) % 3] = along
    return SurfacePoints.from_barycentric(face, weights)

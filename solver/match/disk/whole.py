"""All of the source onto all of the target: phi = g^-1 o h o f, as in section 6 of the paper."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import Bools, Floats, Ints, Plane, cross
from ...core.progress import Reporter
from ...core.resources import side_by_side
from ...core.spatial import locate
from ...flatten.energy.terms import Springs
from ...flatten.engine import Schedule
from ..inputs.component import Component
from ..inputs.landmarks import Samples
from ..projection import Places
from .balance import Balance, balance
from .disks import Disk, disk_map
from .opening import open_pair
from .warp import warp


@dataclass(frozen=True)
class Match:
    """Arrays have a row for each vertex of the source's component, in the units of the target's."""

    places: Places  # for an unmatched vertex, a place nearby
    points: Floats
    on_surface: Bools  # whether its point is its place
    matched: Bools  # whether it has a counterpart
    folds: int = 0  # only the paper's match can leave any
    energy: float | None = None  # of h, if the match is the paper's
    disk_errors: Floats | None = None  # of the landmarks' samples, likewise
    warnings: tuple[str, ...] = ()


def match_disks(
    source: Component,
    target: Component,
    samples: Samples,
    landmark_weight: float,
    keep_area: bool,
    schedule: Schedule,
    reporter: Reporter,
) -> Match:
    """Unless `keep_area`, areas follow the landmarks where those enclose very different shares of the surfaces."""
    size = len(source.surface.points)
    reporter.part(0, 0.05, "Cutting")
    source, target, ends, handles = open_pair(source, target, samples)
    areas = Balance() if keep_area else balance(source.surface, target.surface, samples)
    jobs = [
        partial(disk_map, source, samples.source[ends], areas.factor, schedule),
        partial(disk_map, target, samples.target[ends, 0], None, schedule),
    ]
    sizes = [len(each.surface.faces) for each in (source, target)]
    f, g = side_by_side(jobs, sizes, reporter.part(0.05, 0.65, "Flattening both"))
    springs = Springs(f.vertex[samples.source], samples.goals(g.uv[g.vertex]), landmark_weight * samples.weight)
    h = warp(
        f, springs, len(ends) > 0, areas.area_tolerance, schedule, reporter.part(0.65, 1, "Matching the landmarks")
    )

    face, weights = _locate(g, h.uv[f.vertex[:size]])
    points = np.einsum("ij,ijk->ik", weights, g.charts.points[g.charts.faces[face]])
    places, beside = Places(face, weights), np.flatnonzero(face >= target.surface.real)
    places = places.replaced(beside, nearest_corners(target, points[beside]))
    in_cut = face >= target.spanned  # the bridge over a cut handle is no hole of the target
    points[in_cut] = places.blend(target.surface, target.surface.points)[in_cut]
    warnings = (f"The meshes have {handles:,} handles or tunnels, at which the morph may stretch",) if handles else ()
    errors = np.abs(h.uv[springs.vertices] - springs.goal)
    on_surface = (face < target.surface.real) | in_cut
    return Match(places, points, on_surface, on_surface, h.folds, h.energy, errors, warnings)


def nearest_corners(component: Component, points: Floats) -> Places:
    """(k, 3) -> the places of the nearest real vertices."""
    surface = component.surface
    if not len(points):
        return Places(np.zeros(0, int), np.zeros((0, 3)))
    vertices, corners = np.unique(surface.faces[: surface.real], return_index=True)
    corner = corners[cKDTree(surface.points[vertices], balanced_tree=False).query(points)[1]]
    return Places(corner // 3, np.eye(3)[corner % 3])


def _locate(disk: Disk, uv: Plane) -> tuple[Ints, Floats]:
    """Points between the outline's polygon and the circle go to the polygon, along their radius."""
    charts = disk.charts
    face, weights = locate(disk.uv[charts.faces], uv)
    outside = np.flatnonzero(face < 0)
    corners = charts.corners_at(charts.boundary)
    tail, head = charts.faces.ravel()[corners], charts.faces[corners // 3, (corners + 1) % 3]
    order = np.flatnonzero(charts.following[tail] == head)
    order = order[np.argsort(np.angle(disk.uv[tail[order]]))]
    edge = order[np.searchsorted(np.angle(disk.uv[tail[order]]), np.angle(uv[outside]), "right") - 1]
    before, after = cross(disk.uv[tail[edge]], uv[outside]), cross(uv[outside], disk.uv[head[edge]])
    along = before / (before + after)
    face[outside] = corners[edge] // 3
    weights[outside, corners[edge] % 3], weights[outside, (corners[edge] + 1) % 3] = 1 - along, along
    weights = np.maximum(weights, 0)
    return face, weights / weights.sum(1)[:, None]

"""Draw the source onto the target in space, by their shapes, outlines and colours.

It is a non-rigid iterative closest point method, whose stiffness falls step by step (Amberg et al., "Optimal Step
Nonrigid ICP Algorithms for Surface Registration", 2007). Both surfaces pull. All lengths here are in units of
the root of the smaller surface's area.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import TINY32, Bools, Floats, Ints, norms
from ...core.progress import Reporter
from ..tuning import (
    FIRST_LANDMARK_AREA,
    FIRST_REACH,
    FIT_COLOR_LENGTH,
    FIT_NORMAL_LENGTH,
    FIT_OUTLIER_FACTOR,
    LANDMARK_STEPS,
    LAST_LANDMARK_AREA,
    OUTLINE_GAP,
)
from .contacts import Contacts
from .elastic import ElasticMesh, Pulls
from .proxy import Proxy


@dataclass(frozen=True)
class FitSchedule:
    """The size and the steps of a fit, for one quality."""

    vertices: int  # of the source's proxy; the target's has three times as many
    last_reach: float
    levels: int
    steps: int  # on each level


FIT_SCHEDULES = {
    "DRAFT": FitSchedule(2300, 0.025, 5, 2),
    "STANDARD": FitSchedule(3500, 0.02, 6, 3),
    "PRECISE": FitSchedule(9000, 0.012, 8, 4),
}


class ShapeFit:
    """Moves the source's proxy onto the target's."""

    def __init__(self, source: Proxy, target: Proxy, landmarks: Pulls, schedule: FitSchedule) -> None:
        """Prepare the fit of two aligned proxies. `landmarks` has the caller's weights."""
        self._source = source
        self._target = target
        self._landmarks = landmarks
        self._schedule = schedule
        self._pulling = np.arange(0, len(target.points), 3)

    def from_landmarks(self, reporter: Reporter) -> Floats:
        """Fit the source to the region of the target that resembles it, and return its (n, 3) points.

        The rest follows its surroundings.
        """
        mesh = ElasticMesh(self._source.points, self._source.faces)
        points = self._source.points
        for _ in range(LANDMARK_STEPS if len(self._landmarks.vertices) else 0):
            points = mesh.step(points, self._landmark_pulls(FIRST_LANDMARK_AREA), FIRST_REACH)
        mesh.forget_pulls()
        return self._descend(mesh, points, FIRST_REACH, self._contacts(points), is_whole=False, reporter=reporter)

    def _contacts(self, warped: Floats) -> Contacts:
        """Find the contacts that stay closed when a soft copy of the `warped` source meets the landmarks."""
        contacts = Contacts.of(self._source)
        if not (len(contacts.pairs) and len(self._landmarks.vertices)):
            return contacts
        mesh = ElasticMesh(warped, self._source.faces)
        for _ in range(2):
            warped = mesh.step(warped, self._landmark_pulls(LAST_LANDMARK_AREA), self._schedule.last_reach)
        return contacts.closed_in(self._source.moved(warped))

    def from_whole(self, points: Floats, reporter: Reporter) -> Floats:
        """Lower the distortion of (n, 3) points that cover all of the target, and bring like shapes together."""
        mesh = ElasticMesh(self._source.points, self._source.faces)
        contacts = Contacts.of(self._source).closed_in(self._source.moved(points))
        return self._descend(mesh, points, FIRST_REACH / 4, contacts, is_whole=True, reporter=reporter)

    def _descend(
        self, mesh: ElasticMesh, points: Floats, first: float, contacts: Contacts, is_whole: bool, reporter: Reporter
    ) -> Floats:
        schedule = self._schedule
        for level, reach in enumerate(np.geomspace(first, schedule.last_reach, schedule.levels)):
            # Landmarks are placed by eye, so the shape has its say before they are met exactly.
            landmarks = self._landmark_pulls(
                LAST_LANDMARK_AREA if is_whole or level + 2 >= schedule.levels else FIRST_LANDMARK_AREA
            )
            for step in range(schedule.steps):
                reporter.report((level + step / schedule.steps) / schedule.levels)
                source = self._source.moved(points)
                pulls = self._surface_pulls(source, reach, is_whole) + self._outline_pulls(source, reach, is_whole)
                points = mesh.step(points, pulls + contacts.pulls(source) + landmarks, reach)
            mesh.rest_at(points)
        return points

    def _landmark_pulls(self, area: float) -> Pulls:
        return replace(self._landmarks, weights=area * self._landmarks.weights)

    def _surface_pulls(self, source: Proxy, reach: float, is_whole: bool) -> Pulls:
        """Pull each vertex to the one on the other side that is nearest in place, normal and colour together."""
        target = self._target
        pulling = self._pulling
        length = FIT_NORMAL_LENGTH * np.sqrt(reach)
        own, other = (
            np.column_stack([side.points, length * side.normals, length * FIT_COLOR_LENGTH * colors])
            for side, colors in zip((source, target), _comparable_colors(source, target), strict=True)
        )
        alike = _nearest(other, own)
        alike_back = _nearest(own, other[pulling])
        vertices = np.concatenate([np.arange(len(own)), alike_back])
        partners = np.concatenate([alike, pulling])
        # What lies beyond the other side's boundary has no counterpart, and must not be drawn to the rim.
        is_beyond = _is_beyond(source.points, target, alike), _is_beyond(target.points[pulling], source, alike_back)
        weights = np.concatenate([source.area, 3 * target.area[pulling]]) * ~np.concatenate(is_beyond)
        weights *= np.einsum("ij,ij->i", source.normals[vertices], target.normals[partners]).clip(0, 1) ** 2
        if not is_whole:
            distance = norms(target.points[partners] - source.points[vertices])
            weights /= (1 + (distance / (FIT_OUTLIER_FACTOR * reach + 0.01)) ** 2) ** 2
        return Pulls(vertices, target.points[partners], weights)

    def _outline_pulls(self, source: Proxy, reach: float, is_whole: bool) -> Pulls:
        """Pull the source's outline across to the target's, where it runs beside that.

        Nothing else holds a bare cheek.
        """
        target = self._target
        if not (len(source.boundary) and len(target.boundary)):
            return Pulls(np.zeros(0, int), np.zeros((0, 3)), np.zeros(0))
        points = source.points[source.boundary]
        distance, nearest = cKDTree(target.points[target.boundary]).query(points)
        offset = target.points[target.boundary[nearest]] - points
        tangent = target.boundary_tangents[nearest]
        offset -= tangent * np.einsum("ij,ij->i", offset, tangent)[:, None]
        is_parallel = np.einsum("ij,ij->i", source.boundary_tangents, tangent).clip(0, 1) ** 8
        weights = reach * norms(source.boundary_steps) * is_parallel * np.exp(-((distance / OUTLINE_GAP) ** 2))
        return Pulls(source.boundary, points + offset, 30 * weights if is_whole else weights)


def _nearest(points: Floats, queries: Floats) -> Ints:
    return cKDTree(points, balanced_tree=False, compact_nodes=False).query(queries, eps=0.2)[1]


def _is_beyond(points: Floats, other: Proxy, partners: Ints) -> Bools:
    """Tell for each point whether the other surface's boundary is as near to it as its partner there."""
    distance = norms(other.points[partners] - points)
    return (
        cKDTree(other.points[other.boundary]).query(points, distance_upper_bound=1.1 * distance.max())[0]
        <= 1.001 * distance
    )


def _comparable_colors(source: Proxy, target: Proxy) -> tuple[Floats, Floats]:
    """Return both sides' colours in standard deviations from their means where they overlap, since lighting differs.

    They count for less the less they agree, and not at all if the textures are unrelated.
    """
    if not source.colors.size:
        return source.colors, target.colors
    nearest = _nearest(target.points, source.points)
    weights = source.area * (target.following[nearest] < 0) + TINY32

    def standardized(colors: Floats, paired: Floats) -> Floats:
        mean = np.average(paired, 0, weights)
        return (colors - mean) / np.sqrt(np.average(((paired - mean) ** 2).sum(1), weights=weights) + 1e-4)

    own = standardized(source.colors, source.colors)
    other = standardized(target.colors, target.colors[nearest])
    agreement = np.sqrt(max(np.average(np.einsum("ij,ij->i", own, other[nearest]), weights=weights), 0))
    return agreement * own, agreement * other

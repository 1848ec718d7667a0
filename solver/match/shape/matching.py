"""Match two components by their shapes: find what they have in common, and put that one-to-one."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import Floats, mask_of, norms
from ...core.errors import LandmarkError, MeshError
from ...core.progress import Reporter
from ...core.resources import side_by_side
from ...cutting.holes import fill_holes
from ...cutting.topology import classify
from ...flatten.engine import SCHEDULES
from ...mesh.geometry import vertex_normals
from ...mesh.source import read_input
from ..disk.whole import match_disks
from ..inputs.component import Component, main_component
from ..inputs.landmarks import PointPairs
from ..inputs.similarity import Similarity
from ..matches import Match
from .elastic import Pulls
from .overlap import (
    common_vertices,
    distant_share,
    strained_share,
    with_holes_spanned,
    with_rest_following,
    with_specks,
)
from .proxy import Proxy
from .shape_fit import FIT_SCHEDULES, ShapeFit
from .unfold import Unfolder

UNLIKE = 0.15  # the share of a surface that has to stay apart, or be strained, for AUTO to choose WHOLE
MOST_REFINEMENT = 6  # the factor on a proxy's vertices, where its surface is much larger than the other
SAME = 1e-5  # over the root of the area: a distance that is only rounding
LEAST_AGREEMENT = 0.2  # the cosine between normals below which a vertex may have no counterpart


class ShapeMatcher:
    """Matches two components by non-rigid ICP on their proxies, and then projects the source at full size.

    `similarity` takes the source's points roughly to the target's.
    """

    def __init__(
        self,
        source: Component,
        target: Component,
        samples: PointPairs,
        similarity: Similarity,
        landmark_weight: float,
        quality: str,
        reporter: Reporter,
    ) -> None:
        self._source = source
        self._target = target
        self._samples = samples
        self._landmark_weight = landmark_weight
        self._quality = quality
        sizes = similarity.scale * source.size, target.size
        self._unit = min(sizes)
        schedule = FIT_SCHEDULES[quality]
        counts = [schedule.vertices * min((size / self._unit) ** 2, MOST_REFINEMENT) for size in sizes]
        jobs = [
            partial(Proxy.of, source.surface, source.colors, samples.source, counts[0]),
            partial(Proxy.of, target.surface, target.colors, samples.target, 3 * counts[1]),
        ]
        first, second = side_by_side(jobs, [len(each.surface.faces) for each in (source, target)], reporter)
        self._aligned = similarity(source.surface.points) / self._unit
        self._proxies = first.moved(self._aligned[first.level.kept]), second.moved(second.points / self._unit)
        self._dense_target = self._proxies[1].subdivided(counts[1])
        goals = samples.goals(target.surface.points) / self._unit
        self._landmarks = Pulls(
            np.searchsorted(first.level.kept, samples.source), goals, landmark_weight * samples.weight
        )
        self._fit = ShapeFit(self._proxies[0], self._dense_target, self._landmarks, schedule)

    def match(self, fit: str, reporter: Reporter) -> tuple[Match, str]:
        """For WHOLE, OVERLAP or AUTO: the match, and which of the first two it is."""
        source = self._proxies[0]
        start = None
        if fit != "WHOLE" and self._is_copy():
            return self._placed(source.points, is_whole=False, reporter=reporter), "OVERLAP"
        if fit != "WHOLE" or self._has_handles():
            start = self._fit.from_landmarks(reporter.part(0, 0.4, "Following the shape"))
            is_apart = fit != "OVERLAP" and distant_share(source.moved(start), self._dense_target) > UNLIKE
            if fit == "OVERLAP" or (fit == "AUTO" and not (is_apart or strained_share(source, start) > UNLIKE)):
                return self._placed(start, is_whole=False, reporter=reporter.part(0.4, 1, "Unfolding")), "OVERLAP"
        warnings: tuple[str, ...] = ()
        if start is None or is_apart:
            try:
                start = self._by_disks(reporter.part(0.4, 0.6))
            except (MeshError, LandmarkError):
                warnings = ("The meshes do not open into two disks, so they were matched by shape alone",)
        if start is None:
            start = self._fit.from_landmarks(reporter.part(0.4, 0.6, "Following the shape"))
        fitted = self._fit.from_whole(start, reporter.part(0.6, 0.8, "Following the shape"))
        placed = self._placed(fitted, is_whole=True, reporter=reporter.part(0.8, 1, "Unfolding"))
        return replace(placed, warnings=warnings), "WHOLE"

    def _has_handles(self) -> bool:
        """Their cuts differ between the two disks, which are then only the second choice for a start."""
        return any(classify(fill_holes(each.surface)[0])[1].any() for each in (self._source, self._target))

    def _is_copy(self) -> bool:
        """Whether the source is the target, or a part of it, in another place. A fit could only add error."""
        points = self._proxies[0].points
        landmarks = self._landmarks
        if norms(points[landmarks.vertices] - landmarks.goals).max() > SAME:
            return False
        return bool(cKDTree(self._target.surface.points / self._unit).query(points)[0].max() <= SAME)

    def _by_disks(self, reporter: Reporter) -> Floats:
        """(n, 3) where the disk registration of the proxies takes the source's."""
        samples = self._samples
        proxies = (self._proxies[0], self._dense_target)
        source, target = (main_component(read_input(proxy.points, proxy.faces), []) for proxy in proxies)
        samples = replace(
            samples,
            source=source.vertex[np.searchsorted(proxies[0].level.kept, samples.source)],
            target=target.vertex[np.searchsorted(proxies[1].level.kept, samples.target)],
        )
        if min(source.vertex.min(), target.vertex.min()) < 0:
            raise MeshError("A proxy fell apart")
        match = match_disks(source, target, samples, self._landmark_weight, False, SCHEDULES["DRAFT"], reporter)
        return target.in_space(match.points[source.vertex])

    def _placed(self, coarse: Floats, is_whole: bool, reporter: Reporter) -> Match:
        """From the fitted proxy to a place on the target for each vertex that has one."""
        faces = self._source.surface.faces
        target = self._target
        unit = self._unit
        fitted = self._aligned + self._proxies[0].level.interpolated(coarse - self._proxies[0].points)
        normals = vertex_normals(fitted, faces)
        places, is_beyond = target.projector.project(unit * fitted, normals)
        gap = norms(target.positions(places) / unit - fitted)
        if is_whole:
            matched = common_vertices(faces, gap * is_beyond, is_beyond)
        else:
            agreement = np.einsum("ij,ij->i", normals, target.normals_at(places))
            matched = common_vertices(faces, gap, is_beyond | (agreement < LEAST_AGREEMENT))

        unfolder = Unfolder(faces, unit * fitted, target)
        border = self._source.surface.following >= 0
        places, folded = unfolder.unfold(places, matched, border, self._samples.source, reporter.part(0.3, 0.9))
        # What cannot lie on the target without folding stays just off it.
        on_surface = matched & ~mask_of(faces[folded], len(matched))
        complete = with_holes_spanned if is_whole else with_rest_following
        points = complete(fitted, faces, target.positions(places) / unit, on_surface)
        matched = with_specks(fitted, faces, matched, is_beyond)
        return Match(places=places, points=unit * points, on_surface=on_surface, matched=matched)

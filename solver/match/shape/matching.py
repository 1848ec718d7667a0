"""Match two components by their shapes: find what they have in common, and put that one-to-one."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import Floats, norms
from ...core.errors import LandmarkError, MeshError
from ...core.progress import Reporter
from ...core.resources import run_jobs
from ...cutting.holes import fill_holes
from ...cutting.topology import classify
from ...flatten.engine import SCHEDULES
from ...mesh.source import read_input
from ..disk.whole import match_disks
from ..inputs.component import Component
from ..inputs.landmarks import PointPairs
from ..matches import Match
from ..pose.alignment import Alignment
from ..pose.counterparts import Counterparts
from ..settings import Settings
from ..tuning import COPY_DISTANCE, MAX_PROXY_FACTOR, MAX_UNLIKE_SHARE
from .elastic import Pulls
from .overlap import distant_share, strained_share
from .placement import lies_on, project_match
from .proxy import Proxy
from .shape_fit import FIT_SCHEDULES, ShapeFit


def match_shapes(
    counterparts: Counterparts,
    samples: PointPairs,
    alignment: Alignment,
    settings: Settings,
    reporter: Reporter,
) -> tuple[Match, str]:
    """Return the match by shape for the fit WHOLE, OVERLAP or AUTO, and which of the first two it is."""
    scale = alignment.similarity.scale
    if settings.fit != "WHOLE" and not len(samples.source):
        # Where the warp of space fits already, the coarser proxies could only add error.
        unit = min(scale * counterparts.source.size, counterparts.target.size)
        fitted = counterparts.aligned / unit
        if lies_on(counterparts.source, counterparts.target, fitted, unit):
            span = reporter.span(0, 1, "Unfolding")
            return project_match(
                counterparts.source, counterparts.target, fitted, unit, samples.source, False, span
            ), "OVERLAP"
    span = reporter.span(0, 0.2, "Simplifying")
    matcher = ShapeMatcher(counterparts, samples, scale, settings.landmark_weight, settings.quality, span)
    return matcher.match(settings.fit, reporter.span(0.2, 1, "Matching"))


class ShapeMatcher:
    """Matches two components by non-rigid ICP on their proxies, and then projects the source at full size.

    `scale` takes the source's lengths to the target's.
    """

    def __init__(
        self,
        counterparts: Counterparts,
        samples: PointPairs,
        scale: float,
        landmark_weight: float,
        quality: str,
        reporter: Reporter,
    ) -> None:
        source = self._source = counterparts.source
        target = self._target = counterparts.target
        self._samples = samples
        self._landmark_weight = landmark_weight
        self._quality = quality
        sizes = scale * source.size, target.size
        self._unit = min(sizes)
        schedule = FIT_SCHEDULES[quality]
        counts = [schedule.vertices * min((size / self._unit) ** 2, MAX_PROXY_FACTOR) for size in sizes]
        jobs = [
            partial(Proxy.of, source.surface, source.colors, samples.source, counts[0]),
            partial(Proxy.of, target.surface, target.colors, samples.target, 3 * counts[1]),
        ]
        first, second = run_jobs(jobs, [len(each.surface.faces) for each in (source, target)], reporter)
        self._aligned = counterparts.aligned / self._unit
        self._proxies = first.moved(self._aligned[first.level.kept]), second.moved(second.points / self._unit)
        self._dense_target = self._proxies[1].subdivided(counts[1])
        goals = samples.goals(target.surface.points) / self._unit
        self._landmarks = Pulls(
            np.searchsorted(first.level.kept, samples.source), goals, landmark_weight * samples.weight
        )
        self._fit = ShapeFit(self._proxies[0], self._dense_target, self._landmarks, schedule)

    def match(self, fit: str, reporter: Reporter) -> tuple[Match, str]:
        """Return the match for the fit WHOLE, OVERLAP or AUTO, and which of the first two it is."""
        if fit != "WHOLE" and self._is_copy():
            return self._project(self._proxies[0].points, is_whole=False, reporter=reporter), "OVERLAP"
        if fit == "WHOLE" and self._has_disks and not self._has_handles():
            return self._match_whole(None, use_disks=True, reporter=reporter), "WHOLE"
        fitted = self._fit.from_landmarks(reporter.span(0, 0.4, "Following the shape"))
        if fit == "OVERLAP" or (fit == "AUTO" and not self._has_disks):
            return self._match_overlap(fitted, reporter), "OVERLAP"
        source = self._proxies[0]
        is_apart = distant_share(source.moved(fitted), self._dense_target) > MAX_UNLIKE_SHARE
        if fit == "AUTO" and not is_apart and strained_share(source, fitted) <= MAX_UNLIKE_SHARE:
            return self._match_overlap(fitted, reporter), "OVERLAP"
        return self._match_whole(fitted, use_disks=is_apart and self._has_disks, reporter=reporter), "WHOLE"

    def _match_overlap(self, fitted: Floats, reporter: Reporter) -> Match:
        """Match what the (n, 3) fitted proxy has in common with the target."""
        return self._project(fitted, is_whole=False, reporter=reporter.span(0.4, 1, "Unfolding"))

    def _match_whole(self, start: Floats | None, use_disks: bool, reporter: Reporter) -> Match:
        """Match all of both surfaces. The disk registration, if it is used and works, replaces the `start`."""
        warnings: tuple[str, ...] = ()
        if use_disks:
            try:
                start = self._by_disks(reporter.span(0.4, 0.6))
            except (MeshError, LandmarkError):
                warnings = ("The meshes do not open into two disks, so they were matched by shape alone",)
        if start is None:
            start = self._fit.from_landmarks(reporter.span(0.4, 0.6, "Following the shape"))
        fitted = self._fit.from_whole(start, reporter.span(0.6, 0.8, "Following the shape"))
        match = self._project(fitted, is_whole=True, reporter=reporter.span(0.8, 1, "Unfolding"))
        return replace(match, warnings=warnings)

    @property
    def _has_disks(self) -> bool:
        """Tell whether the disk registration can be tried, which needs landmarks and one piece on each side."""
        pieces = self._source.surface.piece_count + self._target.surface.piece_count
        return len(self._samples.source) > 0 and pieces == 2

    def _has_handles(self) -> bool:
        """Tell whether a surface has handles. Their cuts differ between the two disks, which then make a poor start."""
        return any(classify(fill_holes(each.surface)[0])[1].any() for each in (self._source, self._target))

    def _is_copy(self) -> bool:
        """Tell whether the source is the target, or a part of it, in another place. A fit could only add error."""
        points = self._proxies[0].points
        landmarks = self._landmarks
        if norms(points[landmarks.vertices] - landmarks.goals).max(initial=0) > COPY_DISTANCE:
            return False
        return bool(cKDTree(self._target.surface.points / self._unit).query(points)[0].max() <= COPY_DISTANCE)

    def _by_disks(self, reporter: Reporter) -> Floats:
        """Return the (n, 3) points to which the disk registration of the proxies takes the source's."""
        samples = self._samples
        proxies = (self._proxies[0], self._dense_target)
        source, target = (Component.of(read_input(proxy.points, proxy.faces)) for proxy in proxies)
        samples = replace(
            samples,
            source=source.vertex[np.searchsorted(proxies[0].level.kept, samples.source)],
            target=target.vertex[np.searchsorted(proxies[1].level.kept, samples.target)],
        )
        if (
            min(source.vertex.min(), target.vertex.min()) < 0
            or source.surface.piece_count + target.surface.piece_count > 2
        ):
            raise MeshError("A proxy fell apart")
        match = match_disks(source, target, samples, self._landmark_weight, False, SCHEDULES["DRAFT"], reporter)
        return target.in_space(match.points[source.vertex])

    def _project(self, coarse: Floats, is_whole: bool, reporter: Reporter) -> Match:
        """Interpolate the fitted proxy to the full source, and project that onto the target."""
        fitted = self._aligned + self._proxies[0].level.interpolated(coarse - self._proxies[0].points)
        return project_match(self._source, self._target, fitted, self._unit, self._samples.source, is_whole, reporter)

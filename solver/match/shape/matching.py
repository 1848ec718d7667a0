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
from .elastic import Pulls
from .overlap import distant_share, strained_share
from .placement import lies_on, placed
from .proxy import Proxy
from .shape_fit import FIT_SCHEDULES, ShapeFit

UNLIKE = 0.15  # the share of a surface that has to stay apart, or be strained, for AUTO to choose WHOLE
MOST_REFINEMENT = 6  # the factor on a proxy's vertices, where its surface is much larger than the other
SAME = 1e-5  # over the root of the area: a distance that is only rounding


def match_shapes(
    parts: Counterparts,
    samples: PointPairs,
    alignment: Alignment,
    fit: str,
    landmark_weight: float,
    quality: str,
    reporter: Reporter,
) -> tuple[Match, str]:
    """For WHOLE, OVERLAP or AUTO: the match, and which of the first two it is."""
    scale = alignment.similarity.scale
    if fit != "WHOLE" and not len(samples.source):
        # Where the warp of space fits already, the coarser proxies could only add error.
        unit = min(scale * parts.source.size, parts.target.size)
        fitted = parts.aligned / unit
        if lies_on(parts.source, parts.target, fitted, unit):
            part = reporter.span(0, 1, "Unfolding")
            return placed(parts.source, parts.target, fitted, unit, samples.source, False, part), "OVERLAP"
    matcher = ShapeMatcher(parts, samples, scale, landmark_weight, quality, reporter.span(0, 0.2, "Simplifying"))
    return matcher.match(fit, reporter.span(0.2, 1, "Matching"))


class ShapeMatcher:
    """Matches two components by non-rigid ICP on their proxies, and then projects the source at full size.

    `scale` takes the source's lengths to the target's.
    """

    def __init__(
        self,
        parts: Counterparts,
        samples: PointPairs,
        scale: float,
        landmark_weight: float,
        quality: str,
        reporter: Reporter,
    ) -> None:
        source = self._source = parts.source
        target = self._target = parts.target
        self._samples = samples
        self._landmark_weight = landmark_weight
        self._quality = quality
        sizes = scale * source.size, target.size
        self._unit = min(sizes)
        schedule = FIT_SCHEDULES[quality]
        counts = [schedule.vertices * min((size / self._unit) ** 2, MOST_REFINEMENT) for size in sizes]
        jobs = [
            partial(Proxy.of, source.surface, source.colors, samples.source, counts[0]),
            partial(Proxy.of, target.surface, target.colors, samples.target, 3 * counts[1]),
        ]
        first, second = run_jobs(jobs, [len(each.surface.faces) for each in (source, target)], reporter)
        self._aligned = parts.aligned / self._unit
        self._proxies = first.moved(self._aligned[first.level.kept]), second.moved(second.points / self._unit)
        self._dense_target = self._proxies[1].subdivided(counts[1])
        goals = samples.goals(target.surface.points) / self._unit
        self._landmarks = Pulls(
            np.searchsorted(first.level.kept, samples.source), goals, landmark_weight * samples.weight
        )
        self._fit = ShapeFit(self._proxies[0], self._dense_target, self._landmarks, schedule)

    def match(self, fit: str, reporter: Reporter) -> tuple[Match, str]:
        """See `match_shapes`."""
        source = self._proxies[0]
        start = None
        if fit != "WHOLE" and self._is_copy():
            return self._placed(source.points, is_whole=False, reporter=reporter), "OVERLAP"
        pieces = self._source.surface.piece_count + self._target.surface.piece_count
        has_disks = len(self._samples.source) > 0 and pieces == 2
        if fit == "AUTO" and not has_disks:
            fit = "OVERLAP"
        if fit != "WHOLE" or not has_disks or self._has_handles():
            start = self._fit.from_landmarks(reporter.span(0, 0.4, "Following the shape"))
            is_apart = fit != "OVERLAP" and distant_share(source.moved(start), self._dense_target) > UNLIKE
            if fit == "OVERLAP" or (fit == "AUTO" and not (is_apart or strained_share(source, start) > UNLIKE)):
                return self._placed(start, is_whole=False, reporter=reporter.span(0.4, 1, "Unfolding")), "OVERLAP"
        warnings: tuple[str, ...] = ()
        if has_disks and (start is None or is_apart):
            try:
                start = self._by_disks(reporter.span(0.4, 0.6))
            except (MeshError, LandmarkError):
                warnings = ("The meshes do not open into two disks, so they were matched by shape alone",)
        if start is None:
            start = self._fit.from_landmarks(reporter.span(0.4, 0.6, "Following the shape"))
        fitted = self._fit.from_whole(start, reporter.span(0.6, 0.8, "Following the shape"))
        placed = self._placed(fitted, is_whole=True, reporter=reporter.span(0.8, 1, "Unfolding"))
        return replace(placed, warnings=warnings), "WHOLE"

    def _has_handles(self) -> bool:
        """Their cuts differ between the two disks, which are then only the second choice for a start."""
        return any(classify(fill_holes(each.surface)[0])[1].any() for each in (self._source, self._target))

    def _is_copy(self) -> bool:
        """Whether the source is the target, or a part of it, in another place. A fit could only add error."""
        points = self._proxies[0].points
        landmarks = self._landmarks
        if norms(points[landmarks.vertices] - landmarks.goals).max(initial=0) > SAME:
            return False
        return bool(cKDTree(self._target.surface.points / self._unit).query(points)[0].max() <= SAME)

    def _by_disks(self, reporter: Reporter) -> Floats:
        """(n, 3) where the disk registration of the proxies takes the source's."""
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

    def _placed(self, coarse: Floats, is_whole: bool, reporter: Reporter) -> Match:
        """From the fitted proxy to a place on the target for each vertex that has one."""
        fitted = self._aligned + self._proxies[0].level.interpolated(coarse - self._proxies[0].points)
        return placed(self._source, self._target, fitted, self._unit, self._samples.source, is_whole, reporter)

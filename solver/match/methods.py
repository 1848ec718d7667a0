"""Choose between the match by shape and the paper's disks, and make a match of the whole one-to-one."""

from dataclasses import replace

from ..core.progress import Reporter
from ..flatten.engine import SCHEDULES
from .disk.whole import match_disks
from .inputs.landmarks import PointPairs
from .matches import Match
from .pose.alignment import Alignment
from .pose.counterparts import Counterparts
from .results.flips import flipped_faces
from .settings import Settings
from .shape.equalize import equalize_areas
from .shape.matching import match_shapes
from .shape.untangle import untangle
from .tuning import MAX_PAPER_FLIPS

IN_SPACE = "The paper's disks would shred this shape, so the areas were evened out from a match by shape"


def match_counterparts(
    counterparts: Counterparts, samples: PointPairs, alignment: Alignment, settings: Settings, reporter: Reporter
) -> tuple[Match, str]:
    """Return the match, and whether its fit is WHOLE or OVERLAP."""
    if settings.keep_area:
        match, fit = _with_equal_areas(counterparts, samples, alignment, settings, reporter.span(0, 0.9)), "WHOLE"
    else:
        match, fit = match_shapes(counterparts, samples, alignment, settings, reporter.span(0, 0.9))
    if fit == "WHOLE":
        match = untangle(counterparts.source, counterparts.target, match, samples.source, reporter.span(0.9, 1))
    return match, fit


def _with_equal_areas(
    counterparts: Counterparts, samples: PointPairs, alignment: Alignment, settings: Settings, reporter: Reporter
) -> Match:
    source, target = counterparts.source, counterparts.target
    schedule = SCHEDULES[settings.quality]
    paper = match_disks(source, target, samples, settings.landmark_weight, True, schedule, reporter.span(0, 0.5))
    flips = flipped_faces(source, target, paper).mean()
    if flips <= MAX_PAPER_FLIPS:
        return paper
    by_shape = match_shapes(counterparts, samples, alignment, replace(settings, fit="WHOLE"), reporter.span(0.5, 0.8))[
        0
    ]
    even = equalize_areas(source, target, by_shape, samples.source, reporter.span(0.8, 1, "Evening out the areas"))
    if flipped_faces(source, target, even).mean() >= flips:
        return paper
    return replace(even, warnings=(*paper.warnings, IN_SPACE))

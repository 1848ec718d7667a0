"""Registration as the add-on uses it: with shape keys, onto many targets, and with the votes of several templates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .core.arrays import Bools, Floats, Ints
from .core.errors import Cancelled, SolverError
from .core.progress import Callback, Reporter
from .core.resources import in_parallel
from .match.inputs.landmarks import Landmark
from .match.inputs.specimen import Specimen
from .match.results.turning import TurningPath
from .match.settings import Settings
from .match.tuning import MAX_STRAIN, VOTE_SPREAD_FACTOR, VOTE_SPREAD_LIMITS
from .morphometrics import ShapeStudy, mean_in_place, study_shapes
from .registration import Registration, match_specimens

__all__ = [
    "MAX_STRAIN",
    "Morph",
    "Settings",
    "ShapeStudy",
    "Side",
    "Specimen",
    "match_specimens",
    "mean_in_place",
    "morph",
    "morph_onto_each",
    "study_shapes",
    "vote",
]


@dataclass(frozen=True)
class Side:
    """One mesh, as `register` takes it."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    colors: Floats | None = None  # (n, 3)
    excluded: Bools | None = None  # (n,)

    def prepared(self, name: str) -> Specimen:
        """Repair the mesh for a registration. `name` is what errors call it."""
        return Specimen.of((self.vertices, self.faces), name, self.colors, self.excluded)


@dataclass(frozen=True)
class Morph:
    """A registration, with the (n, 3) positions of each of its shape keys."""

    registration: Registration
    keys: list[Floats]


def morph(
    source: Side,
    target: Side,
    landmarks: Sequence[Landmark],
    settings: Settings,
    keys: int,
    align: bool,
    path: str,
    callback: Callback | None = None,
) -> Morph:
    """Register the source onto the target, and compute so many evenly spaced `keys`, the last at the target.

    For `align` and `path`, see `homotopy`.
    """
    reporter = Reporter(callback)
    reporter.span(0, 0.1, "Repairing")
    first, second = in_parallel(lambda pair: pair[0].prepared(pair[1]), [(source, "source"), (target, "target")])
    result = match_specimens(first, second, landmarks, settings, reporter.span(0.1, 0.95))
    times = [(step + 1) / keys for step in range(keys)]
    if path == "STRAIGHT" or keys < 2:
        return Morph(result, [result.homotopy(t, align) for t in times])
    reporter.span(0.95, 1, "Turning")
    end = result.homotopy(1, align)
    turning = TurningPath(result.source_positions, result.source_faces, end)
    return Morph(result, [*map(turning.at, times[:-1]), end])


def morph_onto_each(
    source: Side,
    targets: Sequence[tuple[Side, Sequence[Landmark]]],
    settings: Settings,
    callback: Callback | None = None,
) -> list[Registration | str]:
    """Register the source onto each target. Returns each registration, or why there is none."""
    reporter = Reporter(callback)
    template = source.prepared("source")
    results: list[Registration | str] = []
    for index, (target, landmarks) in enumerate(targets):
        span = reporter.span(index / len(targets), (index + 1) / len(targets))
        try:
            results.append(match_specimens(template, target.prepared("target"), landmarks, settings, span))
        except Cancelled:
            raise
        except SolverError as error:
            results.append(str(error))
    return results


def vote(votes: Floats) -> tuple[Floats, Floats, Bools]:
    """Combine (templates, k, 3) places, which are NaN where a template has none.

    Returns their (k, 3) medians, each one's mean distance from its votes, and whether that is unusually large. A point
    without any vote stays NaN.
    """
    is_known = np.isfinite(votes).all(2).any(0)
    points = np.full(votes.shape[1:], np.nan)
    spread = np.zeros(len(points))
    points[is_known] = np.nanmedian(votes[:, is_known], 0)
    spread[is_known] = np.nanmean(np.linalg.norm(votes - points, axis=2)[:, is_known], 0)
    radius = np.sqrt(points[is_known].var(0).sum())
    return (
        points,
        spread,
        spread > np.clip(VOTE_SPREAD_FACTOR * np.median(spread[is_known]), *np.multiply(VOTE_SPREAD_LIMITS, radius)),
    )

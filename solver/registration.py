"""Register one surface onto another: align them, find their counterparts, match those, and judge the morph."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .core.arrays import Bools, Floats, Ints, group_sum, norms
from .core.errors import LandmarkError, check_choice
from .core.options import PATHS
from .core.progress import Callback, Reporter
from .core.resources import in_parallel
from .core.results import freeze
from .core.verdict import Verdict
from .match.inputs.component import Component
from .match.inputs.features import Feature
from .match.inputs.landmarks import Landmarks, PointPairs, feature_pairs, read_landmarks, sample
from .match.inputs.similarity import fit_stillest
from .match.inputs.specimen import Specimen
from .match.matches import Match
from .match.methods import match_counterparts
from .match.pose.alignment import align, own_scale
from .match.pose.counterparts import find_counterparts
from .match.results.evidence import gather_evidence
from .match.results.hard_pieces import Skin
from .match.results.quality import find_outliers, judge_morph
from .match.results.readback import place_vertices
from .match.results.turning import TurningPath
from .match.results.verdict import judge_directed, judge_found
from .match.settings import LANDMARK_WEIGHT, Settings
from .match.tuning import (
    LANDMARK_SURROUNDINGS,
    MAX_LANDMARK_ERROR,
    MIN_DIRECTING_LANDMARKS,
    MISPLACED_STRAIN,
    STILL_SHARE,
)

Mesh = tuple[ArrayLike, ArrayLike]


@dataclass(frozen=True)
class LandmarkFit:
    """How near one landmark came to its goal."""

    name: str
    error: float  # the mean distance from its goal, in the target's units
    disk_error: float  # the same on the unit disk: in h with keep_area, else with the target's area scaled to pi
    missed: bool
    disagrees: bool = False  # whether its goal is far from where the others would put it


@dataclass(frozen=True)
class Registration:
    """The result of a registration. Arrays have a row for each source vertex, unless it says otherwise."""

    triangles: Ints  # the target face that it lands on
    barycentric: Floats  # (n, 3) its weights there
    on_surface: Bools  # false if unmatched, loose, or where it would fold; the two above then give a place nearby
    source_positions: Floats
    positions: Floats  # where it lands
    aligned_positions: Floats  # the same, without the target's position, rotation and scale
    landmarks: tuple[LandmarkFit, ...]
    energy: float  # the normalized authalic energy of the match
    folds: int  # matched faces that point against the target under them
    warnings: tuple[str, ...]
    fit: str  # WHOLE or OVERLAP, as it was made
    matched: Bools  # whether it has a counterpart; a loose part has one if the surface that it follows has
    matched_share: float  # of the area of the source's parts that take part
    strain: Floats  # the factor by which an edge at it grew or shrank most, beyond the overall scale
    creased: Ints  # the source faces at an edge that was smooth, and now bends by more than a right angle
    covered_share: float  # the same of the target's
    verdict: Verdict  # good, check or poor
    doubtful_vertex: int  # of the source: where the match is worst, and a landmark would help most
    mirrored: bool  # whether the target is matched as a mirror image
    similarity: Floats  # (4, 4) from `aligned_positions` to `positions`
    source_faces: Ints  # (m, 3)

    def __post_init__(self) -> None:
        freeze(*(value for value in vars(self).values() if isinstance(value, np.ndarray)))

    @property
    def mean_error(self) -> float:
        return sum(landmark.error for landmark in self.landmarks) / max(len(self.landmarks), 1)

    @property
    def worst_error(self) -> float:
        return max((landmark.error for landmark in self.landmarks), default=0.0)

    def homotopy(self, t: float, align: bool = False, path: str = "STRAIGHT") -> Floats:
        """Return the (n, 3) vertices between the source at t = 0, and its image on the target at t = 1.

        On the path TURN, limbs swing.
        """
        check_choice("path", path, PATHS)
        end = self.aligned_positions if align else self.positions
        if path == "STRAIGHT" or t in (0, 1):
            return (1 - t) * self.source_positions + t * end
        return (self._aligned_turning if align else self._turning).at(t)

    @cached_property
    def _turning(self) -> TurningPath:
        return TurningPath(self.source_positions, self.source_faces, self.positions)

    @cached_property
    def _aligned_turning(self) -> TurningPath:
        return TurningPath(self.source_positions, self.source_faces, self.aligned_positions)


def register(
    source: Mesh,
    target: Mesh,
    landmarks: Landmarks = (),
    *,
    fit: str = "AUTO",
    colors: tuple[ArrayLike, ArrayLike] | None = None,
    landmark_weight: float = LANDMARK_WEIGHT,
    keep_area: bool = False,
    quality: str = "STANDARD",
    mirror: bool = False,
    same_scale: bool = False,
    stabilize: bool = False,
    exclude: ArrayLike | None = None,
    callback: Callback | None = None,
) -> Registration:
    """Find each source vertex's place on the target. Both are (vertices, faces) pairs.

    landmarks: pairs (source vertices, target vertices), a mapping from names to such pairs, or
        `Landmark`s. Each side is an index, a blob of indices, or a chain of them in any order.
        With fewer than three, the pose is searched.
    fit: OVERLAP matches what the two have in common, WHOLE all of the source to all of the target.
        AUTO takes WHOLE if their shapes are unlike.
    colors: (n, 3) for the vertices of the source, and of the target. Like colours are drawn together.
    landmark_weight: how hard the landmarks pull; the paper's lambda, on the unit disk.
    keep_area: the paper's section 6 as it stands: WHOLE, with equal area, and without regard to shape.
    quality: DRAFT, STANDARD or PRECISE.
    mirror: the target may be a mirror image of the source.
    same_scale: both meshes have one unit, and either may be a fragment of the other.
    stabilize: the target is the same subject with another expression. The pose comes from what stays still.
    exclude: (n,) the source vertices that are not matched, and follow their surroundings.
    callback: called with each `Progress`; a true result raises `Cancelled`.

    Raises `MeshError`, `LandmarkError` or `OptionError`.
    """
    settings = Settings(fit, landmark_weight, keep_area, quality, mirror, same_scale, stabilize)
    reporter = Reporter(callback)
    reporter.span(0, 0.1, "Repairing")
    own_colors, other_colors = (None, None) if colors is None else colors
    sides = (source, "source", own_colors, exclude), (target, "target", other_colors, None)
    first, second = in_parallel(lambda side: Specimen.of(*side), sides)
    return match_specimens(first, second, landmarks, settings, reporter.span(0.1, 1))


def match_specimens(
    source: Specimen, target: Specimen, landmarks: Landmarks, settings: Settings, reporter: Reporter
) -> Registration:
    """Register two meshes that are prepared already. Colours count if both have them."""
    reporter.span(0, 0.1, "Aligning")
    names, *groups = read_landmarks(landmarks, (len(source.whole.welded), len(target.whole.welded)))
    if settings.keep_area and not names:
        raise LandmarkError("There are no landmarks, which Keep Areas needs. Mark at least three points on both meshes")
    if not (source.whole.colors.size and target.whole.colors.size):
        source, target = source.without_colors(), target.without_colors()
    marks = sample(source.whole, target.whole, feature_pairs(source.whole, target.whole, groups))
    if names and not len(marks.source):
        raise LandmarkError("No landmark lies on a face of both meshes. Move them off loose vertices")
    alignment = align(source, target, marks, settings, reporter.span(0, 0.1))
    similarity = alignment.similarity
    marked = marks.source, marks.target[:, 0]
    counterparts = find_counterparts(source, alignment, marked, one_piece=settings.keep_area)
    first, second = counterparts.source, counterparts.target
    pairs = feature_pairs(first, second, groups)
    if settings.keep_area and not pairs:
        raise LandmarkError("No landmark lies on the main surface of both meshes. Move them off loose parts")
    samples = sample(first, second, pairs)

    match, fit = match_counterparts(counterparts, samples, alignment, settings, reporter.span(0.1, 0.95))

    reporter.span(0.95, 1, "Measuring")
    if settings.stabilize:
        skin = Skin(first.surface.points, match.points, first.surface.faces, match.matched)
        similarity = fit_stillest(*skin.samples(), STILL_SHARE, settings.same_scale * own_scale(source, target))
    landings = place_vertices(source.whole, first, second, match, similarity, settings.stabilize)
    morph = judge_morph(first, second, match)
    evidence = gather_evidence(first, second, match, morph, alignment.similarity)
    is_whole_wanted = settings.keep_area or settings.fit == "WHOLE"
    if len(samples.source) >= MIN_DIRECTING_LANDMARKS or (is_whole_wanted and not alignment.pose):
        judgement = judge_directed(evidence, morph.matched_share)
    else:
        judgement = judge_found(evidence, morph.matched_share, source, alignment)
    fits = _landmark_fits(names, pairs, samples, first, second, match, morph.strain)
    doubtful_vertex = int(first.surface.origin[evidence.worst_vertex])
    warnings = [*_landmark_warnings(names, pairs, fits), *match.warnings]
    if judgement.doubts:
        advice = f"Look at the morph. If it is wrong, a landmark near vertex {doubtful_vertex} would help most"
        warnings.append(". ".join([*judgement.doubts, advice]))
    to_target = np.eye(4)
    to_target[:3, :3] = (second.scale * second.axes)[:, None] * similarity.linear / first.scale
    to_target[:3, 3] = second.in_space(similarity.shift) - to_target[:3, :3] @ first.source.centre
    reporter.span(1, 1, "Measuring")
    return Registration(
        triangles=landings.triangles,
        barycentric=landings.barycentric,
        on_surface=landings.on_surface,
        source_positions=first.source.points.copy(),
        positions=second.in_space(landings.points),
        aligned_positions=first.in_space(similarity.inverse(landings.points)),
        landmarks=fits,
        energy=match.on_disk.energy if match.on_disk else morph.energy,
        folds=morph.folds,
        warnings=tuple(warnings),
        fit=fit,
        matched=landings.matched,
        matched_share=morph.matched_share,
        strain=np.where(first.vertex >= 0, morph.strain[first.vertex], 1),
        creased=np.sort(first.source_face[morph.creased]),
        covered_share=evidence.covered_share,
        verdict=judgement.verdict,
        doubtful_vertex=doubtful_vertex,
        mirrored=alignment.is_mirrored,
        similarity=to_target,
        source_faces=first.source.faces.copy(),
    )


def _landmark_fits(
    names: list[str],
    pairs: dict[int, tuple[Feature, Feature]],
    samples: PointPairs,
    source: Component,
    target: Component,
    match: Match,
    strain: Floats,
) -> tuple[LandmarkFit, ...]:
    if not pairs:
        return ()
    misses = norms(match.points[samples.source] - samples.goals(target.surface.points)) / target.size
    on_disk = match.on_disk.errors if match.on_disk else np.sqrt(np.pi) * misses
    counts = np.bincount(samples.landmark, minlength=len(names))
    errors, disk_errors = (
        group_sum(samples.landmark, each, len(names)) / np.maximum(counts, 1) for each in (misses, on_disk)
    )
    first = np.unique(samples.landmark, return_index=True)[1]
    middle = first + counts[samples.landmark[first]] // 2  # of a curve
    outlying = middle[find_outliers(*samples.subset(middle).sides(source, target))]
    # One that the shape agrees with, as the lip of an opened jaw does, strains nothing around it.
    points = source.surface.points
    outliers = [
        landmark
        for landmark, vertex in zip(samples.landmark[outlying], samples.source[outlying], strict=True)
        if errors[landmark] > MAX_LANDMARK_ERROR
        or strain[norms(points - points[vertex]) < LANDMARK_SURROUNDINGS * source.size].mean() > MISPLACED_STRAIN
    ]
    return tuple(
        LandmarkFit(
            name=names[k],
            error=float(errors[k] * target.size * target.scale),
            disk_error=float(disk_errors[k]),
            missed=bool(errors[k] > MAX_LANDMARK_ERROR),
            disagrees=k in outliers,
        )
        for k in pairs
    )


def _landmark_warnings(
    names: list[str], pairs: dict[int, tuple[Feature, Feature]], fits: tuple[LandmarkFit, ...]
) -> list[str]:
    kinds = {index: {(len(side.chain) > 0, side.is_closed) for side in pair} for index, pair in pairs.items()}
    lists = {
        "These landmarks disagree with the others, and may be misplaced": [fit.name for fit in fits if fit.disagrees],
        "These landmarks miss their goals, as they conflict with the others": [fit.name for fit in fits if fit.missed],
        "These landmarks lie on parts that are not matched, and were left out": [
            name for k, name in enumerate(names) if k not in pairs
        ],
        "These landmarks differ in kind (point, curve or loop), so their centres were matched": [
            names[index] for index in pairs if len(kinds[index]) > 1
        ],
        "These landmarks are in several separate spots, so their centres were matched": [
            names[index] for index, pair in pairs.items() if any(side.is_scattered for side in pair)
        ],
    }
    return [f"{message}: {', '.join(found)}" for message, found in lists.items() if found]

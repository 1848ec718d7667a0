"""Register one surface onto another: check, find the main components, match them, and measure the morph."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .core.arrays import Bools, Floats, Ints, group_sum, norms
from .core.errors import LandmarkError, MeshError, OptionError, check_choice, check_range
from .core.options import FITS, QUALITIES
from .core.progress import Callback, Reporter
from .core.resources import in_parallel
from .core.results import freeze
from .flatten.engine import SCHEDULES
from .match.disk.whole import match_disks
from .match.inputs import similarity
from .match.inputs.component import Component, main_component
from .match.inputs.features import Feature
from .match.inputs.landmarks import Landmarks, PointPairs, features_on, read_landmarks, sample, with_matching_side
from .match.matches import Match
from .match.results.quality import disagreeing, judge_morph
from .match.results.readback import land
from .match.shape.matching import ShapeMatcher
from .mesh.source import InputMesh, read_input

LANDMARK_WEIGHT = 100.0  # the paper's lambda, on the unit disk
MISS = 0.01  # of the root of the target's area: a landmark that ends further from its goal has missed
LITTLE_IN_COMMON = 0.2  # of the smaller surface; less earns a warning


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
    """Arrays have a row for each source vertex, unless it says otherwise."""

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
    matched_share: float  # of the area of the source's main piece
    strain: Floats  # the factor by which an edge at it grew or shrank most, beyond the overall scale
    creased: Ints  # the source faces at an edge that was smooth, and now bends by more than a right angle

    def __post_init__(self) -> None:
        freeze(*(value for value in vars(self).values() if isinstance(value, np.ndarray)))

    @property
    def mean_error(self) -> float:
        return float(np.mean([landmark.error for landmark in self.landmarks]))

    @property
    def worst_error(self) -> float:
        return max(landmark.error for landmark in self.landmarks)

    def homotopy(self, t: float, align: bool = False) -> Floats:
        """(n, 3) the source at t = 0, and its image on the target at t = 1."""
        return (1 - t) * self.source_positions + t * (self.aligned_positions if align else self.positions)


def register(
    source: tuple[ArrayLike, ArrayLike],
    target: tuple[ArrayLike, ArrayLike],
    landmarks: Landmarks,
    *,
    fit: str = "AUTO",
    colors: tuple[ArrayLike, ArrayLike] | None = None,
    landmark_weight: float = LANDMARK_WEIGHT,
    keep_area: bool = False,
    quality: str = "STANDARD",
    callback: Callback | None = None,
) -> Registration:
    """Two (vertices, faces) pairs -> for each source vertex, its place on the target.

    landmarks: pairs (source vertices, target vertices), a mapping from names to such pairs, or
        `Landmark`s. Each side is an index, a blob of indices, or a chain of them in any order.
    fit: OVERLAP matches what the two have in common, WHOLE all of the source to all of the target.
        AUTO takes WHOLE if their shapes are unlike.
    colors: (n, 3) for the vertices of the source, and of the target. Like colours are drawn together.
    landmark_weight: how hard the landmarks pull; the paper's lambda, on the unit disk.
    keep_area: the paper's section 6 as it stands: WHOLE, with equal area, and without regard to shape.
    quality: DRAFT, STANDARD or PRECISE.
    callback: called with each `Progress`; a true result raises `Cancelled`.

    Raises `MeshError`, `LandmarkError` or `OptionError`.
    """
    check_choice("fit", fit, FITS)
    check_choice("quality", quality, QUALITIES)
    check_range("landmark_weight", landmark_weight, 1e-3, 1e5)
    if keep_area and fit == "OVERLAP":
        raise OptionError("keep_area matches the whole of both meshes. Turn it off, or use the fit WHOLE")
    reporter = Reporter(callback)
    reporter.part(0, 0.1, "Repairing")
    meshes = _read("source", source), _read("target", target)
    names, *groups = read_landmarks(landmarks, (len(meshes[0].points), len(meshes[1].points)))
    first, second = in_parallel(
        lambda side: main_component(meshes[side], [group.vertices for group in groups[side]]), range(2)
    )
    if colors is not None:
        first = first.with_colors(colors[0])
        second = second.with_colors(colors[1])
    features = zip(features_on(first, groups[0]), features_on(second, groups[1]), strict=True)
    pairs = {index: (start, end) for index, (start, end) in enumerate(features) if start and end}
    if not pairs:
        raise LandmarkError("No landmark lies on the main surface of both meshes. Move them off loose parts")
    samples = sample(first, second, pairs)
    second = with_matching_side(first, second, samples)
    alignment = similarity.fit(*samples.sides(first, second))

    if keep_area:
        part = reporter.part(0.1, 0.95)
        match = match_disks(first, second, samples, landmark_weight, True, SCHEDULES[quality], part)
        fit = "WHOLE"
    else:
        part = reporter.part(0.1, 0.25, "Simplifying")
        matcher = ShapeMatcher(first, second, samples, alignment, landmark_weight, quality, part)
        match, fit = matcher.match(fit, reporter.part(0.25, 0.95, "Matching"))

    reporter.part(0.95, 1, "Measuring")
    landings = land(first, second, match, alignment)
    morph = judge_morph(first, second, match)
    fits = _landmark_fits(names, pairs, samples, first, second, match)
    warnings = [*_landmark_warnings(names, pairs, fits), *match.warnings]
    if morph.matched_share < LITTLE_IN_COMMON * min(second.size / (alignment.scale * first.size), 1) ** 2:
        warnings.append("The meshes have little in common. Check the landmarks, or use the fit WHOLE")
    in_target = (landings.positions - meshes[1].centre) / second.scale
    reporter.part(1, 1, "Measuring")
    return Registration(
        triangles=landings.triangles,
        barycentric=landings.barycentric,
        on_surface=landings.on_surface,
        source_positions=meshes[0].points.copy(),
        positions=landings.positions,
        aligned_positions=first.in_space(np.linalg.solve(alignment.linear, (in_target - alignment.shift).T).T),
        landmarks=fits,
        energy=match.on_disk.energy if match.on_disk else morph.energy,
        folds=morph.folds,
        warnings=tuple(warnings),
        fit=fit,
        matched=landings.matched,
        matched_share=morph.matched_share,
        strain=np.where(first.vertex >= 0, morph.strain[first.vertex], 1),
        creased=np.sort(first.source_face[morph.creased]),
    )


def _read(side: str, mesh: tuple[ArrayLike, ArrayLike]) -> InputMesh:
    try:
        vertices, faces = mesh
    except (TypeError, ValueError) as error:
        raise MeshError(f"Pass the {side} as a pair: its vertices, and its faces") from error
    try:
        return read_input(vertices, faces)
    except MeshError as error:
        raise MeshError(f"The {side}: {error}", *((error.vertices, error.faces) if side == "source" else ())) from error


def _landmark_fits(
    names: list[str],
    pairs: dict[int, tuple[Feature, Feature]],
    samples: PointPairs,
    source: Component,
    target: Component,
    match: Match,
) -> tuple[LandmarkFit, ...]:
    misses = norms(match.points[samples.source] - samples.goals(target.surface.points)) / target.size
    on_disk = match.on_disk.errors if match.on_disk else np.sqrt(np.pi) * misses
    counts = np.bincount(samples.landmark, minlength=len(names))
    errors, disk_errors = (
        group_sum(samples.landmark, each, len(names)) / np.maximum(counts, 1) for each in (misses, on_disk)
    )
    first = np.unique(samples.landmark, return_index=True)[1]
    middle = first + counts[samples.landmark[first]] // 2  # of a curve
    outliers = samples.landmark[middle[disagreeing(*samples.subset(middle).sides(source, target))]]
    return tuple(
        LandmarkFit(
            name=names[k],
            error=float(errors[k] * target.size * target.scale),
            disk_error=float(disk_errors[k]),
            missed=bool(errors[k] > MISS),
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
        "These landmarks lie on loose parts, and were left out": [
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

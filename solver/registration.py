"""Register one surface onto another: phi = g^-1 o h o f, as in section 6 of the paper."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .core.arrays import Bools, Floats, Ints, group_sum, norms
from .core.errors import LandmarkError, MeshError, check_choice, check_range
from .core.options import QUALITIES
from .core.progress import Callback, Reporter
from .core.results import freeze
from .flatten.energy.terms import Springs
from .flatten.engine import SCHEDULES
from .match.balance import Balance, balance
from .match.component import main_component
from .match.compose import compose
from .match.disks import disk_map
from .match.features import Feature
from .match.landmarks import Landmarks, features_on, read_landmarks, sample, with_matching_side
from .match.opening import open_pair
from .match.similarity import fit
from .match.warp import warp
from .mesh.source import InputMesh, read_input

LANDMARK_WEIGHT = 100.0  # the paper's lambda, on the unit disk
UNLIKE_AREAS = "The meshes differ much in proportion, so areas follow the landmarks instead of staying equal"
MISS = 0.01  # of the root of the target's area


@dataclass(frozen=True)
class LandmarkFit:
    """How near one landmark came to its goal."""

    name: str
    error: float  # the mean distance from its goal, in the target's units
    disk_error: float  # the same on the unit disk
    missed: bool


@dataclass(frozen=True)
class Registration:
    """Arrays have a row for each source vertex."""

    triangles: Ints  # the target face that it lands on
    barycentric: Floats  # (n, 3) its weights there
    on_surface: Bools  # false in a hole and on a loose part; the two above then give the nearest place
    source_positions: Floats
    positions: Floats  # where it lands
    aligned_positions: Floats  # the same, without the target's position, rotation and scale
    landmarks: tuple[LandmarkFit, ...]
    energy: float  # the normalized authalic energy of h
    folds: int  # of h
    warnings: tuple[str, ...]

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
    landmark_weight: float = LANDMARK_WEIGHT,
    keep_area: bool = False,
    quality: str = "STANDARD",
    callback: Callback | None = None,
) -> Registration:
    """Two (vertices, faces) pairs -> for each source vertex, its place on the target.

    landmarks: pairs (source vertices, target vertices), a mapping from names to such pairs, or
        `Landmark`s. Each side is an index, a blob of indices, or a chain of them in any order.
    landmark_weight: the paper's lambda, on the unit disk.
    keep_area: insist on equal area even where the landmarks enclose very different shares of the surfaces.
    quality: DRAFT, STANDARD or PRECISE.
    callback: called with each `Progress`; a true result raises `Cancelled`.

    Raises `MeshError`, `LandmarkError` or `OptionError`.
    """
    check_choice("quality", quality, QUALITIES)
    check_range("landmark_weight", landmark_weight, 1e-3, 1e5)
    reporter, schedule = Reporter(callback), SCHEDULES[quality]
    reporter.part(0, 0.1, "Repairing")
    meshes = _read("source", source), _read("target", target)
    names, *groups = read_landmarks(landmarks, (len(meshes[0].points), len(meshes[1].points)))
    first, second = (
        main_component(mesh, [group.vertices for group in side]) for mesh, side in zip(meshes, groups, strict=True)
    )
    features = zip(features_on(first, groups[0]), features_on(second, groups[1]), strict=True)
    pairs = {index: (start, end) for index, (start, end) in enumerate(features) if start and end}
    if not pairs:
        raise LandmarkError("No landmark lies on the main surface of both meshes. Move them off loose parts")
    samples = sample(names, first, second, pairs)
    second = with_matching_side(first, second, samples)
    similarity = fit(*samples.sides(first, second))

    reporter.part(0.1, 0.15, "Cutting")
    first, second, ends, handles = open_pair(first, second, samples)
    areas = Balance() if keep_area else balance(first.surface, second.surface, samples)
    f = disk_map(first, samples.source[ends], areas.factor, schedule, reporter.part(0.15, 0.4, "Flattening the source"))
    g = disk_map(second, samples.target[ends, 0], None, schedule, reporter.part(0.4, 0.65, "Flattening the target"))
    springs = Springs(f.vertex[samples.source], samples.goals(g.uv[g.vertex]), landmark_weight * samples.weight)
    h = warp(
        f, springs, len(ends) > 0, areas.area_tolerance, schedule, reporter.part(0.65, 0.95, "Matching the landmarks")
    )
    places = compose(first, h.uv[f.vertex], second, g, similarity)

    landed = places.positions[first.surface.origin[samples.source]]
    misses = (
        norms(landed - second.in_space(samples.goals(second.surface.points))),
        np.abs(h.uv[springs.vertices] - springs.goal),
    )
    counts = np.bincount(samples.landmark, minlength=len(names))
    errors, disk_errors = (group_sum(samples.landmark, miss, len(names)) / np.maximum(counts, 1) for miss in misses)
    limit = MISS * second.size * second.scale
    fits = tuple(LandmarkFit(names[k], float(errors[k]), float(disk_errors[k]), bool(errors[k] > limit)) for k in pairs)
    in_target = (places.positions - meshes[1].centre) / second.scale
    aligned = first.in_space(np.linalg.solve(similarity.linear, (in_target - similarity.shift).T).T)
    reporter.report(1)
    return Registration(
        places.triangles,
        places.barycentric,
        places.on_surface,
        meshes[0].points.copy(),
        places.positions,
        aligned,
        fits,
        h.energy,
        h.folds,
        _warnings(names, pairs, fits, handles) + ((UNLIKE_AREAS,) if areas.area_tolerance else ()),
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


def _warnings(
    names: list[str], pairs: dict[int, tuple[Feature, Feature]], fits: tuple[LandmarkFit, ...], handles: int
) -> tuple[str, ...]:
    kinds = {index: {(len(side.chain) > 0, side.is_closed) for side in pair} for index, pair in pairs.items()}
    lists = {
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
    warnings = [f"{message}: {', '.join(found)}" for message, found in lists.items() if found]
    if handles:
        warnings.append(f"The meshes have {handles:,} handles or tunnels, at which the morph may stretch")
    return tuple(warnings)

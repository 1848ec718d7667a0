"""The caller's landmarks, checked and turned into pairs of points."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints, mask_of
from ...core.errors import LandmarkError
from ..tuning import CURVE_WEIGHT, LANDMARK_NORMAL_WEIGHT, LOOP_PHASES, MAX_CURVE_SAMPLES
from .component import Component
from .features import Feature, arc_shares, read_feature
from .similarity import OrientedPoints, fit


@dataclass(frozen=True)
class Landmark:
    """A vertex index, or several, on each mesh. The weights place a painted blob's centre."""

    name: str
    source: ArrayLike
    target: ArrayLike
    source_weights: ArrayLike | None = None
    target_weights: ArrayLike | None = None


Landmarks = Iterable[Landmark | tuple[ArrayLike, ArrayLike]] | Mapping[str, tuple[ArrayLike, ArrayLike]] | np.ndarray


@dataclass(frozen=True)
class Group:
    """The (k,) input vertices of a landmark on one mesh, with their (k,) positive weights."""

    vertices: Ints
    weights: Floats


@dataclass(frozen=True)
class PointPairs:
    """k source vertices, each with its landmark and the point on an edge of the target where it belongs."""

    landmark: Ints
    source: Ints
    target: Ints  # (k, 2), the nearer end first
    along: Floats

    @property
    def weight(self) -> Floats:
        """Return each pair's weight: 1 for a point, and less for the many pairs of a curve."""
        return np.minimum(1, CURVE_WEIGHT / np.bincount(self.landmark)[self.landmark])

    def subset(self, chosen: Ints) -> "PointPairs":
        return PointPairs(*(values[chosen] for values in vars(self).values()))

    def goals(self, values: np.ndarray) -> np.ndarray:
        """Interpolate (n,) or (n, d) values at the target's vertices to the goals."""
        near, far = values[self.target[:, 0]], values[self.target[:, 1]]
        return near + ((far - near).T * self.along).T

    def sides(self, source: Component, target: Component) -> tuple[OrientedPoints, OrientedPoints]:
        start = OrientedPoints(source.surface.points[self.source], source.normals[self.source], source.size)
        return start, OrientedPoints(self.goals(target.surface.points), self.goals(target.normals), target.size)


def read_landmarks(landmarks: Landmarks, sizes: tuple[int, int]) -> tuple[list[str], list[Group], list[Group]]:
    """Check the landmarks. Returns their names, and their groups on the source and on the target."""
    try:
        named: Iterable[tuple[Any, Any]] = landmarks.items() if isinstance(landmarks, Mapping) else enumerate(landmarks)
        items = [item if isinstance(item, Landmark) else Landmark(str(name), *_pair(*item)) for name, item in named]
    except TypeError as error:
        raise LandmarkError("Pass each landmark as a pair: its source vertex, and its target vertex") from error
    source = [_group(item.name, "source", item.source, item.source_weights, sizes[0]) for item in items]
    target = [_group(item.name, "target", item.target, item.target_weights, sizes[1]) for item in items]
    return [item.name for item in items], source, target


def _pair(source: ArrayLike, target: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
    return source, target


def _group(name: str, side: str, indices: ArrayLike, weights: ArrayLike | None, size: int) -> Group:
    vertices = np.ravel(indices)
    if not len(vertices):
        raise LandmarkError(f"The landmark '{name}' is empty on the {side}. Assign a vertex to it, or remove it")
    if vertices.dtype.kind not in "iu" or vertices.min() < 0 or vertices.max() >= size:
        raise LandmarkError(f"The landmark '{name}' needs {side} vertex indices from 0 to {size - 1}")
    shares = np.ones(len(vertices)) if weights is None else np.ravel(weights).astype(float)
    if shares.shape != vertices.shape or not (np.isfinite(shares) & (shares > 0)).all():
        raise LandmarkError(f"The landmark '{name}' needs one positive weight for each of its {side} vertices")
    return Group(vertices, shares)


def feature_pairs(
    source: Component, target: Component, groups: list[list[Group]]
) -> dict[int, tuple[Feature, Feature]]:
    """Return the landmarks that lie on both components, by their numbers."""
    features = zip(_features_on(source, groups[0]), _features_on(target, groups[1]), strict=True)
    return {index: (start, end) for index, (start, end) in enumerate(features) if start and end}


def _features_on(component: Component, groups: list[Group]) -> list[Feature | None]:
    """Read each group as a feature of the component, or as None if it lies off that."""
    graph = component.edge_lengths if any(len(group.vertices) > 1 for group in groups) else None
    placed = ((component.vertex[group.vertices], group.weights) for group in groups)
    return [
        read_feature(component.surface.points, graph, at[at >= 0], weights[at >= 0]) if at.max() >= 0 else None
        for at, weights in placed
    ]


def sample(source: Component, target: Component, pairs: dict[int, tuple[Feature, Feature]]) -> PointPairs:
    """Turn landmarks into pairs of points.

    Each curve runs in the direction, and a closed one starts at the place, that fits the rest best.
    """
    if not pairs:
        return PointPairs(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 2), int), np.zeros(0))
    choices = [_choices(index, source, target, *pair) for index, pair in pairs.items()]

    def misfit(chosen: list[PointPairs]) -> float:
        return fit(*_joined(chosen).sides(source, target), LANDMARK_NORMAL_WEIGHT).misfit

    def settled(guess: Floats) -> list[PointPairs]:
        def distance(option: PointPairs) -> float:
            return float(
                (option.goals(target.surface.points) - source.surface.points[option.source] @ guess.T).var(0).sum()
            )

        return [min(options, key=distance) for options in choices]

    centres = _joined([_point(index, *pair) for index, pair in pairs.items()])
    guesses = np.eye(3), fit(*centres.sides(source, target), LANDMARK_NORMAL_WEIGHT).linear
    candidates = [settled(guess) for guess in guesses]
    candidates += [
        settled(fit(*_joined(chosen).sides(source, target), LANDMARK_NORMAL_WEIGHT).linear) for chosen in candidates
    ]
    samples = _joined(min(candidates, key=misfit))
    # Where curves meet, the first one's goal counts. Points that share a vertex, as closed lips do, all pull.
    is_first = mask_of(np.unique(samples.source, return_index=True)[1], len(samples.source))
    return samples.subset(np.flatnonzero(is_first | (np.bincount(samples.landmark)[samples.landmark] == 1)))


def _point(index: int, start: Feature, end: Feature) -> PointPairs:
    return PointPairs(np.array([index]), np.array([start.centre]), np.array([[end.centre] * 2]), np.zeros(1))


def _choices(index: int, source: Component, target: Component, start: Feature, end: Feature) -> list[PointPairs]:
    if not (len(start.chain) and len(end.chain)) or start.is_closed != end.is_closed:
        return [_point(index, start, end)]
    count = len(start.chain) - 1 if start.is_closed else len(start.chain)
    taken = np.linspace(0, count - 1, min(count, MAX_CURVE_SAMPLES)).round().astype(int)
    share = arc_shares(source.surface.points, start.chain)[taken]
    stops = arc_shares(target.surface.points, end.chain)
    shares = [share, 1 - share]
    if start.is_closed:
        shares = [(share + phase / LOOP_PHASES) % 1 for share in shares for phase in range(LOOP_PHASES)]

    def placed(share: Floats) -> PointPairs:
        place = np.interp(share, stops, np.arange(len(stops)))
        near = place.round().astype(int)
        ends = np.column_stack([near, near + np.sign(place - near).astype(int)])
        return PointPairs(np.full(len(share), index), start.chain[taken], end.chain[ends], np.abs(place - near))

    return [placed(share) for share in shares]


def _joined(batches: list[PointPairs]) -> PointPairs:
    return PointPairs(*(np.concatenate([getattr(batch, name) for batch in batches]) for name in vars(batches[0])))

"""The verdict of a registration against its true error, on pairs that are made from the collections."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import permutations
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from ... import solver
from ...aem_addon.cli.session import empty_scene, join_objects
from ...aem_addon.files.read.reading import read
from ...aem_addon.scene.snapshot import Snapshot
from ...solver.core.verdict import VERDICTS
from ...solver.helpers import Floats, Ints
from . import specimens

ERROR_BOUNDS = 2, 5, 10, 20  # % of the diagonal of the landmarks
CROPPED_SHARE = 0.2
SYMMETRY_TOLERANCE = 0.025  # of the same diagonal
FRAGMENT_SHARE = 0.25  # of the vertices


@dataclass(frozen=True)
class Marked:
    """A mesh with its (k, 3) landmarks, which are NaN where it has been cut away."""

    vertices: Floats
    faces: Ints
    marks: Floats

    def vertices_at(self, points: Floats) -> Ints:
        """Return the vertex of a face that is nearest to each of (k, 3) points."""
        return self.faces.ravel()[cKDTree(self.vertices[self.faces.ravel()]).query(points)[1]]

    def moved(self, matrix: Floats) -> "Marked":
        faces = self.faces[:, ::-1] if np.linalg.det(matrix) < 0 else self.faces
        return Marked(self.vertices @ matrix, faces, self.marks @ matrix)

    def lowest(self, height: Floats, share: float) -> "Marked":
        """Keep the share of the vertices that have the lowest (n,) values."""
        is_kept = height <= np.quantile(height, share)
        used, faces = np.unique(self.faces[is_kept[self.faces].all(1)], return_inverse=True)
        marks = np.where(is_kept[self.vertices_at(self.marks), None], self.marks, np.nan)
        return Marked(self.vertices[used], faces.reshape(-1, 3), marks)


@dataclass(frozen=True)
class Trial:
    """One registration. Unrelated shapes have no truth, and get three landmarks from their own first match."""

    kind: str
    source: Marked
    target: Marked
    size: float  # of the whole target's landmarks; 0 if the shapes are unrelated
    given: list[tuple[int, int]] = field(default_factory=list)  # pairs of the meshes' landmarks
    options: dict[str, bool] = field(default_factory=dict)
    takes_advice: bool = False

    def run(self) -> tuple[str, float]:
        """Return the verdict, which is poor for a refusal, and the error in %."""
        source, target = self.source, self.target
        own = source.vertices_at(source.marks)
        pairs = [(own[start], target.vertices_at(target.marks[end])) for start, end in self.given]
        try:
            if self.takes_advice:
                first = self._register([]).positions
                pairs = [(own[index], target.vertices_at(first[own[index]])) for index in _three_apart(source.marks)]
            result = self._register(pairs)
        except solver.SolverError:
            return "poor", np.inf
        if not self.size:
            return result.verdict, np.inf
        errors = np.linalg.norm(result.positions[own] - target.marks, axis=1)
        return result.verdict, 100 * np.nanmean(errors) / self.size

    def _register(self, pairs: list[tuple[Ints, Ints]]) -> solver.Registration:
        source, target = ((each.vertices, each.faces) for each in (self.source, self.target))
        return solver.register(source, target, pairs, **self.options)  # type: ignore[arg-type]


def trials() -> Iterator[Trial]:
    """Yield the trials for all collections, each from its first specimen."""
    collections = [_load(path) for path in sorted(specimens.SPECIMENS.glob("*")) if path.is_dir()]
    rng = np.random.default_rng(0)
    for first, *others in collections:
        for other in others:
            yield from _related_trials(first, other, rng)
    for sources, targets in permutations(collections, 2):
        for source, target in zip(sources[:2], targets[1:], strict=False):
            yield Trial("Unrelated", source, target, 0)
            yield Trial("Unrelated, with three landmarks", source, target, 0, takes_advice=True)


def _related_trials(source: Marked, target: Marked, rng: np.random.Generator) -> Iterator[Trial]:
    own, other = (each.marks - each.marks.mean(0) for each in (source, target))
    hand = np.sign(np.linalg.det(own.T @ other))
    target = target.moved(hand * Rotation.random(random_state=rng).as_matrix())
    size = float(np.linalg.norm(np.ptp(target.marks, axis=0)))
    yield Trial("Whole", source, target, size)
    cropped = target.lowest(target.vertices @ rng.normal(size=3), 1 - CROPPED_SHARE)
    yield Trial("Cropped and scaled", source, cropped.moved(3 * np.eye(3)), 3 * size)
    piece = target.lowest(np.linalg.norm(target.vertices - rng.choice(target.marks), axis=1), FRAGMENT_SHARE)
    yield Trial("Fragment, with Same Scale", source, piece, size, options={"same_scale": True})
    yield Trial("Fragment", source, piece, size)
    three = _three_apart(source.marks)
    yield Trial("Three landmarks", source, target, size, list(zip(three, three, strict=True)))
    yield Trial("Three landmarks, swapped", source, target, size, list(zip(three, np.roll(three, 1), strict=True)))
    if not _is_symmetric(source.marks):
        yield Trial("Mirror image, with three landmarks", source, target.moved(-np.eye(3)), size, takes_advice=True)


def _is_symmetric(points: Floats) -> bool:
    """Tell whether points have a mirror across a principal axis. Such a shape's mirror image is as good a match."""
    centred = points - points.mean(0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1]
    gaps = [cKDTree(along).query(along * signs)[0].mean() for signs in 1 - 2 * np.eye(3)[1:]]
    return bool(min(gaps) < SYMMETRY_TOLERANCE * np.linalg.norm(np.ptp(along, axis=0)))


def _three_apart(points: Floats) -> list[int]:
    chosen = [int(np.linalg.norm(points - points.mean(0), axis=1).argmax())]
    while len(chosen) < 3:
        chosen.append(int(np.linalg.norm(points[:, None] - points[chosen], axis=2).min(1).argmax()))
    return chosen


def _load(collection: Path) -> list[Marked]:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for mesh, marks in specimens.specimens_in(collection, Path(folder)):
            empty_scene()
            snapshot = Snapshot.of(join_objects(read(mesh).objects))
            found.append(Marked(snapshot.local.astype(float), snapshot.faces, specimens.points_in(marks)))
    return found


def table(outcomes: list[tuple[str, float]]) -> str:
    """Count the verdicts by their errors, as a Markdown table."""
    spans = [f"Up to {bound}%" for bound in ERROR_BOUNDS] + ["More, or unrelated"]
    lines = [f"| Error | {' | '.join(VERDICTS)} |", "| --- |" + " --: |" * len(VERDICTS)]
    for index, span in enumerate(spans):
        own = [verdict for verdict, error in outcomes if np.searchsorted(ERROR_BOUNDS, error) == index]
        lines.append(f"| {span} | {' | '.join(str(own.count(verdict)) for verdict in VERDICTS)} |")
    return "\n".join(lines) + "\n"


def compare() -> str:
    """Run all trials, and return the table."""
    outcomes = []
    for trial in trials():
        outcomes.append(trial.run())
        print(f"{trial.kind}: {outcomes[-1][0]}, {outcomes[-1][1]:.1f}%", flush=True)
    return table(outcomes)

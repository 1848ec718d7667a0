"""Landmarks from files onto objects, and back."""

import re
from pathlib import Path

import numpy as np

from ...solver.helpers import Floats
from ..files.errors import Unreadable
from ..files.landmark_csv import Place, read_table
from ..files.points import Points, read_points, write_points
from ..scene import landmarks, names
from ..status import Refusal
from ..typed import Object

CLEARLY_NEARER = 3  # the factor by which other axes have to fit the mesh better than the usual ones
Groups = dict[str, list[int]]  # vertices by group name


def import_table(source: Object, target: Object, path: Path, prefix: str) -> int:
    """Pairs from one table. Rows with one name make one group, which replaces its namesake. Returns their number."""
    rows = read_table(path)
    sides = [
        (obj, [_vertex(obj, getattr(row, side), row.line) for row in rows])
        for obj, side in ((source, "source"), (target, "target"))
    ]
    return max(
        _place_all(obj, [landmarks.group_name(row.name, prefix) for row in rows], vertices) for obj, vertices in sides
    )


def _vertex(obj: Object, place: Place, line: int) -> int:
    if isinstance(place, int):
        if place < len(obj.data.vertices):
            return place
        problem = f"has only the vertices 0 to {len(obj.data.vertices) - 1}"
    else:
        nearest = landmarks.nearest_vertices(obj, np.array([place]))
        if not nearest.is_far[0]:
            return nearest.vertices[0]
        problem = f"is {nearest.distances[0]:.3g} away from {place}"
    raise Unreadable(f"Line {line} of the landmarks: '{obj.name}' {problem}. Check the columns, axes and units")


def _place_all(obj: Object, group_names: list[str], vertices: list[int]) -> int:
    groups: Groups = {}
    for name, vertex in zip(group_names, vertices, strict=True):
        groups.setdefault(name, []).append(vertex)
    for name, members in groups.items():
        landmarks.place(obj, name, members)
    return len(groups)


def import_points(obj: Object, path: Path, prefix: str) -> tuple[int, list[str]]:
    """One mesh's landmarks. Returns their number, and warnings."""
    points = read_points(path, obj.name)
    group_names = np.array([landmarks.group_name(label, prefix) for label in _shared_labels(points.labels, prefix)])
    is_missing = np.isnan(points.positions[:, 0])
    frames = {name: landmarks.nearest_vertices(obj, found[~is_missing]) for name, found in _frames(obj, points).items()}
    frame = min(frames, key=lambda name: np.median(frames[name].distances) * (CLEARLY_NEARER if name else 1))
    nearest = frames[frame]
    if any(nearest.is_far):
        raise Unreadable(
            f"'{group_names[~is_missing][nearest.distances.argmax()]}' of '{path.name}' "
            f"is {nearest.distances.max():.3g} away from '{obj.name}'. Check the file, its axes and its units"
        )
    warnings = [f"'{path.name}' fits '{obj.name}' only in {frame}, and was read so"] if frame else []
    if is_missing.any():
        warnings.append(
            f"These points are missing in '{path.name}', and were left out: {', '.join(group_names[is_missing])}"
        )
    for name in group_names[is_missing].tolist():
        landmarks.remove(obj, name)
    return _place_all(obj, group_names[~is_missing].tolist(), nearest.vertices), warnings


def _shared_labels(labels: list[str], prefix: str) -> list[str]:
    """Labels that a program made up, such as skull_3-1 and skull_3-2, differ between files. Their order counts."""
    stems = {re.sub(r"\d+$", "", label) for label in labels}
    is_made_up = len(stems) == 1 and all(
        label[-1:].isdigit() and not names.is_landmark(label, prefix) for label in labels
    )
    return [f"{number:02}" if is_made_up or not label else label for number, label in enumerate(labels, 1)]


def _frames(obj: Object, points: Points) -> dict[str, Floats]:
    """What the positions may mean in the mesh's own axes, by name. The usual meaning has no name."""
    readings = {"": points.positions} | {
        name: points.positions * factor for name, factor in points.other_frames.items()
    }
    to_local = np.linalg.pinv(np.array(obj.matrix_world))
    return readings | {
        "glTF's axes": points.positions[:, [0, 2, 1]] * [1, -1, 1],
        "world space": points.positions @ to_local[:3, :3].T + to_local[:3, 3],
    }


def export_points(obj: Object, partner: Object | None, path: Path, prefix: str) -> tuple[int, list[str]]:
    """One mesh's landmarks, with a missing point for each that only its partner has, so that both files run alike."""
    found, spread = landmarks.centres(obj, prefix)
    if not found:
        raise Refusal(f"'{obj.name}' has no landmarks. Pick some first")
    absent = dict.fromkeys(names.landmark_groups(partner, prefix) if partner else (), np.full(3, np.nan))
    write_points(path, dict(sorted((absent | found).items(), key=lambda item: item[0])), obj.name)
    return len(found), [
        f"These landmarks have several vertices, and only their middles were written: {', '.join(spread)}"
    ] if spread else []

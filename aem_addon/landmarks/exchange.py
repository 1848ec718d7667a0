"""Landmarks from files onto objects, and back."""

from pathlib import Path

import numpy as np

from ...solver.helpers import Floats
from ..errors import Refusal, Unreadable
from ..files.axes import TO_WORLD
from ..provenance import stored, survey
from ..typed import Object
from . import groups, numbering
from .formats.pair_table import Place, read_table
from .formats.point_files import format_of, read_points, write_points
from .formats.records import MISSING, Points, is_missing

MIN_FRAME_GAIN = 3  # the factor by which other axes have to fit the mesh better than the usual ones
Groups = dict[str, list[int]]  # vertices by group name


def import_table(source: Object, target: Object, path: Path, prefix: str) -> tuple[int, list[str]]:
    """Import landmark pairs from one table. Rows with one name make one group. Returns their number, and warnings."""
    rows, warnings = read_table(path)
    sides = [
        (obj, [_vertex(obj, getattr(row, side), row.line) for row in rows])
        for obj, side in ((source, "source"), (target, "target"))
    ]
    group_names = [numbering.group_name(row.name, prefix) for row in rows]
    return max(_place_all(obj, group_names, vertices) for obj, vertices in sides), warnings


def _vertex(obj: Object, place: Place, line: int) -> int:
    if isinstance(place, int):
        if place < len(obj.data.vertices):
            return place
        problem = f"has only the vertices 0 to {len(obj.data.vertices) - 1}"
    else:
        nearest = groups.nearest_vertices(obj, np.array([place]) - survey.local_shift(obj))
        if not nearest.is_far[0]:
            return nearest.vertices[0]
        problem = f"is {nearest.distances[0]:.3g} away from {place}"
    raise Unreadable(f"Line {line} of the landmarks: '{obj.name}' {problem}. Check the columns, axes and units")


def _place_all(obj: Object, group_names: list[str], vertices: list[int]) -> int:
    by_name: Groups = {}
    for name, vertex in zip(group_names, vertices, strict=True):
        by_name.setdefault(name, []).append(vertex)
    for name, members in by_name.items():
        groups.place(obj, name, members)
    return len(by_name)


def read_on(obj: Object, path: Path) -> tuple[list[str], Floats, list[str]]:
    """Read one mesh's labels, its (k, 3) points in the mesh's own axes with NaN for missing ones, and warnings."""
    points, warnings = read_points(path, obj.name)
    if stored.IS_RAS in obj:
        points = points.for_ras_mesh()
    labels = [label for label, _ in points.items]
    known = np.flatnonzero([not is_missing(point) for _, point in points.items])
    frames = _frames(obj, points)
    fits = {name: groups.nearest_vertices(obj, found[known]) for name, found in frames.items()}
    frame = min(fits, key=lambda name: np.median(fits[name].distances) * (MIN_FRAME_GAIN if name else 1))
    nearest = fits[frame]
    if any(nearest.is_far):
        worst = known[nearest.distances.argmax()]
        raise Unreadable(
            f"The point '{labels[worst] or worst + 1}' of '{path.name}' "
            f"is {nearest.distances.max():.3g} away from '{obj.name}'. Check the file, its axes and its units"
        )
    if frame:
        warnings.append(f"'{path.name}' fits '{obj.name}' only in {frame}, and was read so")
    return labels, frames[frame], warnings


def import_points(obj: Object, partner: Object, path: Path, prefix: str) -> tuple[int, list[str]]:
    """Import one mesh's landmarks. Returns their number, and warnings."""
    labels, points, warnings = read_on(obj, path)
    group_names = np.array(numbering.group_names(labels, (obj, partner), prefix))
    is_known = np.isfinite(points[:, 0])
    if not is_known.all():
        warnings.append(
            f"These points are missing in '{path.name}', and were left out: {', '.join(group_names[~is_known])}"
        )
    for name in group_names[~is_known].tolist():
        groups.remove(obj, name)
    vertices = groups.nearest_vertices(obj, points[is_known]).vertices
    return _place_all(obj, group_names[is_known].tolist(), vertices), warnings


def _frames(obj: Object, points: Points) -> dict[str, Floats]:
    """Return the (k, 3) points in the mesh's own axes under each meaning that they may have, by its name.

    The usual meaning has no name.
    """
    positions = np.array([point for _, point in points.items]).clip(-1e30, 1e30)  # so that their squares are finite
    from_gltf: Floats = positions @ TO_WORLD["Y"].T
    to_local = np.linalg.pinv(np.array(obj.matrix_world, float))

    def from_world(places: Floats) -> Floats:
        return (places - survey.shift_of(obj)) @ to_local[:3, :3].T + to_local[:3, 3]

    factors = {"": (1.0, 1.0, 1.0)} | points.other_frames
    frames = {name: positions * np.clip(each, -1e30, 1e30) - survey.local_shift(obj) for name, each in factors.items()}
    return frames | {
        "glTF's axes": from_gltf,
        "world space": from_world(positions),
        "world space with glTF's axes": from_world(from_gltf),
    }


def export_points(obj: Object, pair: tuple[Object, Object], path: Path, prefix: str) -> tuple[int, list[str]]:
    """Export the landmarks of one object of the pair.

    Each that only the other has is a missing point, so both files run alike.
    """
    found, spread = groups.centres(obj, prefix)
    if not found:
        raise Refusal(f"'{obj.name}' has no landmarks. Pick some first")
    order = numbering.shared_order(pair, prefix)
    if not format_of(path).has_labels:
        order = numbering.with_gaps(order)
    shift = survey.local_shift(obj)
    items = [(name, tuple((found[name] + shift).tolist()) if name in found else MISSING) for name in order]
    write_points(path, items, obj.name, stored.IS_RAS in obj)
    if not spread:
        return len(found), []
    return len(found), [
        f"These landmarks have several vertices, and only their middles were written: {', '.join(spread)}"
    ]

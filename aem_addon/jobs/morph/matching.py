"""What the jobs that register objects share: the solver's input, and the report."""

from dataclasses import asdict, replace
from typing import Any, cast

import numpy as np
from mathutils.bvhtree import BVHTree

from .... import solver
from ....solver.helpers import Floats, Ints
from ....solver.morphing import MAX_STRAIN, Settings, Side
from ...errors import Refusal
from ...landmarks import names
from ...materials.surfaces import base_color_surface, colors_by_vertex
from ...options import MatchOptions, option_values
from ...records import to_record
from ...report_types import LandmarkFigures, RegisterReport
from ...scene import meshes
from ...scene.groups import dense_weights, read_groups
from ...scene.snapshot import Snapshot
from ...typed import Object
from .texture_transfer import own_materials

MIRRORED_KEY = "The target is a mirror image, so the morph ends inside out. Morph in Place avoids that"


def settings_of(options: Any) -> Settings:
    """Convert `MatchOptions` to the solver's settings."""
    return to_record(Settings, option_values(options, MatchOptions))


def world_snapshot(obj: Object) -> Snapshot:
    """Take a snapshot of the mesh in the world.

    A negative scale reverses the winding there, but not which side Blender shows as outside.
    """
    snapshot = Snapshot.of(obj, is_placed=True)
    return replace(snapshot, loops=snapshot.loops[:, ::-1]) if np.linalg.det(snapshot.matrix) < 0 else snapshot


def source_side(snapshot: Snapshot, exclude_group: str) -> Side:
    """Return the source as the solver takes it, with its own colours and not those of an earlier transfer."""
    obj = snapshot.object
    if exclude_group and exclude_group not in obj.vertex_groups:
        raise Refusal(f"'{obj.name}' has no vertex group named '{exclude_group}'. Choose another, or clear the field")
    excluded = dense_weights(obj, exclude_group) > 0.5 if exclude_group else None
    return Side(snapshot.vertices, snapshot.faces, _colors(obj, own_materials(obj)), excluded)


def target_side(snapshot: Snapshot, with_colors: bool) -> Side:
    return Side(snapshot.vertices, snapshot.faces, _colors(snapshot.object, None) if with_colors else None)


def _colors(obj: Object, materials: Any) -> Floats | None:
    """Return the object's colours by vertex, if it has colours or textures."""
    look = base_color_surface([obj], materials)
    return colors_by_vertex(look, meshes.triangle_vertices(obj.data), len(obj.data.vertices)) if look else None


def paired_landmarks(source: Object, target: Object, prefix: str) -> tuple[list[solver.Landmark], list[str]]:
    """Return the landmarks that both objects have, and warnings."""
    pairing = names.pair_up(source, target, prefix)
    first, second = (
        read_groups(obj, [pair[side] for pair in pairing.pairs]) for side, obj in enumerate((source, target))
    )
    landmarks = [
        solver.Landmark(name, start[0], end[0], start[1], end[1])
        for (name, _), start, end in zip(pairing.pairs, first, second, strict=True)
    ]
    return landmarks, pairing.warnings


def require_morphable(source: Object, needs_keys: bool) -> None:
    meshes.require_editable(source)
    if source.library:
        raise Refusal(f"'{source.name}' is linked from a library. Use Object > Relations > Make Local first")
    if np.linalg.matrix_rank(np.array(source.matrix_world)[:3, :3]) < 3:
        raise Refusal(f"'{source.name}' is scaled to zero along an axis. Give it a scale")
    if needs_keys and source.data.shape_keys and not source.data.shape_keys.use_relative:
        raise Refusal(f"'{source.name}' has absolute shape keys. Turn on Relative in its Shape Keys panel")


def in_own_space(snapshot: Snapshot, points: Floats) -> Floats:
    """Convert (n, 3) points from the world to the object's space, for a shape key.

    A vertex that is not finite stays as it is.
    """
    moves = (points - snapshot.vertices) @ np.linalg.inv(snapshot.matrix[:3, :3]).T
    return snapshot.local + np.nan_to_num(moves, posinf=0, neginf=0)


def _newly_intersecting(result: solver.Registration) -> Ints:
    """Return the triangles that cut through others at the end of the morph, and did not at its start."""
    places = np.nan_to_num(result.source_positions)
    _, first, place = np.unique(places, axis=0, return_index=True, return_inverse=True)
    welded = first[place.ravel()][result.source_faces].tolist()  # as neighbours across a split would touch

    def intersecting(points: Floats) -> Ints:
        centred = np.nan_to_num(points - np.nanmean(points, 0))
        tree: Any = BVHTree.FromPolygons((centred / (centred.std() or 1)).tolist(), welded, all_triangles=True)
        return np.unique(np.array(tree.overlap(tree), int))

    after = intersecting(result.positions)
    return np.setdiff1d(after, intersecting(places)) if len(after) else after


def report_of(
    result: solver.Registration, source: Snapshot, target: str, warnings: list[str], seconds: float
) -> RegisterReport:
    """Build the report of a registration. `warnings` come before the solver's."""
    return {
        "target": target,
        "verdict": result.verdict,
        "fit": result.fit,
        "matched_share": result.matched_share,
        "covered_share": result.covered_share,
        "mirrored": result.mirrored,
        "doubtful_vertex": result.doubtful_vertex,
        "creased": len(np.unique(source.polygons[result.creased])),
        "intersecting": len(np.unique(source.polygons[_newly_intersecting(result)])),
        "strained_share": float(np.mean(result.strain >= MAX_STRAIN)),
        "mean_error": result.mean_error,
        "worst_error": result.worst_error,
        "energy": result.energy,
        "folds": result.folds,
        "landmarks": [cast(LandmarkFigures, asdict(landmark)) for landmark in result.landmarks],
        "warnings": [*warnings, *result.warnings],
        "seconds": seconds,
    }

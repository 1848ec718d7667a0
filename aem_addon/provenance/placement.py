"""How a scan lay on the mesh that was baked from it, so that it is found again after either has been moved.

Applying a transform or setting the origin changes a mesh's own coordinates. Some vertices of each mesh are stored as
anchors, and show that change.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...solver.helpers import Floats
from ..scene.meshes import positions, world_matrix
from ..typed import Mesh, Object
from . import stored

ANCHORS = 256  # vertices, evenly spaced by their numbers
ANCHOR_TOLERANCE = 1e-4  # of a mesh's extent: anchors that an affine map misses by more have been edited


@dataclass(frozen=True)
class Placement:
    to_light: Floats  # (4, 4) from the world, where the scan is now, to the light mesh's own space
    is_exact: bool  # whether neither mesh has been edited


def describe_scan(scan: list[Object], to_light: Floats) -> dict[str, Any]:
    """Collect what `store` needs to know of the scan."""
    return {
        str(index): anchors(obj.data) | {"name": obj.name, "to_light": (to_light @ world_matrix(obj)).ravel().tolist()}
        for index, obj in enumerate(scan)
    }


def store(light: Mesh, parts: dict[str, Any], facts: dict[str, Any]) -> None:
    """Record how the scan lay on the light mesh at a bake. docs/scripting.md lists its `facts`."""
    light[stored.PLACEMENT] = facts | {"light": anchors(light), "parts": parts}


def in_world(light: Object) -> Floats:
    """Return the (4, 4) `to_light` of a scan that lies on the object now."""
    return np.linalg.pinv(world_matrix(light))


def find_placement(light: Object, scan: list[Object]) -> Placement:
    """Place the scan as at the last bake. The scan's further parts keep their present places relative to its first."""
    record = light.data.get(stored.PLACEMENT)
    if not record:
        return Placement(in_world(light), is_exact=False)
    own_change = _affine_change(light.data, record["light"])
    to_scan = np.linalg.pinv(world_matrix(scan[0]))
    guesses = [in_world(light)]
    for part in sorted(record["parts"].values(), key=lambda part: part["name"] != scan[0].name):  # some may be alike
        scan_change = _affine_change(scan[0].data, part)
        to_light = _or_identity(own_change) @ np.reshape(part["to_light"], (4, 4))
        to_light = to_light @ np.linalg.pinv(_or_identity(scan_change)) @ to_scan
        if own_change is not None and scan_change is not None:
            return Placement(to_light, is_exact=True)
        guesses.append(to_light)
    return Placement(_best_guess(guesses, light, scan), is_exact=False)


def change_since(mesh: Mesh, record: Any) -> Floats:
    """Return the (4, 4) transform that was applied to a mesh since its `anchors` were recorded."""
    return _or_identity(_affine_change(mesh, record))


def _or_identity(matrix: Floats | None) -> Floats:
    return np.eye(4) if matrix is None else matrix


def _anchor_points(mesh: Mesh) -> Floats:
    points = positions(mesh)
    return np.nan_to_num(points[np.linspace(0, len(points) - 1, min(ANCHORS, len(points))).astype(int)].astype(float))


def anchors(mesh: Mesh) -> dict[str, Any]:
    """Return a record of some of the mesh's vertices."""
    return {"vertices": len(mesh.vertices), "anchors": _anchor_points(mesh).ravel().tolist()}


def _affine_change(mesh: Mesh, record: Any) -> Floats | None:
    """Return the (4, 4) affine map from the stored anchors to the present ones, or None if there is none."""
    if record["vertices"] != len(mesh.vertices):
        return None
    before = np.reshape(record["anchors"], (-1, 3))
    after = _anchor_points(mesh)
    if np.array_equal(before, after):
        return np.eye(4)
    offsets = before - before.mean(0)
    linear, _, rank, _ = np.linalg.lstsq(offsets, after - after.mean(0), rcond=ANCHOR_TOLERANCE)
    if rank == 2:  # a flat mesh says nothing about its normal, which then turns with it
        first, second, _ = np.linalg.svd(offsets, full_matrices=False)[2]
        normal = np.cross(first @ linear, second @ linear)
        linear += np.outer(np.cross(first, second), normal / np.sqrt(np.linalg.norm(normal) or 1))
    if (
        rank < 2
        or np.abs(offsets @ linear + after.mean(0) - after).max() > ANCHOR_TOLERANCE * np.ptp(after, axis=0).max()
    ):
        return None
    change = np.eye(4)
    change[:3, :3] = linear.T
    change[:3, 3] = after.mean(0) - before.mean(0) @ linear
    return change


def _best_guess(guesses: list[Floats], light: Object, scan: list[Object]) -> Floats:
    """Return the `to_light` under which the light mesh's anchors are nearest to the scan's vertices."""
    points = np.concatenate([_transformed(positions(obj.data), world_matrix(obj)) for obj in scan])
    tree = cKDTree(np.nan_to_num(points), balanced_tree=False)
    own = _anchor_points(light.data)

    def misfit(to_light: Floats) -> float:
        nearest = tree.data[tree.query(_transformed(own, np.linalg.pinv(to_light)))[1]]
        return float(np.median(np.linalg.norm(_transformed(nearest, to_light) - own, axis=1)))

    return min(guesses, key=misfit)


def _transformed(points: Floats, matrix: Floats) -> Floats:
    return points @ matrix[:3, :3].T + matrix[:3, 3]

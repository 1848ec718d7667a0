"""Wrap templates onto a target, for the command line: the first one's mesh, and the landmarks of all."""

from dataclasses import dataclass

import numpy as np
from mathutils import Matrix
from mathutils.bvhtree import BVHTree
from mathutils.interpolate import poly_3d_calc

from .... import solver
from ....solver.helpers import Bools, Floats, Ints
from ....solver.morphing import Specimen, vote
from ...provenance import stored, survey
from ...scene import meshes
from ...scene.snapshot import Snapshot
from ...typed import Object


@dataclass(frozen=True)
class Template:
    """A prepared mesh in the world, and the places of its k landmarks on it. It can be pickled."""

    name: str
    specimen: Specimen
    labels: list[str]
    corners: Ints  # (k, 3) vertices
    weights: Floats  # (k, 3), NaN for a missing landmark

    @classmethod
    def of(cls, name: str, snapshot: Snapshot, specimen: Specimen, labels: list[str], points: Floats) -> "Template":
        """Build a template from a prepared mesh and its landmarks. `points` is (k, 3) in the mesh's own axes."""
        corners = np.zeros((len(points), 3), int)
        weights = np.full((len(points), 3), np.nan)
        tree = _tree(snapshot)
        for index in np.flatnonzero(np.isfinite(points[:, 0])):
            place, _, face, _ = tree.find_nearest(points[index].tolist())
            corners[index] = snapshot.faces[face]
            weights[index] = poly_3d_calc(snapshot.local[corners[index]].tolist(), place)
        return cls(name, specimen, labels, corners, weights)


def _tree(snapshot: Snapshot) -> BVHTree:
    return BVHTree.FromPolygons(np.nan_to_num(snapshot.local).tolist(), snapshot.faces.tolist(), all_triangles=True)


@dataclass(frozen=True)
class CarriedLandmarks:
    """k landmarks on a target."""

    points: Floats  # (k, 3) in its own axes; NaN where no template has the landmark
    spread: Floats  # (k,) of the templates' votes
    is_doubtful: Bools  # (k,) by that spread
    is_estimated: Bools  # (k,) where the target has no surface


def carry_landmarks(
    templates: list[Template], results: list[solver.Registration], target: Snapshot
) -> CarriedLandmarks:
    """Carry the templates' landmarks to the target, and let them vote.

    A poor match has no vote unless all are poor. Neither has one that found no surface where another did.
    """
    pairs = list(zip(templates, results, strict=True))
    pairs = [(template, result) for template, result in pairs if result.verdict != "poor"] or pairs
    to_local = np.linalg.inv(target.matrix)
    votes = np.array([np.einsum("kc,kci->ki", each.weights, result.positions[each.corners]) for each, result in pairs])
    votes = votes @ to_local[:3, :3].T + to_local[:3, 3]
    is_matched = np.array(
        [result.matched[each.corners].any(1) & np.isfinite(each.weights[:, 0]) for each, result in pairs]
    )
    has_surface = is_matched.any(0)
    votes[~is_matched & has_surface] = np.nan
    points, spread, is_doubtful = vote(votes)
    tree = _tree(target)
    for index in np.flatnonzero(has_surface):
        points[index] = tree.find_nearest(points[index].tolist())[0]
    return CarriedLandmarks(points, spread, is_doubtful, ~has_surface & np.isfinite(points[:, 0]))


def take_shape(obj: Object, result: solver.Registration, target: Object) -> None:
    """Give the template the target's place and shape. Its own shape keys keep their moves, turned and scaled."""
    mesh = obj.data
    to_local = np.linalg.inv(meshes.world_matrix(target))
    matrix = to_local @ result.similarity @ meshes.world_matrix(obj)
    before = meshes.positions(mesh).astype(float)
    after = np.nan_to_num(result.positions) @ to_local[:3, :3].T + to_local[:3, 3]
    for key in mesh.shape_keys.key_blocks if mesh.shape_keys else ():
        moves = (meshes.read_field(key.points, "co", np.float32, 3) - before) @ matrix[:3, :3].T
        key.points.foreach_set("co", (after + moves).astype(np.float32).ravel())
    mesh.vertices.foreach_set("co", after.astype(np.float32).ravel())
    if np.linalg.det(matrix) < 0:
        mesh.flip_normals()
    mesh.update()
    obj.matrix_world = Matrix(meshes.world_matrix(target).tolist())
    obj.pop(stored.SURVEY_SHIFT, None)
    survey.store(obj, survey.shift_of(target), survey.local_shift(target))
    obj.pop(stored.IS_RAS, None)
    if stored.IS_RAS in target:
        obj[stored.IS_RAS] = True

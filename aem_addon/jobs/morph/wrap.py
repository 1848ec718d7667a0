"""Wrap templates onto a target, for the command line: the first one's mesh, and the landmarks of all."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from mathutils import Matrix
from mathutils.bvhtree import BVHTree
from mathutils.interpolate import poly_3d_calc

from .... import solver
from ....solver.helpers import Bools, Floats, Ints
from ....solver.morphing import Specimen, vote
from ...files.axes import TO_WORLD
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

    def guided_by(self, target: Snapshot, guides: Floats) -> list[solver.Landmark]:
        """Pair its landmarks with a target's (k, 3) own, which are NaN where that has none."""
        used = np.unique(target.faces)
        return [
            solver.Landmark(
                self.labels[index] or str(index + 1),
                self.corners[index, self.weights[index].argmax()],
                used[np.nanargmin(np.linalg.norm(target.local[used] - guides[index], axis=1))],
            )
            for index in np.flatnonzero(np.isfinite(guides[:, 0] + self.weights[:, 0]))
        ]

    def landmarks_on(self, points: Floats) -> Floats:
        """Return its (k, 3) landmarks when its vertices are at these (n, 3) points."""
        return np.einsum("kc,kci->ki", self.weights, points[self.corners])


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
    templates: list[Template], results: list[solver.Registration], target: Snapshot, guides: Floats
) -> CarriedLandmarks:
    """Carry the templates' landmarks to the target, and let them vote.

    A poor match has no vote unless all are poor. Neither has one that found no surface where another did. The
    target's own (k, 3) `guides`, which are NaN where it has none, stay as they are.
    """
    pairs = list(zip(templates, results, strict=True))
    pairs = [(template, result) for template, result in pairs if result.verdict != "poor"] or pairs
    to_local = np.linalg.inv(target.matrix)
    votes = np.array([each.landmarks_on(result.positions) for each, result in pairs])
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
    is_carried = np.isnan(guides[:, 0])
    is_estimated = ~has_surface & np.isfinite(points[:, 0]) & is_carried
    return CarriedLandmarks(
        np.where(is_carried[:, None], points, guides), spread, is_doubtful & is_carried, is_estimated
    )


def set_shape(obj: Object, points: Floats, linear: Floats) -> None:
    """Move an object's vertices to (n, 3) points. The moves of its shape keys go through a (3, 3) matrix."""
    mesh = obj.data
    before = meshes.positions(mesh).astype(float)
    for key in mesh.shape_keys.key_blocks if mesh.shape_keys else ():
        moves = (meshes.read_field(key.points, "co", np.float32, 3) - before) @ linear.T
        key.points.foreach_set("co", (points + moves).astype(np.float32).ravel())
    mesh.vertices.foreach_set("co", points.astype(np.float32).ravel())
    if np.linalg.det(linear) < 0:
        mesh.flip_normals()
    mesh.update()


def take_shape(obj: Object, result: solver.Registration, target: Object) -> None:
    """Give the template the target's place and shape. Its own shape keys keep their moves, turned and scaled."""
    to_local = np.linalg.inv(meshes.world_matrix(target))
    matrix = to_local @ result.similarity @ meshes.world_matrix(obj)
    set_shape(obj, np.nan_to_num(result.positions) @ to_local[:3, :3].T + to_local[:3, 3], matrix[:3, :3])
    obj.matrix_world = Matrix(meshes.world_matrix(target).tolist())
    obj.pop(stored.SURVEY_SHIFT, None)
    survey.store(obj, survey.shift_of(target), survey.local_shift(target))
    obj.pop(stored.IS_RAS, None)
    if stored.IS_RAS in target:
        obj[stored.IS_RAS] = True


def in_file(points: Floats, target: Object, path: Path) -> Floats:
    """Convert (k, 3) points from the target's own axes to those of its file."""
    if path.suffix.lower() not in (".glb", ".gltf"):
        return points + survey.local_shift(target)
    matrix = np.array(target.matrix_world, float)
    return (points @ matrix[:3, :3].T + matrix[:3, 3] + survey.shift_of(target)) @ TO_WORLD["Y"]

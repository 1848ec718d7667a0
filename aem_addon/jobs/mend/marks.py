"""Carry the vertex groups and seams that the user marked, on the scan or on its mended copy, to the next copy."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ....solver.helpers import Floats, Ints
from ...materials.uv_usage import materials_of
from ...provenance import placement, seals, stored
from ...provenance.work import cuts
from ...scene import deformation, meshes
from ...scene.deformation import GROUP
from ...typed import Object

SAME_PLACE = 1e-5  # of the extent: vertices that are nearer than this are one


@dataclass(frozen=True)
class Weights:
    """A vertex group, apart from its mesh."""

    points: Floats  # (n, 3) in the space that the scan is mended in
    values: Floats  # (n,)

    def at(self, points: Floats) -> Floats:
        """Return the weight at each of (k, 3) points that is one of its own, and 0 at the others."""
        marked = self.values > 0
        return np.append(self.values[marked], 0)[same_points(self.points[marked], points)]

    def near(self, points: Floats) -> Floats:
        """Return the weight of the nearest of its own points, for (k, 3) points."""
        return self.values[cKDTree(np.nan_to_num(self.points)).query(points)[1]]


def same_points(known: Floats, points: Floats) -> Ints:
    """Return for each of (k, 3) points the known one in its place, or their count if there is none."""
    if not len(known):
        return np.zeros(len(points), int)
    known, points = np.nan_to_num(known), np.nan_to_num(points)
    reach = SAME_PLACE * max(np.abs(np.median(points, 0)).max(), *np.subtract(*np.quantile(points, [0.99, 0.01], 0)))
    return cKDTree(known, balanced_tree=False).query(points, distance_upper_bound=reach)[1]


def from_scan_space(copy: Object) -> Floats:
    """Return the (4, 4) matrix from the space that the scan was mended in to the copy's own, as that is now."""
    record = copy.data[stored.MENDED]
    return placement.change_since(copy.data, record) @ np.reshape(record["motion"], (4, 4))


def points_of(obj: Object, matrix: Floats) -> Floats:
    """Return an object's (n, 3) vertices under a (4, 4) matrix."""
    return meshes.positions(obj.data) @ matrix[:3, :3].T + matrix[:3, 3]


def own_groups(copy: Object) -> dict[str, Weights]:
    """Return the groups that the user painted on a mended copy, or on one before it."""
    as_made = copy.data[stored.MENDED]["groups"]
    points = points_of(copy, np.linalg.pinv(from_scan_space(copy)))
    groups = (layer for layer in deformation.read_layers(copy) if layer.kind == GROUP)
    return {each.name: Weights(points, each.values) for each in groups if as_made.get(each.name) != each.digest}


def seam_ends(objects: list[Object], matrices: list[Floats]) -> Floats:
    """Return the (k, 2, 3) ends of the seams that the user marked on some objects, under their (4, 4) matrices."""
    return np.concatenate(
        [
            points_of(obj, matrix)[cuts.user_seam_vertices(obj.data)]
            for obj, matrix in zip(objects, matrices, strict=True)
        ]
    )


def mark_seams(copy: Object, ends: Floats, points: Floats) -> None:
    """Mark the edges of a copy, whose vertices are at these (n, 3) points, that run between some (k, 2, 3) ends."""
    if len(ends):
        pairs = same_points(points, ends.reshape(-1, 3)).reshape(-1, 2)
        copy.data.edges.foreach_set("use_seam", meshes.edges_among(copy.data, pairs[(pairs < len(points)).all(1)]))


def record(copy: Object, motion: Floats, matrix: Floats, own: set[str], bake: str) -> None:
    """Store how a new copy was stood up, where it belongs, and what it has that is not the user's `own` groups."""
    groups = (layer for layer in deformation.read_layers(copy) if layer.kind == GROUP and layer.name not in own)
    copy.data[stored.MENDED] = placement.anchors(copy.data) | {
        "motion": motion.ravel().tolist(),
        "matrix": matrix.ravel().tolist(),
        "groups": {layer.name: layer.digest for layer in groups},
        "digest": _digest(copy),
        "bake": bake,
    }


def has_other_edits(copy: Object) -> bool:
    """Tell whether a mended copy has work of the user's besides groups and seams, which the next copy would lack."""
    as_made = copy.data[stored.MENDED]
    made = [each for each in materials_of([copy]) if seals.seal_of(each).get("bake") == as_made["bake"]]
    return as_made["digest"] != _digest(copy) or not all(map(seals.is_untouched, made))


def _digest(copy: Object) -> str:
    mesh = copy.data
    maps = [stored.uv_digest(mesh, layer.name) for layer in mesh.uv_layers]
    layers = [layer.digest for layer in deformation.read_layers(copy) if layer.kind != GROUP]
    return " ".join([stored.shape_digest(mesh), *maps, *layers, str(len(copy.material_slots))])

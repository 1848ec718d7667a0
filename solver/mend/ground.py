"""Find the table or the floor of a scan, and keep what stands on it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.spatial.transform import Rotation

from ..core.arrays import Bools, Floats, Ints, components, group_max, group_sum, mask_of, norms, unit_vectors
from ..mesh.geometry import area_vectors, face_means, vertex_normals
from ..mesh.points import SurfacePoints
from . import tuning
from .mesh import WorkMesh


@dataclass(frozen=True)
class CutPlane:
    """The points p with p @ normal == level. The unit normal points up, at what is kept."""

    normal: Floats
    level: float

    def heights(self, points: Floats) -> Floats:
        return points @ self.normal - self.level


def find_ground(mesh: WorkMesh) -> tuple[CutPlane, float] | None:
    """Return the plane of the ground and its roughness, or None if the scan has none.

    A ground is a large plane that faces the rest of the scan, and reaches its outline. A flat bottom faces away.
    """
    samples = SurfacePoints.scattered(mesh.surface.area, tuning.GROUND_SAMPLES)
    points = samples.interpolate(mesh.faces, mesh.points)
    normals = unit_vectors(samples.interpolate(mesh.faces, vertex_normals(mesh.points, mesh.faces)))
    thickness = tuning.GROUND_THICKNESS * mesh.size

    def judge(ups: Floats, levels: Floats) -> tuple[Bools, Bools]:
        """Return (samples, planes) flags of those on each plane, and of those well below it."""
        height = points @ ups.T - levels
        return (np.abs(height) < thickness) & (normals @ ups.T > tuning.GROUND_COSINE), height < -3 * thickness

    trials = _trial_triples(normals)
    ups = unit_vectors(area_vectors(points, trials))
    ups *= np.sign(np.einsum("ij,ij->i", ups, normals[trials].sum(1)))[:, None]
    is_on, is_sunken = judge(ups, np.einsum("ij,ij->i", ups, points[trials[:, 0]]))
    best = (is_on.sum(0) - is_sunken.sum(0)).argmax()
    up, on_plane = ups[best], is_on[:, best]
    for _ in range(4):
        if on_plane.mean() < tuning.MIN_GROUND_SHARE:
            return None
        centre = points[on_plane].mean(0)
        normal = np.linalg.eigh(np.cov(points[on_plane].T))[1][:, 0]
        up = normal * np.sign(normal @ up)
        on_plane, sunken = (flags[:, 0] for flags in judge(up[None], np.array([centre @ up])))
    plane = CutPlane(up, float(centre @ up))
    outline, lengths = _outline(mesh)
    grounded = lengths[np.abs(plane.heights(mesh.points[outline])) < 4 * thickness].sum()
    if sunken.mean() > tuning.MAX_SUNKEN_SHARE or grounded <= tuning.MIN_GROUNDED_OUTLINE * lengths.sum():
        return None
    return plane, float(1.48 * np.median(np.abs(plane.heights(points[on_plane]))))


def _trial_triples(normals: Floats) -> Ints:
    """Choose (trials, 3) samples that face alike, as a small ground would seldom get three by chance."""
    picks = np.random.default_rng(0).integers(len(normals), size=(tuning.GROUND_TRIALS, 12))
    likeness = np.einsum("ijk,ik->ij", normals[picks], normals[picks[:, 0]])
    return np.take_along_axis(picks, np.argsort(-likeness, 1)[:, :3], 1)


def _outline(mesh: WorkMesh) -> tuple[Ints, Floats]:
    """Return the vertices of the long boundary loops, and the length that each stands for."""
    loops = mesh.loops
    points = mesh.points[loops.vertices]
    lengths = norms(points[loops.next] - points)
    is_long = (np.bincount(loops.label, lengths) > tuning.MIN_OUTLINE * mesh.size)[loops.label]
    return loops.vertices[is_long], lengths[is_long]


class Standing:
    """Tells which faces stand on a ground, for any height of the cut."""

    def __init__(self, mesh: WorkMesh, ground: CutPlane) -> None:
        self._mesh = mesh
        self._ground = ground
        self._height = ground.heights(mesh.points)
        self._flat = mesh.points @ np.linalg.svd(ground.normal[None])[2][1:].T
        self._edge = self._scan_edge()
        self._worth = self._face_worth()

    def _face_worth(self) -> Floats:
        """Return each face's area, or less than nothing for a low one that looks up, as ground does."""
        mesh = self._mesh
        looks_up = unit_vectors(area_vectors(mesh.points, mesh.faces)) @ self._ground.normal > tuning.SKIRT_COSINE
        is_low = face_means(self._height, mesh.faces) < tuning.MAX_CUT_HEIGHT * self._height.max()
        return np.where(looks_up & is_low, -tuning.SKIRT_PENALTY, 1) * mesh.surface.area

    def _scan_edge(self) -> Ints:
        """Return the outline's vertices near the hull of the scan's footprint. Further in, it is a gap's."""
        outline = _outline(self._mesh)[0]
        try:
            hull = ConvexHull(self._flat[outline])
        except (QhullError, ValueError):
            return outline
        depth = -(self._flat[outline] @ hull.equations[:, :2].T + hull.equations[:, 2]).max(1)
        return outline[depth < tuning.EDGE_ZONE * np.sqrt(hull.volume / np.pi)]

    def vertices(self, cut: float, minds_edge: bool = True) -> Bools:
        """Mark the vertices above a cut, but not of small bumps, or things that the scan's edge runs through."""
        mesh = self._mesh
        surface = mesh.surface
        is_above = self._height > cut
        half = np.flatnonzero(is_above[surface.tail] & is_above[surface.head])
        count, piece = components(surface.tail[half], surface.head[half], len(is_above))
        area = group_sum(piece[surface.tail], np.repeat(self._worth, 3) * is_above[surface.tail], count)
        area[piece[self._edge if minds_edge else self._edge[:0]]] = 0
        is_tall = group_max(piece, self._height - cut, count) > cut
        is_subject = is_tall & (area > tuning.MIN_SUBJECT_SHARE * area.max(initial=0, where=is_tall))
        if not is_subject.any():
            return is_subject[piece]
        # A small piece in the air is a part of the subject if it lies within that one's bounds.
        bounds = self._flat[is_subject[piece]]
        is_astray = ((self._flat < bounds.min(0)) | (self._flat > bounds.max(0))).any(1)
        is_cut = is_above[surface.tail] & ~is_above[surface.head]
        is_loose = ~mask_of(np.append(piece[is_astray], piece[surface.tail[is_cut]]), count)
        return (is_subject | (is_loose & is_tall & (area > 0)))[piece]

    def best_cut(self, roughness: float) -> CutPlane | None:
        """Return the plane that frees most of the subject with the least ground, or None if nothing stands free."""
        mesh = self._mesh
        lowest = tuning.ROUGHNESS_CLEARANCE * roughness + tuning.MIN_CLEARANCE * mesh.size
        highest = max(tuning.MAX_CUT_HEIGHT * self._height.max(), lowest)
        area = mesh.surface.area
        scores = {}
        for cut in np.unique(np.geomspace(lowest, highest, tuning.CUT_LEVELS)):
            kept = face_means(self.vertices(cut) * 1.0, mesh.faces)
            if kept @ area > tuning.MIN_STANDING_SHARE * area.sum():
                scores[cut] = kept @ self._worth
        return (
            CutPlane(self._ground.normal, self._ground.level + max(scores, key=scores.__getitem__)) if scores else None
        )


def cut_off_ground(mesh: WorkMesh, ground: CutPlane, cut: CutPlane) -> WorkMesh | None:
    """Keep what stands above a cut that is parallel to the ground. None if that is nothing."""
    standing = Standing(mesh, ground)
    is_kept = standing.vertices(cut.level - ground.level)
    if not is_kept.any():
        is_kept = standing.vertices(cut.level - ground.level, minds_edge=False)
    return mesh.only(is_kept[mesh.faces].any(1)).clipped(cut.normal, cut.level) if is_kept.any() else None


def standing_motion(mesh: WorkMesh, up: Floats) -> Floats:
    """Return the (4, 4) least turn that makes `up` vertical, with the move that puts the mesh's base on the origin."""
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.align_vectors([[0, 0, 1]], [up])[0].as_matrix()
    points = mesh.points @ matrix[:3, :3].T
    low, high = points.min(0), points.max(0)
    matrix[:3, 3] = -np.array([*(low + high)[:2] / 2, low[2]])
    return matrix

"""Find the plane in which a shape, or most of it, is its own mirror image.

Pairs of points vote for planes, as in Mitra et al., "Partial and Approximate Symmetry Detection for 3D Geometry"
(2006). The best of those, and the principal planes, are refined by ICP.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import ROUNDING, Floats, norms, unit_vectors
from . import tuning
from .cloud import Cloud


@dataclass(frozen=True)
class Mirror:
    """The plane of the points x with x . normal = offset."""

    normal: Floats  # (3,)
    offset: float
    match: float = 1.0  # the share of the shape that it maps onto the shape
    is_unique: bool = True  # unlike any mirror of a bottle or a box

    def side(self, points: Floats) -> Floats:
        """Return the signed distances of (k, 3) points."""
        return np.einsum("ij,j->i", points, self.normal) - self.offset

    def reflected(self, points: Floats) -> Floats:
        """Reflect (k, 3) points."""
        return points - 2 * self.side(points)[:, None] * self.normal

    def turned(self, vectors: Floats) -> Floats:
        """Reflect (k, 3) directions."""
        return vectors - 2 * np.einsum("ij,j->i", vectors, self.normal)[:, None] * self.normal


def find_mirror(cloud: Cloud, least_match: float = tuning.MIRROR_MATCHES[0]) -> Mirror | None:
    """Return the shape's best mirror, or None if it has none. Of equally good ones, that across X is taken."""

    def ranked(mirrors: list[Mirror]) -> list[Mirror]:
        refined = [_refined(mirror, probes, cloud) for mirror in mirrors]
        return sorted(refined, key=lambda mirror: -mirror.match - tuning.ACROSS_X_BONUS * mirror.normal[0] ** 8)

    probes = _probes(cloud, tuning.MIRROR_PROBES)
    centre = cloud.points.mean(0)
    axes = [np.eye(3)[0], *np.linalg.eigh(np.cov(cloud.points.T))[1].T]
    rough = ranked([*(Mirror(axis, float(axis @ centre)) for axis in axes), *_voted_planes(probes)])
    if rough[0].match < least_match / 2.5:
        return None
    best = _refined(ranked(rough[:3])[0], _probes(cloud, 3 * tuning.MIRROR_PROBES), cloud)
    if best.match < least_match:
        return None
    rival = max((each.match for each in rough if abs(each.normal @ best.normal) < 0.9), default=0)
    sign = np.sign(best.normal @ [1, 0.1, 0.01]) or 1
    return Mirror(sign * best.normal, sign * best.offset, best.match, is_unique=rival < 0.85 * best.match)


def _probes(cloud: Cloud, count: int) -> Cloud:
    """Choose some of the points, more of them where the surface bends. A plane would fit many mirrors."""
    some = slice(None, None, 4)
    near = cloud.tree.query(cloud.points[some], 6)[1]
    total = np.cumsum(np.sqrt(1 + 1e-4 - norms(cloud.normals[near].mean(1))))
    chosen = np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])
    return Cloud(cloud.points[some][chosen], cloud.normals[some][chosen], cloud.size)


def _voted_planes(probes: Cloud) -> list[Mirror]:
    """Return three planes that map many pairs of probes, with their normals, onto each other."""
    first, second = np.triu_indices(len(probes.points), 1)
    across = unit_vectors(probes.points[first] - probes.points[second])
    own, other = probes.normals[first], probes.normals[second]
    along = np.einsum("ij,ij->i", own, across)
    cosine = np.einsum("ij,ij->i", own - 2 * along[:, None] * across, other)
    pairs = np.argsort(-cosine * (np.abs(along) > 0.2), kind="stable")[: 2 * len(probes.points)]
    centre = probes.points.mean(0)
    normals = across[pairs]
    offsets = np.einsum("ij,ij->i", normals, (probes.points[first[pairs]] + probes.points[second[pairs]]) / 2 - centre)
    cosines = np.einsum("ij,kj->ik", normals, normals)
    is_alike = (np.abs(cosines) > 0.97) & (np.abs(offsets[:, None] - np.sign(cosines) * offsets) < 0.03 * probes.size)
    planes = []
    for _ in range(3):
        best = is_alike.sum(1).argmax()
        normal = unit_vectors(np.sign(cosines[best, None]) * is_alike[best] @ normals + ROUNDING)[0]
        planes.append(Mirror(normal, float(offsets[best] + normal @ centre)))
        is_alike[:, np.abs(cosines[best]) > 0.9] = False
    return planes


def _refined(mirror: Mirror, probes: Cloud, cloud: Cloud) -> Mirror:
    """Improve a mirror by three robust steps of point-to-plane ICP, and measure its match."""
    tolerance = tuning.MIRROR_TOLERANCE * cloud.size
    centre = probes.points.mean(0)
    for _ in range(3):
        images = mirror.reflected(probes.points)
        distance, nearest = cloud.tree.query(images, distance_upper_bound=8 * tolerance)
        nearest = nearest.clip(max=len(cloud.points) - 1)
        normals = cloud.normals[nearest]
        error = np.einsum("ij,ij->i", images - cloud.points[nearest], normals)
        agreement = np.einsum("ij,ij->i", mirror.turned(probes.normals), normals).clip(0) ** 4
        weight = agreement / (1 + (error / tolerance) ** 2 + (distance / (5 * tolerance)) ** 4)

        evidence = 0.2 + np.abs(np.einsum("ij,j->i", probes.normals, mirror.normal))  # a ground fits any upright plane
        rate = np.einsum("ij,j->i", normals, mirror.normal)
        tilt = rate[:, None] * (probes.points - centre) + mirror.side(probes.points)[:, None] * normals
        tilt -= np.einsum("ij,j->i", tilt, mirror.normal)[:, None] * mirror.normal
        jacobian = 2 * np.column_stack([-tilt / cloud.size, rate])
        matrix = np.einsum("i,ij,ik->jk", weight, jacobian, jacobian) + 0.01 * np.eye(4)
        step = -1.3 * np.linalg.solve(matrix, np.einsum("i,ij->j", weight * error, jacobian))
        normal = unit_vectors(mirror.normal + step[None, :3] / cloud.size)[0]
        offset = normal @ centre - mirror.side(centre[None])[0] + step[3]
        mirror = Mirror(normal, float(offset), float(np.average(weight, weights=evidence)))
    return mirror

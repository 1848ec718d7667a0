"""Find a face on the middle line of a symmetric shape, whichever way it looks.

The relief round each point of that line is compared with that of a plain face: a nose between two hollows.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import pdist, squareform

from ..core.arrays import ROUNDING, Bools, Floats, Ints, norms, unit_vectors
from . import tuning
from .cloud import Cloud
from .mirror import Mirror

# The cells of a relief, in radii of the face: from the middle line outwards, and upwards from the tip of the nose.
CELL = 0.16
COLUMNS, ROWS = 5, 11
ACROSS, ALONG = (each.ravel() for each in np.meshgrid(CELL * (np.arange(COLUMNS) + 0.5), CELL * (np.arange(ROWS) - 5)))
BULGE = np.column_stack([ALONG**0, ALONG, ALONG**2, ACROSS**2, ALONG * ACROSS**2])  # what any head has


def _bump(across: float, along: float, width: float, height: float) -> Floats:
    return np.exp(-(((ACROSS - across) / width) ** 2) - ((ALONG - along) / height) ** 2)


PLAIN_FACE = _bump(0, 0.05, 0.22, 0.2) + 0.4 * _bump(0, 0.35, 0.18, 0.2) - 0.55 * _bump(0.38, 0.45, 0.25, 0.2)
USUAL_DEPTH = 0.2  # of a real face's relief, as a factor on that


@dataclass(frozen=True)
class Face:
    """The ball round a face."""

    centre: Floats  # (3,) the tip of the nose
    radius: float
    forward: Floats  # (3,)
    score: float  # how like a person's it is; 0 for the muzzle of an animal


def find_face(cloud: Cloud, mirror: Mirror) -> Face | None:
    """Return the place on the middle line that is most like a person's face, if any is like one."""
    side = np.abs(mirror.side(cloud.points))
    line = np.flatnonzero(side < 1.5 * cloud.size / np.sqrt(len(side)))
    if not len(line):
        return None
    points = (cloud.points[line] + mirror.reflected(cloud.points[line])) / 2
    noses = points[_likely_noses(cloud, line)]
    faces = [_best_face(cloud, mirror, noses, share * cloud.size) for share in tuning.FACE_RADII]
    best = max(faces, key=lambda face: face.score)
    if best.score < tuning.MIN_FACE_SCORES[mirror.match < tuning.MIRROR_MATCHES[1]]:
        return None

    # The relief fits over a range of places and sizes. The head's width and the tip of the nose are surer.
    radius = best.radius
    for _ in range(3):
        half_width = np.quantile(side[norms(cloud.points - best.centre) < 2 * radius], 0.75)
        radius = np.clip(1.2 * half_width, 0.8 * best.radius, 1.6 * best.radius)
    nose = points[norms(points - best.centre) <= 0.6 * radius]
    return replace(best, centre=nose[(nose @ best.forward).argmax()], radius=float(radius))


def _likely_noses(cloud: Cloud, line: Ints) -> Ints:
    """Return the places among these points that stand out most from their surroundings, without crowding."""
    points = cloud.points[line]
    near = cloud.tree.query(points, 50)[1]
    rise = np.einsum("ij,ij->i", points - cloud.points[near].mean(1), cloud.normals[near].mean(1))
    ranked = np.argsort(-rise, kind="stable")
    is_close = squareform(pdist(points[ranked])) < 0.04 * cloud.size
    return ranked[np.tril(is_close, -1).sum(1) < 2][: tuning.TIP_SAMPLES]


def _best_face(cloud: Cloud, mirror: Mirror, noses: Floats, radius: float) -> Face:
    """Return the best face of this radius with its nose at one of (k, 3) points, either way up."""
    forward, relief, is_known = _reliefs(cloud, mirror, noses, radius)
    forward = np.vstack([forward, forward])
    relief, is_known = (np.concatenate([each, each[:, ::-1]]).reshape(len(forward), -1) for each in (relief, is_known))
    relief, plain = (_without_bulge(each * is_known, is_known) for each in (relief, PLAIN_FACE))
    depth = np.einsum("ij,ij->i", relief, plain) / (norms(plain) ** 2 + ROUNDING)
    correlation = depth * norms(plain) / (norms(relief) + ROUNDING)
    score = correlation.clip(0) * np.sqrt((depth / USUAL_DEPTH).clip(0, 1)) * is_known.mean(1) ** 2
    score += tuning.FRONT_BONUS * (forward @ tuning.USUAL_FRONT).clip(0) ** 4
    best = score.argmax()
    return Face(noses[best % len(noses)], radius, forward[best], score[best])


def _reliefs(cloud: Cloud, mirror: Mirror, centres: Floats, radius: float) -> tuple[Floats, Floats, Bools]:
    """Return the (k, 3) mean normals round some centres, the (k, rows, columns) heights there, and which are known."""
    step = max(int(len(cloud.points) * (radius / cloud.size) ** 2 / 130), 1)  # which leaves some points for each cell
    column = (np.abs(mirror.side(cloud.points[::step])) / (CELL * radius)).astype(int)
    points, normals, column = (each[column < COLUMNS] for each in (cloud.points[::step], cloud.normals[::step], column))
    offsets = ((points - centres[:, None]) / radius).astype(np.float32)
    forward = np.einsum("ij,jk->ik", (1 - np.einsum("ijk,ijk->ij", offsets, offsets)).clip(0), normals)
    forward = unit_vectors(forward + mirror.turned(forward))
    height = np.einsum("ijk,ik->ij", offsets, forward)
    row = np.round(np.einsum("ijk,ik->ij", offsets, np.cross(mirror.normal, forward)) / CELL).astype(int) + ROWS // 2
    is_seen = (row >= 0) & (row < ROWS) & (np.abs(height) < 1) & (np.einsum("ik,jk->ij", forward, normals) > 0)
    cell = ((np.arange(len(centres))[:, None] * ROWS + row) * COLUMNS + column)[is_seen]
    shape = len(centres), ROWS, COLUMNS
    hits, sums = (np.bincount(cell, values, int(np.prod(shape))).reshape(shape) for values in (None, height[is_seen]))
    return forward, sums / np.maximum(hits, 1), hits > 0


def _without_bulge(reliefs: Floats, is_known: Bools) -> Floats:
    """Take the best `BULGE` out of the known cells of each of (k, cells) reliefs."""
    basis = is_known[:, :, None] * BULGE
    matrices = np.einsum("kij,il->kjl", basis, BULGE) + 1e-6 * np.eye(BULGE.shape[1])
    factors = np.linalg.solve(matrices, np.einsum("kij,ki->kj", basis, reliefs)[..., None])[..., 0]
    return reliefs - np.einsum("kij,kj->ki", basis, factors)

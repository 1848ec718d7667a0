"""Generated figures, with Z up and facing -Y."""

from functools import cache

import numpy as np

import shapes

NECK_HEIGHT = 1.5


def _capsule(points, start, end, radius):
    along = np.subtract(end, start)
    share = ((points - start) @ along / (along @ along + 1e-12)).clip(0, 1)
    return np.linalg.norm(points - start - share[..., None] * along, axis=-1) - radius


def _body(points):
    """A signed distance."""
    folded = np.concatenate([np.abs(points[..., :1]), points[..., 1:]], -1)
    parts = [
        _capsule(folded, (0.05, 0, 0.9), (0.05, 0, 1.27), 0.15),
        _capsule(folded, (0, 0, 1.4), (0, 0, 1.6), 0.05),
        _capsule(folded, (0, 0, 1.68), (0, 0, 1.72), 0.125),
        _capsule(folded, (0.2, 0, 1.33), (0.75, 0, 1.25), 0.05),
        _capsule(folded, (0.11, 0, 0.8), (0.2, 0, 0.1), 0.07),
    ]
    return -np.log(np.exp(-60 * np.array(parts)).sum(0)) / 60


@cache
def doll(step=0.02):
    """A trunk with a head, two arms and two legs, whose triangles are not symmetric. It is a surface net."""
    low = np.array([-0.913, -0.247, -0.051])
    is_inside = _body(low + step * np.moveaxis(np.indices((np.array([1.85, 0.5, 2]) / step).astype(int)), 0, -1)) < 0
    quads = []
    for axis, (along, first, second) in enumerate(np.roll(np.eye(3, dtype=int), -k, 0) for k in range(3)):
        change = np.diff(is_inside.astype(int), axis=axis)
        for sign in (1, -1):
            ring = np.array([0 * first, first, first + second, second])[::-sign]
            quads.append(np.argwhere(change == sign)[:, None] + along + ring)
    corners, quads = np.unique(np.concatenate(quads).reshape(-1, 3), axis=0, return_inverse=True)
    points = low + step * (corners - 0.5)
    for _ in range(3):
        slope = np.column_stack([_body(points + 1e-4 * each) - _body(points) for each in np.eye(3)]) / 1e-4
        points -= (_body(points) / (slope**2).sum(1))[:, None] * slope
    return points, quads.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


@cache
def head():
    """An egg with a nose, two eye sockets and lips. Also returns the vertices of that face."""
    points, faces = shapes.ball(12_000)
    x, y, z = points.T

    def bump(across, up, width, height):
        return np.exp(-(((np.abs(x) - across) / width) ** 2) - ((z - up) / height) ** 2) * (y < 0)

    relief = 0.25 * bump(0, -0.15, 0.14, 0.2) - 0.1 * bump(0.33, 0.2, 0.2, 0.14) + 0.05 * bump(0, -0.5, 0.25, 0.06)
    return points * (1 + relief[:, None]) * [0.8, 1, 1.15], faces, y < -0.8

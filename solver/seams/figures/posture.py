"""How each island lies in the image."""

import numpy as np

from ...core.arrays import TINY, Floats, Plane, dot, group_sum
from ...mesh.flat import FlatSurface


def upward_directions(flat: FlatSurface, side: Floats) -> Plane:
    """Return the direction in each island that is to point up.

    `side` is each face's (m,) signed distance from its mirror, or infinite. An island on the middle line stands on
    that line, and a level limb hangs down from its start. In any other, the world's up decides.
    """
    surface = flat.surface
    piece, count = surface.face_piece, surface.piece_count

    def mean(values: np.ndarray) -> np.ndarray:
        return group_sum(piece, surface.area * values, count) / surface.piece_area

    upward = flat.upward()
    back, slope = (flat.mean_gradient(surface.points[:, axis]) for axis in (1, 2))
    centres = flat.corners.mean(1)
    centres -= mean(centres)[piece]
    is_mirrored = np.isfinite(side)
    sign = np.sign(side) * is_mirrored

    stretch = mean(centres**2) / (mean(np.abs(centres) ** 2) + TINY)
    along = np.exp(0.5j * np.angle(stretch))
    inward = -mean(centres * np.abs(np.where(is_mirrored, side, 0)))
    is_level_limb = (np.abs(slope) < 0.25) & (np.abs(stretch) > 0.25) & (mean(is_mirrored) > 0.5)
    middle = 1j * mean(centres * sign)
    is_central = (np.abs(mean(sign)) < 0.2) & (mean(is_mirrored) > 0.5)
    return np.select(
        [is_central, is_level_limb],
        [np.where(dot(middle, slope + back / 2) < 0, -middle, middle), np.where(dot(along, inward) < 0, -along, along)],
        upward,
    )

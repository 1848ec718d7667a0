"""Shrink an image."""

import numpy as np
from scipy import sparse

from . import tuning


def shrink_image(pixels: np.ndarray, side: int) -> np.ndarray:
    """Shrink (n, n, components) stored pixels to (side, side, components) of 8 bits."""
    if side == len(pixels) and pixels.dtype == np.uint8:
        return pixels
    values = pixels * np.float32(255 / np.iinfo(pixels.dtype).max)
    if side != len(pixels):
        weights = _lanczos(len(pixels), side)
        for _ in ("rows", "columns"):
            values = (weights @ values.reshape(len(values), -1)).reshape(side, *values.shape[1:]).swapaxes(0, 1)
    return (values + 0.5).clip(0, 255).astype(np.uint8)


def _lanczos(old: int, new: int) -> sparse.csr_matrix:
    """Return the (new, old) Lanczos resampling matrix, whose rows sum to 1."""
    ratio = old / new
    centres = (np.arange(new)[:, None] + 0.5) * ratio - 0.5
    reach = int(np.ceil(tuning.LANCZOS_LOBES * ratio))
    columns = np.round(centres).astype(int) + np.arange(-reach, reach + 1)
    offsets = (columns - centres) / ratio
    weights = np.sinc(offsets) * np.sinc(offsets / tuning.LANCZOS_LOBES) * (np.abs(offsets) < tuning.LANCZOS_LOBES)
    weights /= weights.sum(1, keepdims=True)
    rows = np.repeat(np.arange(new), columns.shape[1])
    return sparse.csr_matrix((weights.ravel().astype(np.float32), (rows, columns.clip(0, old - 1).ravel())), (new, old))

"""The sRGB transfer curve (IEC 61966-2-1)."""

import numpy as np

from ..core.arrays import Floats


def to_linear(encoded: Floats) -> Floats:
    """Convert sRGB values from 0 to 1 to linear light."""
    return np.where(encoded <= 0.04045, encoded / 12.92, ((np.maximum(encoded, 0) + 0.055) / 1.055) ** 2.4)


def to_srgb(linear: Floats) -> Floats:
    """Convert linear light to sRGB values."""
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * np.maximum(linear, 0) ** (1 / 2.4) - 0.055)

"""Interpolate an image smoothly from its known pixels, from coarse to fine."""

import numpy as np
import scipy

from ..core.arrays import Bools, Floats
from .tuning import MEMBRANE_STEPS


def halved(image: Floats, is_known: Bools) -> tuple[Floats, Floats]:
    """Return the mean of the known pixels in each 2 by 2 block of an (h, w, c) image, and their share of the block."""
    padding = (0, len(image) % 2), (0, image.shape[1] % 2)
    weight = np.pad(is_known, padding).astype(np.float32)
    values = np.pad(image, (*padding, (0, 0))) * weight[..., None]
    total, count = (each[::2, ::2] + each[1::2, ::2] + each[::2, 1::2] + each[1::2, 1::2] for each in (values, weight))
    return total / np.maximum(count, 1)[..., None], count / 4


def membrane(image: Floats, is_known: Bools) -> Floats:
    """Return an (h, w, c) image whose other pixels are about harmonic between the known ones."""
    if is_known.all() or not is_known.any():
        return image
    coarse, share = halved(image, is_known)
    filled = membrane(coarse, share > 0).repeat(2, 0).repeat(2, 1)[: len(image), : image.shape[1]]
    for _ in range(MEMBRANE_STEPS):
        filled[is_known] = image[is_known]
        filled = scipy.ndimage.uniform_filter(filled, (3, 3, 0), mode="nearest")
    filled[is_known] = image[is_known]
    return filled

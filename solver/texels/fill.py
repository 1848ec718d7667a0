"""Fill the space between islands from its surroundings."""

import numpy as np
import scipy

from ..core.arrays import Bools, Floats
from ..core.progress import Reporter
from ..core.resources import in_parallel
from . import tuning


def pad(images: list[Floats], covered: Bools, width: int, reporter: Reporter) -> Bools:
    """Give each texel within `width` of an island the nearest texel's value, in (components, h, w) images.

    Returns the (h, w) texels that have a value now.
    """
    filled = covered.copy()

    def pad_strip(start: int) -> None:
        low = max(start - width, 0)
        around = covered[low : start + tuning.PADDING_STRIP_ROWS + width]
        if not around.any():
            return
        nearest = scipy.ndimage.distance_transform_edt(~around, return_distances=False, return_indices=True)
        row, column = np.nonzero(~covered[start : start + tuning.PADDING_STRIP_ROWS])
        row += start
        from_row = nearest[0, row - low, column] + low
        from_column = nearest[1, row - low, column]
        near = (from_row - row) ** 2 + (from_column - column) ** 2 <= width**2
        target, source = (
            np.ravel_multi_index((r[near], c[near]), covered.shape) for r, c in ((row, column), (from_row, from_column))
        )
        filled.ravel()[target] = True
        for image in images:
            for plane in image.reshape(len(image), -1):
                plane[target] = plane[source]

    if width:
        in_parallel(pad_strip, range(0, len(covered), tuning.PADDING_STRIP_ROWS), reporter)
    return filled


def flood(image: Floats, filled: Bools) -> None:
    """Fill the other texels of a (components, h, w) image, which must be 0 there, from its mipmaps.

    Each gets the mean of the filled texels in the smallest mipmap texel that holds it and any of them. No mipmap then
    mixes in a foreign colour.

    This is the pull-push of Gortler et al., "The Lumigraph" (1996), with box filters.
    """
    if filled.all():
        return
    count = _block_sums(filled)
    coarse = np.stack([_block_sums(plane) for plane in image])
    coarse /= np.maximum(count, 1)
    flood(coarse, count > 0)
    for rows, columns in _QUARTERS:
        is_empty = ~filled[rows, columns]
        np.copyto(image[:, rows, columns], coarse[:, : is_empty.shape[0], : is_empty.shape[1]], where=is_empty)


_QUARTERS = [(slice(row, None, 2), slice(column, None, 2)) for row in (0, 1) for column in (0, 1)]


def _block_sums(plane: np.ndarray) -> Floats:
    sums = np.zeros(plane[::2, ::2].shape, np.float32)
    for quarter in _QUARTERS:
        samples = plane[quarter]
        sums[: samples.shape[0], : samples.shape[1]] += samples
    return sums

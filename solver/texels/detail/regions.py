"""Give a label or a face one density, so that a straight line in the image is straight on it."""

import numpy as np
import scipy

from ...core.arrays import Floats, Ints, norms
from .. import tuning


def even_in_regions(places: Floats, normals: Floats, errors: Floats, size: float) -> Floats:
    """Replace the (k,) errors in each large, smooth region of like detail by their mean.

    The regions are the largest level sets that lose little by that. `size` is the root of the surface's area.
    """
    grid = _Grid(places, max(tuning.REGION_CELL * size, np.ptp(places, axis=0).max() / tuning.MAX_BLUR_CELLS))
    closed = grid.closing(errors)
    flatness = norms(np.column_stack([grid.sum_around(each) for each in normals.T])) / grid.sum_around(1 + 0 * errors)
    even = errors
    for level in tuning.REGION_LEVELS:
        region = scipy.ndimage.label(closed > level * errors.mean(), np.ones((3, 3, 3)))[0].flat[grid.cells]
        means = _region_means(region, errors)
        is_large = (region > 0) & (np.bincount(region)[region] > tuning.MIN_REGION_SHARE * len(errors))
        is_smooth = _region_means(region, flatness) > tuning.MIN_REGION_FLATNESS
        loses_little = means < tuning.MAX_REGION_LOSS * _region_means(region, np.sqrt(errors)) ** 2
        even = np.where(is_large & is_smooth & loses_little, means, even)
    return even


class _Grid:
    """Cubic cells around some places."""

    def __init__(self, places: Floats, cell: float) -> None:
        indices = ((places - places.min(0)) // cell).astype(int)
        self._shape = tuple(indices.max(0) + 1)
        self.cells = np.ravel_multi_index(tuple(indices.T), self._shape)

    def closing(self, values: Floats) -> Floats:
        """Return each cell's highest value, with narrow gaps, as between letters, filled. Empty cells get 0."""
        highest = np.zeros(self._shape, np.float32)
        order = np.argsort(values)
        highest.flat[self.cells[order]] = values[order]
        grown = scipy.ndimage.maximum_filter(highest, tuning.REGION_GAP_CELLS)
        closed = scipy.ndimage.minimum_filter(np.where(highest > 0, grown, np.inf), tuning.REGION_GAP_CELLS)
        return np.where(highest > 0, closed, 0)

    def sum_around(self, values: Floats) -> Floats:
        """Return for each place a multiple of the sum of the values in the cells around it."""
        sums = np.bincount(self.cells, values, np.prod(self._shape)).reshape(self._shape)
        return scipy.ndimage.uniform_filter(sums, tuning.REGION_GAP_CELLS, mode="constant").flat[self.cells]


def _region_means(region: Ints, values: Floats) -> Floats:
    return np.bincount(region, values)[region] / np.bincount(region)[region]

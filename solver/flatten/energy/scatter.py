"""Sums over the corners at each vertex, which is the costliest part of a step."""

import numpy as np

from ...core.arrays import Ints, Plane, group_members, ranges

TABLE_WIDTH = 7  # corners that are read from a table. A sparse product would take half as long again


class CornerSums:
    """A buffer with a value for each corner. Calling it sums them by vertex."""

    def __init__(self, corners: Ints, size: int) -> None:
        """Prepare for (3, m) `corners` on so many vertices.

        The caller fills the (3, m) `values`. `values` is (3, m), and theirs to fill.
        """
        self._padded = np.zeros(corners.size + 1, np.complex64)
        self.values = self._padded[:-1].reshape(corners.shape)
        members, starts = group_members(corners.ravel(), size)
        valence = np.diff(starts)
        rank = np.arange(TABLE_WIDTH)[:, None]
        self._table = np.where(rank < valence, members.take(starts[:-1] + rank, mode="clip"), corners.size).astype(
            np.intp
        )
        self._crowded = np.flatnonzero(valence > TABLE_WIDTH)
        extra = valence[self._crowded] - TABLE_WIDTH
        self._rest = members[ranges(starts[self._crowded] + TABLE_WIDTH, extra)]
        self._firsts = np.cumsum(extra) - extra
        self._gathered = np.empty(self._table.shape, np.complex64)

    def __call__(self) -> Plane:
        """Sum the present `values` by vertex."""
        self._padded.take(self._table, mode="wrap", out=self._gathered)
        sums = np.add.reduce(self._gathered.view(np.float32)).view(np.complex64)
        if len(self._crowded):
            sums[self._crowded] += np.add.reduceat(self._padded[self._rest], self._firsts)
        return sums

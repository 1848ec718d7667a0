"""Keep together what touches in the source, such as closed lips. Lengths are in the units of `shape_fit`."""

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import Floats, unit_vectors
from .elastic import Pulls
from .proxy import Proxy

SEARCH = 0.02  # about an edge of a proxy
MOST_NEIGHBOURS = 64  # within that distance, which bounds the memory where a proxy is dense
TOUCHING = 0.005  # the widest gap that counts as closed
PARTED = 0.015  # landmarks that open a gap by this much mean it to open
OPPOSED = -0.3  # the cosine between the two sides' normals
HOLD = 3e-3  # the area that a contact pulls with; more slows the fit around it


class Contacts:
    """The pairs of vertices that touch in the source, and still do in the (n, 3) `warped` one that landmarks moved."""

    def __init__(self, source: Proxy, warped: Floats) -> None:
        distance, nearest = cKDTree(source.points).query(source.points, MOST_NEIGHBOURS, distance_upper_bound=SEARCH)
        first, rank = np.nonzero(np.isfinite(distance))
        pairs = np.column_stack([first, nearest[first, rank]])
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        self._pairs = pairs[np.einsum("ij,ij->i", *source.normals[pairs.T]) < OPPOSED]
        gaps = self._gaps(source)[0]
        opening = self._gaps(source.moved(warped))[0] - gaps
        is_closed = (np.abs(gaps) < TOUCHING) & (opening < PARTED)
        self._pairs = self._pairs[is_closed]
        self._rest = gaps[is_closed]

    def pulls(self, source: Proxy) -> Pulls:
        """Those that close the gaps again in the moved source. The two sides may slide on each other."""
        gaps, across = self._gaps(source)
        move = across * (gaps - self._rest)[:, None] / 2
        goals = source.points[self._pairs] + np.stack([move, -move], 1)
        return Pulls(self._pairs.ravel(), goals.reshape(-1, 3), np.full(self._pairs.size, HOLD))

    def _gaps(self, source: Proxy) -> tuple[Floats, Floats]:
        """(k,) the signed width of each gap, and (k, 3) the direction across it."""
        first, second = self._pairs.T
        across = unit_vectors(source.normals[first] - source.normals[second])
        return np.einsum("ij,ij->i", across, source.points[second] - source.points[first]), across

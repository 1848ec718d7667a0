"""Keep together what touches in the source, such as closed lips. Lengths are in the units of `shape_fit`."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import Floats, Ints, components, unit_vectors
from ..tuning import (
    CONTACT_AREA,
    CONTACT_COSINE,
    CONTACT_RADIUS,
    MAX_CLOSED_GAP,
    MAX_CONTACT_NEIGHBOURS,
    MIN_OPENED_GAP,
)
from .elastic import Pulls
from .proxy import Proxy


@dataclass(frozen=True)
class Contacts:
    """Pairs of vertices that touch."""

    pairs: Ints  # (k, 2)
    rest: Floats  # (k,) the signed width of each gap

    @classmethod
    def of(cls, source: Proxy) -> "Contacts":
        distance, nearest = cKDTree(source.points).query(
            source.points, MAX_CONTACT_NEIGHBOURS, distance_upper_bound=CONTACT_RADIUS
        )
        first, rank = np.nonzero(np.isfinite(distance))
        pairs = np.column_stack([first, nearest[first, rank]])
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        pairs = pairs[np.einsum("ij,ij->i", *source.normals[pairs.T]) < CONTACT_COSINE]
        gaps = _gaps(source, pairs)[0]
        is_closed = np.abs(gaps) < MAX_CLOSED_GAP
        return cls(pairs[is_closed], gaps[is_closed])

    def closed_in(self, warped: Proxy) -> "Contacts":
        """Drop the contacts along slits that the landmarks have opened. A slit opens as a whole."""
        is_parted = _gaps(warped, self.pairs)[0] - self.rest >= MIN_OPENED_GAP
        count, slit = components(self.pairs[:, 0], self.pairs[:, 1], len(warped.points))
        slit = slit[self.pairs[:, 0]]
        is_closed = np.bincount(slit, is_parted, count)[slit] == 0
        return Contacts(self.pairs[is_closed], self.rest[is_closed])

    def pulls(self, source: Proxy) -> Pulls:
        """Return the pulls that close the gaps again in the moved source. The two sides may slide on each other."""
        gaps, across = _gaps(source, self.pairs)
        move = across * (gaps - self.rest)[:, None] / 2
        goals = source.points[self.pairs] + np.stack([move, -move], 1)
        return Pulls(self.pairs.ravel(), goals.reshape(-1, 3), np.full(self.pairs.size, CONTACT_AREA))


def _gaps(source: Proxy, pairs: Ints) -> tuple[Floats, Floats]:
    """Return the (k,) signed width of each gap, and (k, 3) the direction across it."""
    first, second = pairs.T
    across = unit_vectors(source.normals[first] - source.normals[second])
    return np.einsum("ij,ij->i", across, source.points[second] - source.points[first]), across

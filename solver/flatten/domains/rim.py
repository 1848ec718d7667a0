"""How the vertices that a domain holds may move."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints, Plane, dot


@dataclass(frozen=True)
class Rim:
    """The constraints on a boundary.

    Each held vertex slides on a circle around 0, slides along a line, or is pinned.
    """

    vertices: Ints  # (k,)
    direction: Plane  # (k,) the unit direction of a line; 0 for the others
    radius: Floats  # (k,) the radius of a circle; 0 for the others
    places: Plane | None = None  # (k,) if set, the circles' vertices stay here, yet coarse levels may drop them

    @classmethod
    def pinned(cls, vertices: Ints) -> "Rim":
        """Return constraints under which these vertices do not move."""
        return cls(vertices, np.zeros(len(vertices), complex), np.zeros(len(vertices)))

    @property
    def pins(self) -> Ints:
        """Return the (j,) vertices that may not move."""
        return self.vertices[(self.direction == 0) & (self.radius == 0)]

    @cached_property
    def slides(self) -> bool:
        """Tell whether any vertex is held on a line or a circle."""
        return len(self.pins) < len(self.vertices)

    @cached_property
    def _circles(self) -> tuple[Ints, Floats]:
        return self.vertices[self.radius > 0], self.radius[self.radius > 0]

    @cached_property
    def _inverse_radius(self) -> Plane:
        return 1j / np.where(self.radius > 0, self.radius, np.inf)

    def tangents(self, uv: Plane) -> Plane:
        """Return the (k,) unit direction in which each held vertex may move in an (n,) map, or 0 if it may not."""
        if self.places is not None:
            return np.zeros(len(self.vertices), complex)
        return self.direction + self._inverse_radius * uv[self.vertices] if len(self._circles[0]) else self.direction

    def basis(self, uv: Plane) -> sparse.csr_array:
        """Return a complex (n, k) matrix with a column for each direction in which a vertex may move."""
        directions = np.tile(np.array([1, 1j]), (len(uv), 1))
        directions[self.vertices, 0] = self.tangents(uv)
        directions[self.vertices, 1] = 0
        vertex, _ = np.nonzero(directions)
        return sparse.csr_array((directions[directions != 0], (vertex, np.arange(len(vertex)))), (len(uv), len(vertex)))

    def project(self, vectors: Plane, tangents: Plane) -> None:
        """Remove, in place, the motion that the held vertices may not make."""
        if len(tangents):
            vectors[self.vertices] = tangents * dot(tangents, vectors[self.vertices])

    def bend(self, uv: Plane, velocity: Plane) -> Plane:
        """Return the (n,) term in t^2 that keeps uv + t velocity on the circles."""
        vertices = self._circles[0]
        bend = np.zeros_like(uv)
        bend[vertices] = -(np.abs(velocity[vertices]) ** 2) / (2 * uv[vertices].conj())
        return bend

    def safe_share(self, direction: Plane, length: float, spacing: float) -> float:
        """Return the share of a step after which no vertex is further than `spacing` from its circle."""
        vertices, radius = self._circles
        drift = length**2 * (np.abs(direction[vertices]) ** 2 / radius).max() / 2 if len(vertices) else 0
        return sqrt(spacing / max(drift, spacing))

    def retract(self, uv: Plane) -> None:
        """Put, in place, the vertices that moved along a circle's tangent back on the circle."""
        vertices, radius = self._circles
        if self.places is not None:
            uv[vertices] = self.places[self.radius > 0]
        elif len(vertices):
            uv[vertices] *= radius / np.abs(uv[vertices])

    def restricted(self, kept: Ints) -> "Rim":
        """Return the rim among the sorted vertices `kept`, numbered by their place in it."""
        place = np.minimum(np.searchsorted(kept, self.vertices), len(kept) - 1)
        stays = kept[place] == self.vertices
        places = None if self.places is None else self.places[stays]
        return Rim(place[stays], self.direction[stays], self.radius[stays], places)

    def with_pins(self, vertices: Ints) -> "Rim":
        """Return this rim with `vertices` pinned, whether or not it held them."""
        others = ~np.isin(self.vertices, vertices)
        zeros = np.zeros(len(vertices))
        return Rim(
            np.concatenate([self.vertices[others], vertices]),
            np.concatenate([self.direction[others], zeros]),
            np.concatenate([self.radius[others], zeros]),
            None if self.places is None else np.concatenate([self.places[others], zeros]),
        )

"""The terms of the energy that the default engine minimizes.

Every term is a polynomial of degree 4 at most along a line, so line searches are exact. A vector
in the plane is a complex number throughout, and "force" means minus half the gradient.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints, Plane, dot, group_sum, mask_of
from ...core.linear import diagonal, inner
from ...mesh.geometry import reference_edges, sides
from ..charts import Charts
from ..domains.rim import Rim

CRUSHED = 0.3  # a triangle with less than this share of its area can gain weight
BOOST = 3.0  # the factor on that weight in each round; more unfolds sooner, but slows the rest


class Term(Protocol):
    """A part of the energy, which keeps its state along a descent."""

    def rebase(self, uv: Plane) -> float:
        """Recompute all state from the map, in double precision, and return the energy."""

    def force(self) -> Plane:
        """(n,) a new array."""

    def along(self, direction: Plane) -> Floats:
        """The energy's change over a step t along `direction`: the coefficients of t^4 ... t."""

    def advance(self, step: float, uv: Plane) -> None:
        """Follow a step along the last direction, which ended at `uv`."""

    def blocks(self) -> tuple[Floats, Plane]:
        """(a, b) such that moving one vertex by d alone changes its force by -(a d + b conj d)."""


class AreaTerm:
    """The sum of w (|f(t)| - s|t|)^2 / |t|, with s the scale that fits each chart best.

    With w = 1 this is the paper's normalized authalic energy times s. Areas are signed, so a
    folded triangle is pushed back out. Steps run in single precision on the triangles' sides,
    which loses nothing that `rebase` does not restore.
    """

    def __init__(self, charts: Charts, rim: Rim, fit_scale: bool) -> None:
        self._charts, self._fit_scale = charts, fit_scale
        count, size = len(charts.faces), len(charts.points)
        self._corners = np.ascontiguousarray(charts.faces.T, np.intp)
        pattern = self._corners.ravel().astype(np.int32), np.arange(3 * count + 1, dtype=np.int32)
        self._scatter = sparse.csc_array((np.ones(3 * count, np.complex64), *pattern), (size, 3 * count))
        self._buffer = np.empty((3, count), np.complex64)
        curved = mask_of(rim.vertices[rim.radius > 0], size)
        self._rim_faces = np.flatnonzero(curved[self._corners].any(0))
        self._rim_corners = charts.faces[self._rim_faces]
        self._plain = (charts.weight / (4 * charts.area)).astype(np.float32)
        self._stiffness = self._plain.copy()
        self.ratio: Floats = np.ones(count)  # of each triangle's area to its target, at the last rebase

    def rebase(self, uv: Plane) -> float:
        charts = self._charts
        self._first, self._second = (side.astype(np.complex64) for side in sides(uv, self._corners.T))
        image = (self._first.conj() * self._second).imag / 2
        target = charts.area
        if self._fit_scale:
            fitted = group_sum(charts.face_label, charts.weight * image, charts.count) / charts.weighted_area
            target = target * np.maximum(fitted, 0.1)[charts.face_label]
        self.ratio = image / target
        self._twice_target = (2 * target).astype(np.float32)
        self._residual = 2 * image - self._twice_target
        return float((self._plain * self._residual**2).sum(dtype=float))

    def stiffen(self, limit: float) -> None:
        """Raise the weight of the triangles that were crushed at the last rebase, up to `limit` times."""
        crushed = np.flatnonzero(self.ratio < CRUSHED)
        self._stiffness[crushed] = np.minimum(self._stiffness[crushed] * BOOST, limit * self._plain[crushed])

    def force(self) -> Plane:
        self._pressure = self._stiffness * self._residual
        turned, buffer = self._pressure * np.complex64(1j), self._buffer
        np.multiply(self._second, turned, out=buffer[1])
        np.multiply(self._first, -turned, out=buffer[2])
        np.add(buffer[1], buffer[2], out=buffer[0])
        np.negative(buffer[0], out=buffer[0])
        return self._scatter @ buffer.ravel()

    def along(self, direction: Plane) -> Floats:
        origin, first, second = direction.take(self._corners, mode="wrap", out=self._buffer)
        first -= origin
        second -= origin
        mirrored = np.conjugate(first, out=origin)
        self._quadratic = (mirrored * second).imag.copy()
        mirrored *= self._second
        mirrored += self._first.conj() * second
        self._linear = mirrored.imag.copy()
        linear, quadratic = self._linear, self._quadratic
        weighted = self._stiffness * linear
        return np.array(
            [
                inner(self._stiffness * quadratic, quadratic),
                2 * inner(weighted, quadratic),
                inner(weighted, linear) + 2 * inner(self._pressure, quadratic),
                2 * inner(self._pressure, linear),
            ]
        )

    def advance(self, step: float, uv: Plane) -> None:
        single = np.float32(step)
        moves = self._buffer[1:]
        moves.view(np.float32)[...] *= single
        self._first += moves[0]
        self._second += moves[1]
        self._residual += single * (self._linear + single * self._quadratic)
        # Vertices on a circle left the line of the step.
        faces, (first, second) = self._rim_faces, sides(uv, self._rim_corners)
        self._first[faces], self._second[faces] = first, second
        self._residual[faces] = (first.conj() * second).imag - self._twice_target[faces]

    def blocks(self) -> tuple[Floats, Plane]:
        edges = self._buffer
        root = np.sqrt(self._stiffness / 2)
        np.multiply(self._second, root, out=edges[1])
        np.multiply(self._first, root, out=edges[2])
        np.subtract(edges[1], edges[2], out=edges[0])
        flat = edges.ravel()
        return (self._scatter @ (flat * flat.conj())).real, -(self._scatter @ (flat * flat))


class QuadraticTerm:
    """The sum of |rows @ uv - goal|^2, times `factor`, which may change before a rebase."""

    factor = 1.0

    def __init__(self, rows: sparse.csr_array, goal: Plane) -> None:
        self._rows, self._goal = rows, goal
        self.matrix = sparse.csr_array(rows.conj().T @ rows)
        self._single = self.matrix.astype(np.complex64)

    def rebase(self, uv: Plane) -> float:
        residual = self._rows @ uv - self._goal
        self._force = (-self.factor * (self._rows.T @ residual.conj()).conj()).astype(np.complex64)
        return self.factor * inner(residual, residual)

    def force(self) -> Plane:
        return self._force.copy()

    def along(self, direction: Plane) -> Floats:
        self._change = self._single @ direction
        self._change *= np.float32(self.factor)
        return np.array([0, 0, max(inner(direction, self._change), 0), -2 * inner(direction, self._force)])

    def advance(self, step: float, uv: Plane) -> None:
        self._force -= np.float32(step) * self._change

    def blocks(self) -> tuple[Floats, Plane]:
        stiffness = self._single.diagonal().real * np.float32(self.factor)
        return stiffness, np.zeros(len(stiffness), np.complex64)


def shear_rows(charts: Charts, strength: float) -> sparse.csr_array:
    """(m, n) rows whose squares sum to `strength` times the conformal energy, the integral of |df/d(conj z)|^2."""
    edges = reference_edges(charts.points, charts.faces, charts.area)
    # A sliver's shape is mostly noise, and its stiffness would grow without bound.
    weight = charts.weight * np.minimum(1, 100 * charts.area / dot(edges, edges).sum(1))
    return corner_rows(charts, edges * np.sqrt(strength * weight / (16 * charts.area))[:, None])


def corner_rows(charts: Charts, values: Plane) -> sparse.csr_array:
    """(m, n) with each triangle's three `values` in the columns of its corners."""
    pattern = charts.faces.ravel().astype(np.int32), np.arange(0, values.size + 1, 3, dtype=np.int32)
    return sparse.csr_array((values.ravel(), *pattern), (len(values), len(charts.points)))


@dataclass(frozen=True)
class Springs:
    """The sum of stiffness |uv[vertex] - goal|^2."""

    vertices: Ints
    goal: Plane
    stiffness: Floats

    def restricted(self, kept: Ints) -> "Springs":
        """The springs among the sorted vertices `kept`, numbered by their place in it."""
        place = np.minimum(np.searchsorted(kept, self.vertices), len(kept) - 1)
        stays = kept[place] == self.vertices
        return Springs(place[stays], self.goal[stays], self.stiffness[stays])

    def matrix(self, size: int) -> sparse.csr_array:
        return diagonal(group_sum(self.vertices, self.stiffness, size))


NO_SPRINGS = Springs(np.zeros(0, int), np.zeros(0, complex), np.zeros(0))


@dataclass(frozen=True)
class Energy:
    """What to minimize besides the area error."""

    shear: float = 0.0
    springs: Springs = NO_SPRINGS

    def restricted(self, kept: Ints) -> "Energy":
        return Energy(self.shear, self.springs.restricted(kept))

    def quadratic_terms(self, charts: Charts) -> list[QuadraticTerm]:
        terms = []
        if self.shear:
            terms.append(QuadraticTerm(shear_rows(charts, self.shear), np.zeros(len(charts.faces), complex)))
        if count := len(self.springs.vertices):
            root = np.sqrt(self.springs.stiffness) + 0j
            rows = sparse.csr_array((root, (np.arange(count), self.springs.vertices)), (count, len(charts.points)))
            terms.append(QuadraticTerm(rows, root * self.springs.goal))
        return terms

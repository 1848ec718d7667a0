"""The terms of the energy that the default engine minimizes.

Every term is a polynomial of degree 4 at most along a line, so line searches are exact. A vector
in the plane is a complex number throughout, and "force" means minus half the gradient.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Ints, Plane, group_sum, mask_of, norms
from ...core.linear import diagonal, inner
from ...mesh.geometry import reference_edges
from ..charts import Charts
from ..domains.rim import Rim
from ..tuning import CRUSHED_RATIO, STIFFENING_FACTOR
from .scatter import CornerSums


class Term(Protocol):
    """A part of the energy, which keeps its state along a descent."""

    def rebase(self, uv: Plane) -> float:
        """Recompute all state from the map, in double precision, and return the energy."""

    def force(self) -> Plane:
        """Return minus half the gradient, as a new (n,) array."""

    def along(self, direction: Plane) -> Floats:
        """Return the (4,) energy's change over a step t along the (n,) `direction`: the coefficients of t^4 ... t."""

    def advance(self, step: float, uv: Plane) -> None:
        """Follow a step along the last direction, which ended at `uv`."""

    def blocks(self) -> tuple[Floats, Plane]:
        """Return a (n,) and b, such that moving one vertex by d alone changes its force by -(a d + b conj d)."""


class FaceTerm:
    """The sum of w (|f(t)| - s|t|)^2 / |t|, with s the scale that fits each chart best, and of the `shear_rows`.

    With w = 1 the first is the paper's normalized authalic energy times s. Areas are signed, so a
    folded triangle is pushed back out. Steps run in single precision on the triangles' sides,
    which loses nothing that `rebase` does not restore.
    """

    def __init__(self, charts: Charts, rim: Rim, fit_scale: bool, shear: float = 0.0) -> None:
        self._charts = charts
        self._fit_scale = fit_scale
        self.shear = shear  # its weight, which may change before a rebase unless it is 0
        count = len(charts.faces)
        size = len(charts.points)
        self._corners = np.ascontiguousarray(charts.faces.T, np.intp)
        self._corner_sums = CornerSums(self._corners, size)
        self._buffer = self._corner_sums.values
        self._sides = np.empty((2, count), np.complex64)
        curved = mask_of(rim.vertices[rim.radius > 0], size)
        self._rim_faces = np.flatnonzero(curved[self._corners].any(0))
        self._rim_corners = self._corners[:, self._rim_faces]
        self._plain = (charts.weight / (4 * charts.area)).astype(np.float32)
        self._stiffness = self._plain.copy()
        self.ratio: Floats = np.ones(count)  # of each triangle's area to its target, at the last rebase
        self.area_energy = 0.0  # at the last rebase
        if shear:
            self._shapes = np.ascontiguousarray(_shear_weights(charts).T[1:], np.complex64)

    def rebase(self, uv: Plane) -> float:
        charts = self._charts
        origin = uv.take(self._corners[0])
        for side, corner in zip(self._sides, self._corners[1:], strict=True):
            side[...] = uv.take(corner) - origin
        first, second = self._sides
        image = (first.conj() * second).imag / 2
        target = scaled_to_fit(charts, image) if self._fit_scale else charts.area
        self.ratio = image / target
        self._twice_target = (2 * target).astype(np.float32)
        self._residual = 2 * image - self._twice_target
        self.area_energy = float((self._plain * self._residual**2).sum(dtype=float))
        if not self.shear:
            return self.area_energy
        self._strain = self._shapes[0] * first + self._shapes[1] * second
        self._pulls = self._shapes.conj() * np.complex64(1j * self.shear)
        return self.area_energy + self.shear * float((self._strain.view(np.float32) ** 2).sum(dtype=float))

    def stiffen(self, limit: float) -> None:
        """Raise the weight of the triangles that were crushed at the last rebase, up to `limit` times."""
        crushed = np.flatnonzero(self.ratio < CRUSHED_RATIO)
        self._stiffness[crushed] = np.minimum(
            self._stiffness[crushed] * STIFFENING_FACTOR, limit * self._plain[crushed]
        )

    def force(self) -> Plane:
        self._pressure = self._stiffness * self._residual
        buffer = self._buffer
        buffer[0] = self._pressure
        np.multiply(self._sides[1], buffer[0], out=buffer[1])
        np.multiply(self._sides[0], buffer[0], out=buffer[2])
        _negate(buffer[2])
        if self.shear:
            buffer[1] += np.multiply(self._pulls[0], self._strain, out=buffer[0])
            buffer[2] += np.multiply(self._pulls[1], self._strain, out=buffer[0])
        _negate(np.add(buffer[1], buffer[2], out=buffer[0]))
        return self._corner_sums() * np.complex64(1j)  # the quarter turn that all of the above leave out

    def along(self, direction: Plane) -> Floats:
        origin, first, second = direction.take(self._corners, mode="wrap", out=self._buffer)
        first -= origin
        second -= origin
        mirrored = np.conjugate(first, out=origin)
        spare = mirrored * second
        self._quadratic = quadratic = spare.imag.copy()
        mirrored *= self._sides[1]
        mirrored += np.multiply(np.conjugate(self._sides[0], out=spare), second, out=spare)
        self._linear = linear = mirrored.imag.copy()
        weighted = self._stiffness * linear
        coefficients = np.array(
            [
                inner(self._stiffness * quadratic, quadratic),
                2 * inner(weighted, quadratic),
                inner(weighted, linear) + 2 * inner(self._pressure, quadratic),
                2 * inner(self._pressure, linear),
            ]
        )
        if self.shear:
            change = np.multiply(self._shapes[0], first, out=origin)
            change += np.multiply(self._shapes[1], second, out=spare)
            coefficients[2:] += self.shear * inner(change, change), 2 * self.shear * inner(change, self._strain)
        return coefficients

    def advance(self, step: float, uv: Plane) -> None:
        single = np.float32(step)
        self._buffer[0 if self.shear else 1 :].view(np.float32)[...] *= single
        self._sides += self._buffer[1:]
        change = self._quadratic
        change *= single
        change += self._linear
        change *= single
        self._residual += change
        if self.shear:
            self._strain += self._buffer[0]
        faces = self._rim_faces
        if len(faces):  # vertices on a circle left the line of the step
            corners = uv.take(self._rim_corners)
            self._sides[:, faces] = first, second = corners[1:] - corners[0]
            self._residual[faces] = (first.conj() * second).imag - self._twice_target[faces]

    def blocks(self) -> tuple[Floats, Plane]:
        edges = self._buffer
        np.multiply(self._sides[::-1], np.sqrt(self._stiffness / 2), out=edges[1:])
        np.subtract(edges[1], edges[2], out=edges[0])
        squares = edges * edges.conj()
        if self.shear:
            shapes = np.vstack([self._shapes[0] + self._shapes[1], self._shapes])
            squares += shapes * shapes.conj() * np.float32(self.shear)
        edges *= edges
        anisotropic = -self._corner_sums()
        edges[...] = squares
        return self._corner_sums().real, anisotropic


def _negate(values: Plane) -> None:
    """Negate complex values in place. As floats, that is several times as fast."""
    np.negative(values.view(np.float32), out=values.view(np.float32))


def scaled_to_fit(charts: Charts, image: Floats) -> Floats:
    """Scale the target areas to fit each chart's (m,) signed areas in a map."""
    if charts.count == 1:
        return charts.area * max(float((charts.weight * image).sum()) / charts.weighted_area[0], 0.1)
    fitted = group_sum(charts.face_label, charts.weight * image, charts.count) / charts.weighted_area
    return charts.area * np.maximum(fitted, 0.1)[charts.face_label]


class QuadraticTerm:
    """The sum of |rows @ uv - goal|^2."""

    def __init__(self, rows: sparse.csr_array, goal: Plane) -> None:
        self._rows = rows
        self._goal = goal
        self.matrix = sparse.csr_array(rows.conj().T @ rows)
        self._single = self.matrix.astype(np.complex64)

    def rebase(self, uv: Plane) -> float:
        residual = self._rows @ uv - self._goal
        self._force = (-(self._rows.T @ residual.conj()).conj()).astype(np.complex64)
        return inner(residual, residual)

    def force(self) -> Plane:
        return self._force.copy()

    def along(self, direction: Plane) -> Floats:
        self._change = self._single @ direction
        return np.array([0, 0, max(inner(direction, self._change), 0), -2 * inner(direction, self._force)])

    def advance(self, step: float, uv: Plane) -> None:
        self._force -= np.float32(step) * self._change

    def blocks(self) -> tuple[Floats, Plane]:
        stiffness = self._single.diagonal().real
        return stiffness, np.zeros(len(stiffness), np.complex64)


def shear_rows(charts: Charts, strength: float) -> sparse.csr_array:
    """Build (m, n) rows whose squares sum to `strength` times the conformal energy, the integral of |df/dz*|^2."""
    return corner_rows(charts, np.sqrt(strength) * _shear_weights(charts))


def _shear_weights(charts: Charts) -> Plane:
    """Return the (m, 3) values in the `shear_rows` of strength 1."""
    edges = reference_edges(charts.points, charts.faces, charts.area)
    # A sliver's shape is mostly noise, and its stiffness would grow without bound.
    weight = charts.weight * np.minimum(1, 100 * charts.area / norms(edges.view(float)) ** 2)
    return edges * np.sqrt(weight / (16 * charts.area))[:, None]


def corner_rows(charts: Charts, values: Plane) -> sparse.csr_array:
    """Build the (m, n) matrix with each triangle's three `values` in the columns of its corners."""
    pattern = charts.faces.ravel().astype(np.int32), np.arange(0, values.size + 1, 3, dtype=np.int32)
    return sparse.csr_array((values.ravel(), *pattern), (len(values), len(charts.points)))


@dataclass(frozen=True)
class Springs:
    """The sum of stiffness |uv[vertex] - goal|^2."""

    vertices: Ints
    goal: Plane
    stiffness: Floats

    def restricted(self, kept: Ints) -> "Springs":
        """Return the springs among the sorted vertices `kept`, numbered by their place in it."""
        place = np.minimum(np.searchsorted(kept, self.vertices), len(kept) - 1)
        stays = kept[place] == self.vertices
        return Springs(place[stays], self.goal[stays], self.stiffness[stays])

    def matrix(self, size: int) -> sparse.csr_array:
        return diagonal(group_sum(self.vertices, self.stiffness, size))


NO_SPRINGS = Springs(np.zeros(0, int), np.zeros(0, complex), np.zeros(0))


@dataclass(frozen=True)
class Energy:
    """The terms to minimize besides the area error. The optimizers change one only by `dataclasses.replace`."""

    shear: float = 0.0
    springs: Springs = NO_SPRINGS

    def restricted(self, kept: Ints) -> "Energy":
        """Return the energy of a coarser level or a patch, which has the sorted vertices `kept`."""
        return replace(self, springs=self.springs.restricted(kept))

    def terms_besides_shear(self, charts: Charts) -> list[QuadraticTerm]:
        """Return the quadratic terms without the shear, for an optimizer that has its own form of that."""
        return replace(self, shear=0.0).quadratic_terms(charts)

    def quadratic_terms(self, charts: Charts) -> list[QuadraticTerm]:
        """Return all quadratic terms on these charts."""
        terms = []
        if self.shear:
            terms.append(QuadraticTerm(shear_rows(charts, self.shear), np.zeros(len(charts.faces), complex)))
        if count := len(self.springs.vertices):
            root = np.sqrt(self.springs.stiffness) + 0j
            rows = sparse.csr_array((root, (np.arange(count), self.springs.vertices)), (count, len(charts.points)))
            terms.append(QuadraticTerm(rows, root * self.springs.goal))
        return terms

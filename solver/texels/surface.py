"""A surface with materials, and their values at points on it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..mesh.points import SurfacePoints
from .expressions import (
    NORMAL,
    OPERATIONS,
    POSITION,
    Attribute,
    Constant,
    Expression,
    Lookup,
    Overlaid,
    Tangent,
    column,
    subexpressions,
)
from .tangents import corner_tangents
from .textures import Texture


@dataclass(frozen=True)
class ShadedSurface:
    """All that decides how a surface looks."""

    triangles: Ints  # (m, 3) corners, which the triangles of a polygon share
    attributes: dict[str, Floats]  # (components, corners) float32; with POSITION and NORMAL if tangents are needed
    material: Ints  # (m,)
    materials: list[dict[str, Expression]]  # each has an expression for every channel
    textures: dict[str, Texture]
    tangents: dict[str, Floats] = field(default_factory=dict)  # (4, corners), by the name of their UVs
    overlays: tuple["Overlay", ...] = ()

    @classmethod
    def bare(cls, triangles: Ints, by_corner: dict[str, Floats]) -> "ShadedSurface":
        """Build a surface without materials, from (corners, components) attributes."""
        attributes = {name: np.ascontiguousarray(values.T, np.float32) for name, values in by_corner.items()}
        return cls(triangles, attributes, np.zeros(len(triangles), int), [], {})

    def uvs(self, name: str) -> Floats:
        """Return the (m, 3, 2) UVs in the attribute with this name."""
        return self.attributes[name][:2].T[self.triangles]

    def areas(self) -> Floats:
        """Return the (m,) face areas in space."""
        first, second, third = (self.attributes[POSITION.name].take(corners, 1) for corners in self.triangles.T)
        return np.linalg.norm(np.cross(second - first, third - first, axis=0), axis=0) / 2

    def add_tangents(self, uv_names: Iterable[str]) -> None:
        """Compute those of these UVs, and those that the materials use."""
        terms = subexpressions(*(expression for material in self.materials for expression in material.values()))
        for name in {*uv_names, *(term.uv for term in terms if isinstance(term, Tangent))} - set(self.tangents):
            positions, normals, uvs = (self.attributes[key] for key in (POSITION.name, NORMAL.name, name))
            self.tangents[name] = corner_tangents(positions, normals, uvs, self.triangles)

    def by_material(self, samples: SurfacePoints) -> Iterator[tuple[dict[str, Expression], Ints | slice]]:
        """Yield each material under these samples, and which of them it covers."""
        material = self.material.take(samples.faces)
        present = np.flatnonzero(np.bincount(material))
        for index in present:
            yield self.materials[index], np.flatnonzero(material == index) if len(present) > 1 else slice(None)


@dataclass(frozen=True)
class Donor:
    """Another surface, whose look some faces take in place of their own."""

    surface: ShadedSurface  # with its directions in the same space
    takes: Bools  # (m,) which faces
    locate: Callable[[SurfacePoints], SurfacePoints]  # from samples on those to the donor; see `MISSING`


@dataclass(frozen=True)
class Overlay:
    """Another surface, which lies on a part of this one."""

    surface: ShadedSurface  # with its directions in the same space
    locate: Callable[[SurfacePoints], tuple[Ints, SurfacePoints]]  # the samples that it covers, and their places on it


class Evaluator:
    """Evaluates expressions at some samples, and what they have in common only once."""

    def __init__(self, surface: ShadedSurface, samples: SurfacePoints) -> None:
        self._surface = surface
        self._samples = samples
        self._on_overlays: dict[int, tuple[Ints, Evaluator]] = {}
        self._weights = samples.weights
        self._given = samples.values
        self._corners = surface.triangles.take(samples.faces, 0).T.astype(np.intp, order="C")
        self._known: dict[Expression, Floats] = {}

    def __call__(self, expression: Expression) -> Floats:
        """Evaluate an expression to (components, k) values, or to (components, 1) for a constant."""
        if expression not in self._known:
            self._known[expression] = self._evaluate(expression)
        return self._known[expression]

    def _evaluate(self, expression: Expression) -> Floats:
        match expression:
            case Constant():
                return column(expression)
            case Attribute(name) if name in self._given:
                return self._given[name]
            case Attribute(name):
                return self._interpolate(self._surface.attributes[name])
            case Tangent(uv):
                return self._interpolate(self._surface.tangents[uv])
            case Lookup(texture, uv, is_alpha, extension, is_smooth):
                places = self(uv)
                places = places if len(places) > 1 else np.tile(places, (2, 1))
                components = slice(3, 4) if is_alpha else slice(3)
                return self._surface.textures[texture].look_up(places, components, extension, is_smooth)
            case Overlaid(index, inner):
                return self._overlaid(index, inner)
        return OPERATIONS[expression.name](*map(self, expression.operands))

    def _overlaid(self, index: int, expression: Expression) -> Floats:
        if index not in self._on_overlays:
            overlay = self._surface.overlays[index]
            covered, places = overlay.locate(self._samples)
            self._on_overlays[index] = covered, Evaluator(overlay.surface, places)
        covered, evaluate = self._on_overlays[index]
        if not len(covered):
            return np.zeros((1, 1), np.float32)
        found = evaluate(expression)
        values = np.zeros((len(found), len(self._samples)), np.float32)
        values[:, covered] = found
        return values

    def _interpolate(self, by_corner: Floats) -> Floats:
        first, second, third = (by_corner.take(corners, 1) for corners in self._corners)
        second -= first
        third -= first
        first += second * self._weights[0] + third * self._weights[1]
        return first


def channel_values(surface: ShadedSurface, channel: str, samples: SurfacePoints) -> Floats:
    """Evaluate a channel that holds no directions at k samples, which gives (3, k)."""
    values = np.empty((3, len(samples)), np.float32)
    for material, chosen in surface.by_material(samples):
        values[:, chosen] = Evaluator(surface, samples.subset(chosen))(material[channel])
    return values


def face_values(surface: ShadedSurface, channel: str) -> Floats:
    """Evaluate a channel at the middle of each triangle, which gives (m, 3)."""
    return channel_values(surface, channel, SurfacePoints.centres(np.arange(len(surface.triangles)))).T

"""The cuts that the packer may choose from in one island, with a preview of the parts that each would give."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import TINY, Floats, Ints, Plane, cross, group_argmax
from ..cutting.chords import Chords
from ..cutting.walks import smoothed, walks_along
from ..mesh.flat import LEVEL, FlatSurface

BOX = 3.0  # what a cut gains by a smaller bounding square, beside smaller hulls and the area that it takes off
NIBBLE = 0.15  # of an island; a cut that takes off less counts for less
SHARES = [0.03, 0.08, 0.17, 0.33]  # of an island. Cuts differ enough if they take off another of these,
SECTORS = 5  # or lie in another direction from its centre
MOST_RINGS = 20  # of faces within which a cut is smoothed; its memory grows with them


@dataclass(frozen=True)
class Preview:
    """About the outline of a part, and its way up."""

    outline: Plane
    upward: complex


class Cuts:
    """Some chords of an island, which is `flat` by itself. The first is the one that promises most for its price.

    `cost` is by half-edge, and `turn` is how the island is to lie.
    """

    def __init__(self, flat: FlatSurface, cost: Floats, turn: complex, total_area: float) -> None:
        self._flat = flat
        self._chords, self._cost = Chords.across(flat, cost)
        self.prices: Floats = self._chords.prices(flat.uv, total_area)
        if len(self.prices):
            chosen = self._promising(turn)
            self._chords = self._chords.subset(chosen)
            self.prices = self.prices[chosen]

    def _promising(self, turn: complex) -> Ints:
        chords = self._chords
        uv = self._flat.uv
        smaller = chords.areas(uv).min(0)
        share = smaller / (self._flat.island_area.sum() + TINY)
        gain = smaller + chords.hull_gains(uv) + BOX * chords.box_gains(uv * turn)
        worth = gain / self.prices * np.minimum(share / NIBBLE, 1) ** 2

        outline = uv[chords.loops.vertices]
        direction = np.angle(outline[chords.first] + outline[chords.second] - 2 * outline.mean()) / (2 * np.pi)
        kind = np.digitize(share, SHARES) * SECTORS + np.floor(direction * SECTORS).astype(int) % SECTORS
        best = group_argmax(kind, worth, kind.max() + 1)
        best = best[best >= 0]
        return best[np.argsort(-worth[best], kind="stable")]

    def previews(self, index: int) -> list[Preview]:
        """Of the two parts, the larger first."""
        chords = self._chords
        tree = chords.tree
        bridge = chords.bridge[index]
        vertices, side = tree.paths(np.array([tree.surface.tail[bridge], tree.surface.head[bridge]]))
        path = np.concatenate([vertices[side == 0][::-1], vertices[side == 1]])  # from `first` to `second`
        path = path[path < len(self._flat.uv)]
        loop = np.roll(chords.loops.vertices, -chords.first[index])
        end = (chords.second[index] - chords.first[index]) % len(loop)
        rims = np.concatenate([loop[: end + 1], path[::-1]]), np.concatenate([loop[end:], loop[:1], path])
        larger = chords.subset(np.array([index])).areas(self._flat.uv).argmax()
        return [self._preview(rims[larger]), self._preview(rims[1 - larger])]

    def _preview(self, rim: Ints) -> Preview:
        """The mean gradient of a height over a part is an integral round its rim."""
        outline = self._flat.uv[rim]
        normals = -0.5j * (np.roll(outline, -1) - np.roll(outline, 1))
        area = cross(outline, np.roll(outline, -1)).sum() / 2
        _, back, up = normals @ self._flat.surface.points[rim]
        return Preview(outline, complex(up if abs(up) > LEVEL * area else back))

    def made(self, index: int) -> FlatSurface:
        """The island with this cut, smoothed."""
        half = self._chords.subset(np.array([index])).halves()
        bridged = self._chords.tree.surface
        rings = min(2 + len(half) // 10, MOST_RINGS)
        half = smoothed(bridged, self._cost, walks_along(bridged, half), rings)
        return self._flat.cut(half[half < len(self._flat.surface.twin)])

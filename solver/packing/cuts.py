"""The cuts that the packer may choose from in one island, with a preview of the parts that each would give."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import TINY, Floats, Ints, Plane, cross, group_argmax
from ..cutting.chords import Chords
from ..cutting.walks import smooth_cuts, walks_along
from ..mesh.flat import FlatSurface
from ..mesh.tuning import MIN_UPWARD_SLOPE
from .tuning import BOX_GAIN_WEIGHT, CUT_FRACTIONS, CUT_SECTORS, MAX_SMOOTHING_RINGS, MIN_CUT_FRACTION


@dataclass(frozen=True)
class Preview:
    """The rough outline of one half of a cut island, and its way up."""

    outline: Plane
    upward: complex


class Cuts:
    """Some chords of an island, which is `flat` by itself. The first is the one that promises most for its price.

    `cost` is by half-edge, and `turn` is how the island is to lie. No cut takes off less than `least_area`.
    """

    def __init__(self, flat: FlatSurface, cost: Floats, turn: complex, total_area: float, least_area: float) -> None:
        self._flat = flat
        self._chords, self._cost = Chords.across(flat, cost)
        self._chords = self._chords.subset(self._chords.areas(flat.uv).min(0) >= least_area)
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
        gain = smaller + chords.hull_gains(uv) + BOX_GAIN_WEIGHT * chords.box_gains(uv * turn)
        worth = gain / self.prices * np.minimum(share / MIN_CUT_FRACTION, 1) ** 2

        outline = uv[chords.loops.vertices]
        direction = np.angle(outline[chords.first] + outline[chords.second] - 2 * outline.mean()) / (2 * np.pi)
        kind = (
            np.digitize(share, CUT_FRACTIONS) * CUT_SECTORS
            + np.floor(direction * CUT_SECTORS).astype(int) % CUT_SECTORS
        )
        best = group_argmax(kind, worth, kind.max() + 1)
        best = best[best >= 0]
        return best[np.argsort(-worth[best], kind="stable")]

    def previews(self, index: int) -> list[Preview]:
        """Return about the outlines of a cut's two halves, the larger first."""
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
        """Return the outline within a rim.

        Its way up is the mean gradient of height, which is an integral round the rim.
        """
        outline = self._flat.uv[rim]
        normals = -0.5j * (np.roll(outline, -1) - np.roll(outline, 1))
        area = cross(outline, np.roll(outline, -1)).sum() / 2
        _, back, up = normals @ self._flat.surface.points[rim]
        return Preview(outline, complex(up if abs(up) > MIN_UPWARD_SLOPE * area else back))

    def made(self, index: int) -> FlatSurface:
        """Cut the island along a smoothed chord."""
        half = self._chords.subset(np.array([index])).halves()
        bridged = self._chords.tree.surface
        rings = min(2 + len(half) // 10, MAX_SMOOTHING_RINGS)
        half = smooth_cuts(bridged, self._cost, walks_along(bridged, half), rings)
        return self._flat.cut(half[half < len(self._flat.surface.twin)])

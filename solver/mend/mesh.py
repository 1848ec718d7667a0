"""The mesh that is being mended. Each of its corners knows its place on the scan."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Bools, Floats, Ints, components, cycle_order, mask_of, pair_keys
from ..mesh.loops import Loops
from ..mesh.pairing import find_edges
from ..mesh.points import SurfacePoints
from ..mesh.repair import Repaired
from ..mesh.surface import Surface, halves_of
from .tuning import MIN_CUT_SHARE

# The kinds of faces. A pinhole's show the texture of its rim; the others but the first need one of their own.
SCANNED, PINHOLE, PATCH, BASE, HEALED = range(5)


@dataclass(frozen=True)
class WorkMesh:
    """A manifold triangle mesh in the scan's space."""

    points: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    places: SurfacePoints  # (3 m,) on the scan; for an invented corner, one nearby
    kind: Ints  # (m,)
    shading: Floats  # (n, 3) the light that is baked into the colours

    @classmethod
    def of(cls, vertices: Floats, repaired: Repaired) -> "WorkMesh":
        """Start from a scan with these (n, 3) vertices, as it was repaired."""
        surface = repaired.surface
        corners = 3 * repaired.source_face[:, None] + np.where(repaired.flipped[:, None], [0, 2, 1], [0, 1, 2])
        kind = np.full(len(corners), SCANNED, np.int8)
        shading = np.ones((len(surface.points), 3), np.float32)
        return cls(vertices[surface.origin], surface.faces, SurfacePoints.corners(corners.ravel()), kind, shading)

    @cached_property
    def surface(self) -> Surface:
        twin = find_edges(self.faces, len(self.points)).twin
        return Surface(self.points, self.faces, twin, np.arange(len(self.faces)), np.arange(len(self.points)))

    @cached_property
    def loops(self) -> Loops:
        """Return all boundary loops."""
        following = self.surface.following
        border = np.flatnonzero(following >= 0)
        successor = np.searchsorted(border, following[border])
        count, label = components(np.arange(len(border)), successor, len(border))
        return Loops(border[cycle_order(successor, label)], np.bincount(label, minlength=count))

    @property
    def size(self) -> float:
        """Return the root of the area."""
        return float(np.sqrt(self.surface.area.sum()))

    def on_scan(self, samples: SurfacePoints) -> SurfacePoints:
        """Convert points on scanned faces to their places on the scan."""
        corners = (self.places.weights.take(3 * samples.faces + k, 1) for k in range(3))
        return SurfacePoints(self.places.faces[3 * samples.faces], samples.blend(*corners))

    def only(self, is_kept: Bools) -> "WorkMesh":
        """Keep some faces, and their vertices."""
        faces = self.faces[is_kept]
        is_used = mask_of(faces, len(self.points))
        places = self.places.subset(halves_of(np.flatnonzero(is_kept)))
        faces = (np.cumsum(is_used, dtype=np.int32) - 1)[faces]
        return WorkMesh(self.points[is_used], faces, places, self.kind[is_kept], self.shading[is_used])

    def extended(self, points: Floats, shading: Floats, faces: Ints, places: SurfacePoints, kind: Ints) -> "WorkMesh":
        """Add vertices and faces."""
        return WorkMesh(
            np.concatenate([self.points, points]),
            np.concatenate([self.faces, faces], dtype=np.int32),
            SurfacePoints.joined([self.places, places]),
            np.concatenate([self.kind, kind], dtype=np.int8),
            np.concatenate([self.shading, shading], dtype=np.float32),
        )

    def clipped(self, normal: Floats, level: float) -> "WorkMesh":
        """Keep what lies above a level along a unit normal. The new border lies exactly in that plane."""
        height = self.points @ normal - level
        is_above = (height > 0)[self.faces]
        count = is_above.sum(1)
        crossing = np.flatnonzero((count == 1) | (count == 2))
        is_tip_kept = count[crossing] == 1
        # The tip of a face is its corner that is alone on its side.
        corners = (
            3 * crossing[:, None] + ((is_above[crossing] == is_tip_kept[:, None]).argmax(1)[:, None] + [0, 1, 2]) % 3
        )
        vertices = self.faces.ravel()[corners]
        tip, ends = vertices[:, :1], vertices[:, 1:]
        share = (height[tip] / (height[tip] - height[ends])).clip(MIN_CUT_SHARE, 1 - MIN_CUT_SHARE)
        _, first, new = np.unique(pair_keys(tip, ends, len(height)), return_index=True, return_inverse=True)

        def at_cuts(values: Floats) -> Floats:
            return (values[tip] + share[..., None] * (values[ends] - values[tip])).reshape(-1, 3)[first]

        points = at_cuts(self.points)
        points -= np.outer(points @ normal - level, normal)
        own = self.places.weights[:, corners]
        weights = np.concatenate([own, own[..., :1] + share * (own[..., 1:] - own[..., :1])], 2)
        vertices = np.column_stack([vertices, len(height) + new.reshape(-1, 2)])
        # Of the five points of a face, the last two are on the cut.
        tips, stumps = np.flatnonzero(is_tip_kept), np.flatnonzero(~is_tip_kept)
        row = np.concatenate([tips, stumps, stumps])[:, None]
        column = np.repeat([[0, 3, 4], [3, 1, 2], [3, 2, 4]], [len(tips), len(stumps), len(stumps)], 0)
        source = np.repeat(self.places.faces[corners[row[:, 0], 0]], 3)
        places = SurfacePoints(source, weights[:, row, column].reshape(2, -1).astype(np.float32))
        whole = self.extended(
            points, at_cuts(self.shading), vertices[row, column], places, self.kind[crossing[row[:, 0]]]
        )
        return whole.only(np.append(count == 3, np.ones(len(row), bool)))

    def moved(self, matrix: Floats) -> "WorkMesh":
        """Apply a (4, 4) rigid motion."""
        return replace(self, points=self.points @ matrix[:3, :3].T + matrix[:3, 3])

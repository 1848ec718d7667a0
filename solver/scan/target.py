"""A light mesh that a scan is baked onto, before and after it has its images."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Ints
from ..mesh.points import SurfacePoints
from ..texels.baking import Baked
from ..texels.color import to_linear
from ..texels.expressions import NORMAL, POSITION, Tangent
from ..texels.images import Channel, Encoding, look_up
from ..texels.surface import Evaluator, ShadedSurface
from ..texels.tangents import from_tangent_space
from ..texels.tiles import stack_tiles, tiles_in_use
from .scan import Scan, shown_color

UV = "uv"  # the attribute of a target's surface that holds its UV map


@dataclass(frozen=True)
class BakeTarget:
    """A light mesh with its UV map and its tangent space."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    surface: ShadedSurface  # without materials

    @classmethod
    def of(cls, vertices: Floats, corner_vertices: Ints, triangles: Ints, normals: Floats, uvs: Floats) -> "BakeTarget":
        """Build one from (m, 3) triangles of k corners, which have (k,) vertices, (k, 3) normals and (k, 2) UVs."""
        by_corner = {POSITION.name: vertices[corner_vertices], NORMAL.name: normals, UV: uvs}
        return cls(vertices, corner_vertices[triangles], ShadedSurface.bare(triangles, by_corner))

    @property
    def uvs(self) -> Floats:
        """Return the (m, 3, 2) UVs of the triangles."""
        return self.surface.uvs(UV)


@dataclass(frozen=True)
class BakedMesh:
    """A bake target with its images, as they are stored. It can be rendered."""

    target: BakeTarget
    scan: Scan  # which has the values of the channels that were not baked
    kinds: dict[str, Channel]  # of those that were
    baked: Baked  # with the pixels of the scan's `channels`

    @property
    def vertices(self) -> Floats:
        return self.target.vertices

    @property
    def faces(self) -> Ints:
        return self.target.faces

    @property
    def has_alpha(self) -> bool:
        return self.scan.has_alpha

    def with_pixels(self, pixels: dict[str, np.ndarray]) -> "BakedMesh":
        """Replace some images by these (h, w, components) pixels of their stacked tiles."""
        return replace(self, baked=replace(self.baked, pixels=self.baked.pixels | pixels))

    def without_normal_map(self) -> "BakedMesh":
        pixels = {name: each for name, each in self.baked.pixels.items() if name != self.scan.channels.normal}
        return replace(self, baked=replace(self.baked, pixels=pixels))

    def look(self, places: SurfacePoints) -> tuple[Floats, Floats]:
        """Return the (4, k) linear colour, with emission and alpha, and the (3, k) shading normal at k points."""
        names = self.scan.channels
        uv = self._uv_at(places)
        color = self._values(names.color, uv)
        alpha = color[3] if len(color) > 3 else self._values(names.alpha, uv)[0]
        shown = shown_color(color[:3] + self._values(names.emission, uv), alpha, self.scan.cutoff)
        frame = Evaluator(self.target.surface, places)
        if names.normal not in self.baked.pixels:
            return shown, frame(NORMAL)
        local = 2 * look_up(self.baked.pixels[names.normal], uv)[:3] - 1
        local[1] *= -1 if self.kinds[names.normal].is_green_down else 1
        return shown, from_tangent_space(local, frame(NORMAL), frame(Tangent(UV)))

    def finish(self, places: SurfacePoints) -> Floats:
        """Return the (2, k) roughness and metal at k points."""
        uv = self._uv_at(places)
        return np.stack(
            [self._values(name, uv)[0] for name in (self.scan.channels.roughness, self.scan.channels.metal)]
        )

    def _uv_at(self, places: SurfacePoints) -> Floats:
        uvs = self.target.uvs
        return places.blend(*stack_tiles(uvs, tiles_in_use(uvs)).take(places.faces, 0).transpose(1, 2, 0))

    def _values(self, channel: str, uv: Floats) -> Floats:
        """Return a channel's (components, k) linear values at (2, k) places in the stacked tiles."""
        if channel in self.baked.pixels:
            values = look_up(self.baked.pixels[channel], uv)
            if self.kinds[channel].encoding == Encoding.SRGB:
                values[:3] = to_linear(values[:3])
            return values * np.float32(self.baked.channels[channel].scale)
        if channel in self.baked.channels:
            constant = np.array(self.baked.channels[channel].middle, np.float32)[:, None]
        else:
            constant = self.scan.values(SurfacePoints.centres(np.zeros(1, int)), [channel])[0]
        return np.broadcast_to(constant, (len(constant), uv.shape[1]))

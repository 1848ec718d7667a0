"""A light mesh that a scan is baked onto, before and after it has its images."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from ..mesh.points import SurfacePoints
from ..texels.baking import Baked
from ..texels.color import to_linear
from ..texels.expressions import NORMAL, POSITION, Tangent
from ..texels.images import Channel, look_up
from ..texels.surface import Evaluator, ShadedSurface
from ..texels.tangents import from_tangent_space
from ..texels.tiles import stack_tiles, tiles_in_use
from .scan import Scan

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
    """A bake target with its colour and its normal map, as they are stored. It can be rendered."""

    target: BakeTarget
    color: np.ndarray | tuple[float, ...]  # (h, w, 3 or 4) pixels of the stacked tiles, or one linear colour
    normal: np.ndarray | None
    is_green_down: bool

    @classmethod
    def of(cls, scan: Scan, target: BakeTarget, channels: dict[str, Channel], baked: Baked) -> "BakedMesh":
        """Take the images from a bake that kept the pixels of the scan's colour and normal."""
        if scan.color in channels:
            plain = baked.channels[scan.color].middle
        else:
            plain = tuple(scan.look(SurfacePoints.centres(np.zeros(1, int)))[0][:3, 0])
        color = baked.pixels.get(scan.color, plain)
        return cls(target, color, baked.pixels.get(scan.normal), channels[scan.normal].is_green_down)

    @property
    def vertices(self) -> Floats:
        return self.target.vertices

    @property
    def faces(self) -> Ints:
        return self.target.faces

    @property
    def has_alpha(self) -> bool:
        return np.shape(self.color)[-1] == 4

    def look(self, places: SurfacePoints) -> tuple[Floats, Floats]:
        """Return (4, k) the linear colour with its alpha, and (3, k) the shading normal, at k points of the mesh."""
        uvs = self.target.uvs
        where = places.blend(*stack_tiles(uvs, tiles_in_use(uvs)).take(places.faces, 0).transpose(1, 2, 0))
        color = np.ones((4, len(places)), np.float32)
        if isinstance(self.color, tuple):
            color[: len(self.color)] = np.array(self.color)[:, None]
        else:
            color[: self.color.shape[2]] = look_up(self.color, where)
            color[:3] = to_linear(color[:3])
        frame = Evaluator(self.target.surface, places)
        if self.normal is None:
            return color, frame(NORMAL)
        local = 2 * look_up(self.normal, where)[:3] - 1
        local[1] *= -1 if self.is_green_down else 1
        return color, from_tangent_space(local, frame(NORMAL), frame(Tangent(UV)))

"""A layer of paint on the mesh that it was painted on, and how a scan's points find it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..core import udim
from ..core.arrays import Bools, Floats, Ints, mask_of, norms, unit_vectors
from ..core.blocks import by_blocks
from ..mesh.geometry import area_vectors, face_means
from ..mesh.points import SurfacePoints
from ..mesh.search.nearest import nearest_hits
from ..mesh.search.rays import Tracer
from ..texels import expressions as ex
from ..texels.surface import Evaluator, Overlay, ShadedSurface
from ..texels.tangents import normalized
from ..texels.textures import Texture
from . import tuning

UV = "uv"  # the attribute of a layer's surface that holds its UV map


@dataclass(frozen=True)
class PaintImage:
    """The paint in one channel."""

    strokes: Texture  # with their opacity as the alpha
    scale: float = 1.0  # the factor on its values
    is_normal_map: bool = False
    is_green_down: bool = False  # of a normal map


@dataclass(frozen=True)
class PaintLayer:
    """A mesh, and the paint on it by channel. It can be pickled."""

    points: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    normals: Floats  # (m, 3, 3) at the corners
    uvs: Floats  # (m, 3, 2)
    images: dict[str, PaintImage]

    def transformed(self, matrix: Floats) -> "PaintLayer":
        """Return the layer under a (4, 4) affine map."""
        linear = matrix[:3, :3]
        normals = unit_vectors(self.normals.reshape(-1, 3) @ np.linalg.pinv(linear)).reshape(-1, 3, 3)
        order = slice(None, None, -1 if np.linalg.det(linear) < 0 else 1)
        points = self.points @ linear.T + matrix[:3, 3]
        return replace(
            self, points=points, faces=self.faces[:, order], normals=normals[:, order], uvs=self.uvs[:, order]
        )

    def laid_over(self, under: ex.Expression, channel: str, overlay: int, components: int) -> ex.Expression:
        """Return a channel's value under this layer's paint, if the layer is the scan's overlay with this index."""
        image = self.images.get(channel)
        if not image:
            return under
        value: ex.Expression = ex.Lookup(channel, ex.Attribute(UV), extension="EXTEND")
        opacity = ex.Lookup(channel, ex.Attribute(UV), is_alpha=True, extension="EXTEND")
        if image.is_normal_map:
            flip = -1 if image.is_green_down else 1
            vector = ex.apply("MULTIPLY_ADD", value, ex.constant(2, 2 * flip, 2), ex.constant(-1, -flip, -1))
            value = ex.apply("FROM_TANGENT_SPACE", vector, ex.NORMAL, ex.Tangent(UV))
        else:
            value = ex.apply("MULTIPLY", value if components > 1 else ex.apply("X", value), ex.constant(image.scale))
        return ex.apply("MIX", ex.Overlaid(overlay, opacity), under, ex.Overlaid(overlay, value))

    def overlay_on(self, vertices: Floats, faces: Ints, is_reversed: Bools) -> Overlay:
        """Lay the paint on a scan. The (m,) `is_reversed` faces of that are wound the wrong way."""
        by_corner = {
            ex.POSITION.name: self.points[self.faces.ravel()],
            ex.NORMAL.name: self.normals.reshape(-1, 3),
            UV: self.uvs.reshape(-1, 2),
        }
        surface = ShadedSurface.bare(np.arange(self.faces.size).reshape(-1, 3), by_corner)
        surface.textures.update({channel: image.strokes for channel, image in self.images.items()})
        if any(image.is_normal_map for image in self.images.values()):
            surface.add_tangents([UV])
        return Overlay(surface, _Finder(self, surface, vertices, faces, is_reversed))

    def painted_faces(self) -> Bools:
        """Mark the faces that have paint within their bounding box in the map."""
        is_painted = np.zeros(len(self.faces), bool)
        centres = self.uvs.mean(1)
        for image in self.images.values():
            for number, pixels in image.strokes.tiles.items():
                is_tiled = image.strokes.is_tiled
                inside = udim.number_at(*centres.T) == number if is_tiled else np.ones(len(centres), bool)
                is_painted[inside] |= _any_in_boxes(pixels[..., 3] > 0, self.uvs[inside] - udim.corner_of(number))
        return is_painted


def _any_in_boxes(mask: Bools, uvs: Floats) -> Bools:
    """Tell for each of (k, 3, 2) triangles whether an (h, w) mask is set in or beside its bounding box."""
    sums = np.pad(mask.cumsum(0, np.int32).cumsum(1, np.int32), ((1, 0), (1, 0)))
    size = np.array(mask.shape[::-1])
    left, bottom = (np.nan_to_num(uvs.min(1)) * size - 1).clip(0, size - 1).astype(int).T
    right, top = (np.nan_to_num(uvs.max(1)) * size + 2).clip(1, size).astype(int).T
    return sums[top, right] - sums[top, left] - sums[bottom, right] + sums[bottom, left] > 0


class _Finder:
    """Takes samples of a scan onto a layer's mesh, along that mesh's normals, as the bake came the other way.

    Each face of the scan near the paint knows where its middle lies. Its samples walk on from there.
    """

    def __init__(
        self, layer: PaintLayer, surface: ShadedSurface, vertices: Floats, faces: Ints, is_reversed: Bools
    ) -> None:
        self._tracer = tracer = Tracer.of(layer.points, layer.faces)
        self._vertices = np.nan_to_num(vertices - tracer.centre).astype(np.float32)
        self._faces = faces
        self._reach = tuning.PAINT_REACH * tracer.size + np.sqrt(tracer.area.mean())
        near = _near_paint(layer, np.nan_to_num(vertices), faces, self._reach)
        self._is_near = mask_of(near, len(faces))
        self._row = np.cumsum(self._is_near) - 1
        if not len(near):
            return
        normals = area_vectors(vertices, faces[near]) * np.where(is_reversed[near], -1, 1)[:, None]
        centres = face_means(vertices, faces[near])
        places = nearest_hits(tracer, centres, normals).places
        points = np.ascontiguousarray(face_means(self._vertices, faces[near]).T, np.float32)
        for _ in range(2):  # the normal depends on the place, and the place on the normal
            self._lines = normalized(Evaluator(surface, tracer.on_input(places))(ex.NORMAL))
            places = tracer.follow(points, self._lines, places.faces, tuning.PAINT_STEPS).places
        self._start = places.faces

    def __call__(self, samples: SurfacePoints) -> tuple[Ints, SurfacePoints]:
        """Return the indices of the samples that lie on the layer, and their places there."""
        chosen = np.flatnonzero(self._is_near[samples.faces])
        samples = samples.subset(chosen)
        if not len(chosen):
            return chosen, samples
        row = self._row[samples.faces]
        points = np.ascontiguousarray(samples.interpolate(self._faces, self._vertices).T, np.float32)
        hits = self._tracer.follow(points, self._lines.take(row, 1), self._start[row], tuning.PAINT_STEPS)
        found = np.flatnonzero(hits.distance < self._reach)
        return chosen[found], self._tracer.on_input(hits.places.subset(found))


def _near_paint(layer: PaintLayer, vertices: Floats, faces: Ints, reach: float) -> Ints:
    """Return the faces of a scan that may come within `reach` of a painted face."""
    painted = layer.points[layer.faces[layer.painted_faces()]]
    if not len(painted):
        return np.zeros(0, int)
    reach += _radii(painted).max()
    tree = cKDTree(painted.mean(1), balanced_tree=False)

    def is_near(rows: slice) -> Bools:
        corners = vertices[faces[rows]]
        limit = reach + _radii(corners)
        return tree.query(corners.mean(1), eps=0.2, distance_upper_bound=1.2 * limit.max())[0] < 1.2 * limit

    return np.flatnonzero(by_blocks(is_near, len(faces)))


def _radii(triangles: Floats) -> Floats:
    """Return the distance from the middle of each of (k, 3, 3) triangles to its farthest corner."""
    return norms((triangles - triangles.mean(1, keepdims=True)).reshape(-1, 3)).reshape(-1, 3).max(1)

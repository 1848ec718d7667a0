"""A scan as the add-on hands it over, and its look at points on it."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Bools, Floats, Ints, unit_vectors
from ..core.blocks import by_blocks
from ..mesh.geometry import area_vectors, shown_normals
from ..mesh.points import SurfacePoints
from ..mesh.repair import Repaired
from ..paint.layers import PaintLayer
from ..texels.expressions import FACING, NORMAL, POSITION
from ..texels.surface import Evaluator, ShadedSurface
from ..texels.tangents import normalized
from . import tuning


@dataclass(frozen=True)
class LookChannels:
    """The names of the channels that a likeness sees. Every material of a scan has them."""

    color: str
    alpha: str
    emission: str
    normal: str
    roughness: str
    metal: str


@dataclass(frozen=True)
class Scan:
    """A scan's geometry and look, with directions in the light mesh's space."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    surface: ShadedSurface
    is_mirrored: Bools  # (m,) the faces whose winding has to be reversed, as that of a mirrored object
    lacks_normals: Bools  # (m,) those that are shaded flat only because their file had no normals
    is_clear: Bools  # (m,) those whose material may let something behind it show
    is_blended: Bools  # (m,) those whose material blends by its alpha, unlike a mask
    channels: LookChannels
    cutoff: float | None = None  # the alpha from which a mask is opaque, if no face is blended
    invented: Floats | None = None  # (m,) 0 on a scanned face, 1 on one that mending made up, and 2 on its underside
    paint: tuple[PaintLayer, ...] = ()  # which its materials read as the surface's overlays

    @property
    def has_alpha(self) -> bool:
        return bool(self.is_clear.any())

    def contrary_faces(self) -> Bools:
        """Mark the faces whose winding says the opposite of their normals."""
        attributes = self.surface.attributes
        if NORMAL.name not in attributes:
            return np.zeros(len(self.faces), bool)

        def block(rows: slice) -> Bools:
            corners = self.surface.triangles[rows]
            first, second, third = (attributes[POSITION.name].take(each, 1) for each in corners.T)
            by_winding = normalized(np.cross(second - first, third - first, axis=0))
            cosines = [np.einsum("ij,ij->j", by_winding, attributes[NORMAL.name].take(each, 1)) for each in corners.T]
            return np.max(cosines, 0) < tuning.CONTRARY_COSINE

        with np.errstate(all="ignore"):
            return by_blocks(block, len(self.faces))

    def oriented(self) -> "Scan":
        """Turn the mirrored faces back."""
        if not self.is_mirrored.any():
            return self
        return replace(self, faces=self._unmirrored(self.faces))

    def shaded(self, repaired: Repaired) -> "Scan":
        """Add the normals that an `oriented` scan lacks, and its tangents."""
        surface = self.surface
        if self.lacks_normals.any() and NORMAL.name in surface.attributes:
            surface = replace(surface, attributes=surface.attributes | {NORMAL.name: self._smooth_normals(repaired)})
        surface.add_tangents([])
        return replace(self, surface=replace(surface, triangles=self._unmirrored(surface.triangles)))

    def painted(self, is_reversed: Bools) -> "Scan":
        """Lay the paint on a `shaded` scan, of which some faces are wound the wrong way."""
        overlays = tuple(layer.overlay_on(self.vertices, self.faces, is_reversed) for layer in self.paint)
        return replace(self, surface=replace(self.surface, overlays=overlays))

    def as_given(self, places: SurfacePoints) -> SurfacePoints:
        """Convert places on an `oriented` scan to those on its faces as they were given."""
        weights = places.barycentric
        return SurfacePoints.from_barycentric(
            places.faces, np.where(self.is_mirrored[places.faces, None], weights[:, ::-1], weights)
        )

    def _unmirrored(self, triangles: Ints) -> Ints:
        return np.where(self.is_mirrored[:, None], triangles[:, ::-1], triangles)

    def _smooth_normals(self, repaired: Repaired) -> Floats:
        """Return (3, corners) smooth normals in each object's own space, as the other normals are."""
        surface = repaired.surface
        facing = unit_vectors(area_vectors(surface.points, surface.faces))
        across = surface.twin.reshape(-1, 3) // 3
        cosine = np.column_stack([np.einsum("ij,ij->i", facing, facing.take(others, 0)) for others in across.T])
        is_flat = ((cosine > tuning.COPLANAR_COSINE) & (across >= 0)).any(1) & (
            (cosine > tuning.COPLANAR_COSINE) | (cosine < tuning.CHAMFER_COSINE)
        ).all(1)
        is_chamfer = (cosine < tuning.CHAMFER_COSINE) & is_flat[:, None] & is_flat[across]
        fans = surface.cut(np.flatnonzero((cosine < tuning.CREASE_COSINE) | is_chamfer)).faces

        corners = self._unmirrored(self.surface.triangles)[repaired.source_face]
        corners = np.where(repaired.flipped[:, None], corners[:, [0, 2, 1]], corners)
        positions = np.ascontiguousarray(self.surface.attributes[POSITION.name].T)
        smooth = shown_normals(positions, corners, fans)
        sign = np.where(repaired.flipped ^ self.is_mirrored[repaired.source_face], -1, 1)
        chosen = self.lacks_normals[repaired.source_face]
        normals = self.surface.attributes[NORMAL.name].copy()
        normals[:, corners[chosen].ravel()] = (smooth[fans[chosen]] * sign[chosen, None, None]).reshape(-1, 3).T
        return normals

    def look(self, places: SurfacePoints) -> tuple[Floats, Floats]:
        """Return the (4, k) linear colour, with emission and alpha, and the (3, k) shading normal at k points."""
        names = self.channels
        color, emission, alpha, normal = self.values(places, [names.color, names.emission, names.alpha, names.normal])
        return shown_color(color + emission, alpha[0], self.cutoff), normal

    def finish(self, places: SurfacePoints) -> Floats:
        """Return the (2, k) roughness and metal at k points."""
        return self.values(places, [self.channels.roughness, self.channels.metal])[:, 0]

    def values(self, places: SurfacePoints, channels: list[str]) -> Floats:
        """Evaluate c channels at k points, which gives (c, 3, k)."""
        places = replace(places, values={FACING.name: np.ones((1, len(places)), np.float32)} | places.values)
        values = np.empty((len(channels), 3, len(places)), np.float32)
        for material, chosen in self.surface.by_material(places):
            evaluate = Evaluator(self.surface, places.subset(chosen))
            with np.errstate(all="ignore"):
                for row, name in zip(values, channels, strict=True):
                    row[:, chosen] = evaluate(material[name])[:3]
        return np.nan_to_num(values, copy=False)


def shown_color(color: Floats, alpha: Floats, cutoff: float | None) -> Floats:
    """Stack (3, k) colours on their (k,) alpha, which a `cutoff` turns into a mask."""
    return np.vstack([color, alpha if cutoff is None else alpha >= cutoff], dtype=np.float32)

"""How many texels a surface has, and how large an image has to be to hold them."""

from dataclasses import dataclass

import numpy as np

from ..core import udim
from ..core.arrays import Floats, Ints
from ..core.errors import MeshError, OptionError
from ..mesh.points import SurfacePoints
from ..mesh.surface import halves_of
from . import tuning
from .expressions import Lookup, subexpressions
from .surface import Evaluator, ShadedSurface


def uv_areas(uvs: Floats) -> Floats:
    """Return the (m,) areas of (m, 3, 2) UV triangles."""
    (u1, v1), (u2, v2) = (uvs[:, 1:].astype(float) - uvs[:, :1]).transpose(1, 2, 0)
    return np.abs(u1 * v2 - u2 * v1) / 2


def texels_of(surface: ShadedSurface, faces: Ints) -> Floats:
    """Return the (k,) texels of the finest texture on each of these triangles; at least its half of a vertex."""
    texels = np.full(len(faces), 0.5)
    for material, chosen in surface.by_material(SurfacePoints.centres(faces)):
        corners = SurfacePoints.corners(halves_of(faces[chosen]))
        evaluate = Evaluator(surface, corners)
        for lookup in (term for term in subexpressions(*material.values()) if isinstance(term, Lookup)):
            texture = surface.textures.get(lookup.texture)
            if not texture:  # Cycles has yet to make it
                continue
            places = np.broadcast_to(evaluate(lookup.uv)[:2], (2, len(corners.faces)))
            places = np.nan_to_num(places.T.reshape(-1, 3, 2))
            texels[chosen] = np.maximum(texels[chosen], uv_areas(places) * texture.texels)
            absent = set(udim.number_at(*places.mean(1).T).tolist()) - set(texture.tiles) if texture.is_tiled else ()
            if absent:
                raise MeshError(f"The image '{texture.name}' has no tile {min(absent)}, which faces use. Add its file")
    return texels


def total_texels(surface: ShadedSurface) -> float:
    """Estimate the texels that a surface's textures have on all its triangles, from some of them."""
    count = len(surface.triangles)
    faces = (
        np.arange(count)
        if count <= 16 * tuning.RESOLUTION_PROBES
        else SurfacePoints.scattered(np.ones(count), 16 * tuning.RESOLUTION_PROBES).faces
    )
    return float(texels_of(surface, faces).mean() * count)


@dataclass(frozen=True)
class Sizing:
    """The options that decide the longer side of the new images."""

    size: int  # in pixels; 0 to keep the source's resolution
    texel_size: float = 0.0  # in the surface's units; if it is above 0, it decides
    may_lose: bool = False  # most of the source's texels, without a warning

    def side(self, covered: float, surface_area: float, texels: float) -> tuple[int, list[str]]:
        """Choose the image's longer side.

        `covered` is the UV map's area over the square of the image's longer side. `texels` are the source's.

        Also returns a warning if most of those are lost.
        """
        keeping = np.sqrt(texels / max(covered, 1e-12))
        automatic = int(np.clip(2 ** np.ceil(np.log2(tuning.MIN_SIDE_SHARE * keeping)), *tuning.AUTOMATIC_SIDE_RANGE))
        side = self.size or automatic
        if self.texel_size:
            side = 4 * int(np.ceil(np.sqrt(surface_area / max(covered, 1e-12)) / self.texel_size / 4))
            if not tuning.SIDE_RANGE[0] <= side <= tuning.SIDE_RANGE[1]:
                fix = "a larger texel size, or more tiles" if side > tuning.SIDE_RANGE[1] else "a smaller texel size"
                raise OptionError(f"Texels of {self.texel_size:.3g} need images of {side:,} pixels. Choose {fix}")
        elif side < tuning.SIDE_RANGE[0]:
            raise OptionError(
                f"An image of {side} pixels is too small. Choose at least {tuning.SIDE_RANGE[0]}, or 0 for automatic"
            )
        kept = (side / keeping) ** 2
        if kept >= tuning.MIN_KEPT_TEXEL_SHARE or self.may_lose:
            return side, []
        fix = (
            f"Images of {automatic} pixels would keep them"
            if automatic >= tuning.MIN_SIDE_SHARE * keeping
            else "More tiles would keep more"
        )
        return side, [f"Images of {side} pixels hold only {max(kept, 0.01):.0%} of the original's texels. {fix}"]

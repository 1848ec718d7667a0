"""Figures for any UV map, measured on the values as they are stored."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import TINY, Floats, Plane, cross, dot
from ..core.blocks import by_blocks
from ..core.results import Distortion
from .geometry import face_means, sides
from .source import InputMesh
from .surface import Surface
from .tuning import DEGENERATE_AREA, MAX_SHEAR, SHEAR_BINS


@dataclass(frozen=True)
class FaceMeasures:
    """The distortion of each face, as (m,) arrays.

    Triangles without area in space have weight 0, and ratio and shear 1.
    """

    weight: Floats  # share of the surface
    signed_area: Floats  # in UV space
    ratio: Floats  # share of the UV area over the share that is due
    shear: Floats

    def summary(self, folds: int, islands: int, seam_length: float, tiles: int) -> Distortion:
        """Return the figures for the whole map, with those that are not known by face."""
        by_shear = np.cumsum(np.bincount((np.log(self.shear) * SHEAR_BINS).astype(np.int32), self.weight))
        variance = float(np.sum(self.weight * (self.ratio - 1) ** 2))
        return Distortion(
            sd=float(self.ratio[self.weight > 0].std()),
            weighted_sd=variance**0.5,
            energy=np.pi * variance,
            shear=float(np.sum(self.weight * self.shear)),
            folds=folds,
            islands=islands,
            coverage=float(np.abs(self.signed_area).sum()) / tiles,
            worst_shear=float(np.exp((np.searchsorted(by_shear, 0.99) + 0.5) / SHEAR_BINS)),
            seam_length=seam_length,
        )


def measure_faces(
    source: InputMesh, corners: Plane, aspect: float = 1.0, density: Floats | None = None
) -> FaceMeasures:
    """Measure each face's area ratio and shear.

    `corners` is (m, 3). Shear is measured in an image `aspect` times as wide as high.
    """
    judged = source.area > DEGENERATE_AREA * source.area.mean()
    due = np.where(judged, source.area, 0)
    if density is not None:
        due *= np.exp(face_means(np.log(density), source.faces))
    weight = due / due.sum()

    def measures(rows: slice) -> tuple[Floats, Floats]:
        first, second = (np.subtract(corners[rows, k], corners[rows, 0], dtype=complex) for k in (1, 2))
        signed = cross(first, second) / 2
        first.real *= aspect
        second.real *= aspect
        shear = _shear_of(*sides(source.points, source.faces[rows]), first, second, source.area[rows])
        return signed, np.where(judged[rows], shear, 1)

    signed, shear = by_blocks(measures, len(corners))
    image = np.where(judged, np.abs(signed), 0)
    ratio = np.divide(image, weight * max(image.sum(), TINY), out=np.ones(len(image)), where=judged)
    return FaceMeasures(weight, signed, ratio, shear)


def shear_in(surface: Surface, uv: Plane) -> Floats:
    """Return each face's largest over its smallest stretch in an (n,) map."""
    faces = surface.faces
    area = surface.area
    return by_blocks(
        lambda rows: _shear_of(*sides(surface.points, faces[rows]), *sides(uv, faces[rows]), area[rows]), len(faces)
    )


def _shear_of(side1: Floats, side2: Floats, image1: Plane, image2: Plane, area: Floats) -> Floats:
    """Return the largest over the smallest stretch, from two sides of each triangle, their images and its area."""
    g11, g22, g12 = (np.einsum("ij,ij->i", a, b) for a, b in ((side1, side1), (side2, side2), (side1, side2)))
    stretch = g22 * dot(image1, image1) + g11 * dot(image2, image2) - 2 * g12 * dot(image1, image2)
    scale = 4 * area * np.abs(cross(image1, image2))
    half_sum = np.divide(stretch, scale, out=np.full(len(area), MAX_SHEAR), where=scale > 0).clip(1, MAX_SHEAR / 2)
    return half_sum + np.sqrt(half_sum**2 - 1)

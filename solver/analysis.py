"""Figures for any UV map, whatever made it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .core import udim
from .core.arrays import Bools, Floats, Ints, Plane, group_max, group_sum
from .core.errors import MeshError, check_range
from .core.results import freeze
from .core.spatial import barycentric, candidates
from .mesh.distortion import Distortion, measure_faces
from .mesh.source import read_input
from .mesh.weld import uv_islands

RATIO_BINS = (0, 0.5, 0.8, 0.9, 0.95, 0.99, 1.01, 1.05, 1.1, 1.25, 2, np.inf)  # the edges of the histogram
OVERLAP_SAMPLES = 4000  # an overlap of less than one in this many may go unseen


@dataclass(frozen=True)
class Analysis:
    """The figures of a UV map. Its arrays have a row for each face."""

    distortion: Distortion  # here, a fold is a triangle that is collapsed or runs against its island
    density: float  # pixels per unit of length, over the whole surface
    density_range: tuple[float, float]  # nine tenths of the surface lie between these
    overlap: float  # the share of the UV area that is used more than once, from samples
    histogram: tuple[int, ...]  # triangles by area ratio, between the `RATIO_BINS`
    area: Floats  # (m,) in space
    ratio: Floats  # (m,) share of the UV area over share of the surface
    shear: Floats  # (m,)
    folded: Bools  # (m,)
    tiles: int = 1  # the UDIM tiles that the map uses

    def __post_init__(self) -> None:
        freeze(self.area, self.ratio, self.shear, self.folded)


def analyze(
    vertices: ArrayLike, faces: ArrayLike, uvs: ArrayLike, image_size: tuple[int, int] = (2048, 2048)
) -> Analysis:
    """Measure the (m, 3, 2) UVs of a mesh, in an image of this width and height."""
    for length in image_size:
        check_range("image_size", length, 1, 1e6)
    source = read_input(vertices, faces)
    values = np.ascontiguousarray(uvs, float)
    if values.shape != (*source.faces.shape, 2):
        raise MeshError(f"uvs has the shape {values.shape}; pass a u and a v for each corner of each face")
    broken = np.flatnonzero(~np.isfinite(values).all((1, 2)))
    if len(broken):
        raise MeshError(f"{len(broken):,} of the faces have NaN or infinite UVs. Unwrap them again", faces=broken)
    corners = values.view(complex)[..., 0]
    measures = measure_faces(source, corners, image_size[0] / image_size[1])
    judged = measures.weight > 0
    signed = measures.signed_area
    island, seam_length = uv_islands(source.points, source.faces, corners)
    side = np.where(group_sum(island, signed, island.max() + 1) < 0, -1, 1)
    folded = judged & (signed * side[island] <= 0)
    tiles = _count_tiles(corners[judged], island[judged])
    distortion = measures.summary(int(folded.sum()), len(np.unique(island[judged])), seam_length, tiles)

    density = float(np.sqrt(tiles * distortion.coverage * image_size[0] * image_size[1] / source.area.sum()))
    order = np.argsort(measures.ratio)
    ends = np.searchsorted(np.cumsum(measures.weight[order]), [0.05, 0.95])
    low, high = (density * np.sqrt(measures.ratio[order[ends]])).tolist()
    histogram = tuple(np.histogram(measures.ratio[judged], RATIO_BINS)[0].tolist())
    overlap = _overlap(corners[signed != 0], np.abs(signed[signed != 0]))
    return Analysis(
        distortion=distortion,
        density=density,
        density_range=(low, high),
        overlap=overlap,
        histogram=histogram,
        area=source.area,
        ratio=measures.ratio,
        shear=measures.shear,
        folded=folded,
        tiles=tiles,
    )


def _count_tiles(corners: Plane, island: Ints) -> int:
    """Count the UDIM tiles in use. A map with an island across a border repeats one image instead."""
    centres = corners.mean(1)
    if not udim.is_in_grid(centres.real, centres.imag):
        return 1
    tile = udim.number_at(centres.real, centres.imag)
    is_within = tile == group_max(island, tile.astype(float), island.max() + 1)[island]
    return len(np.unique(tile)) if is_within.all() else 1


def _overlap(corners: Plane, area: Floats) -> float:
    """Estimate the share of the area of (m, 3) UV triangles that another triangle covers too."""
    if not len(area):
        return 0.0
    owner = np.searchsorted(np.cumsum(area), (np.arange(OVERLAP_SAMPLES) + 0.5) * area.sum() / OVERLAP_SAMPLES)
    centres = corners[owner].mean(1)
    is_covered = np.zeros(OVERLAP_SAMPLES, bool)
    # The triangles come in random sets that double. In a deep stack, the first small sets settle nearly every sample.
    order = np.random.default_rng(0).permutation(len(area))
    for faces in np.split(order, 2 ** np.arange(8, (len(area) - 1).bit_length())):
        waiting = np.flatnonzero(~is_covered)
        for point, triangle in candidates(corners[faces], centres[waiting]):
            sample = waiting[point]
            other = faces[triangle]
            is_hit = (barycentric(corners[other], centres[sample]) > 0).all(1) & (other != owner[sample])
            is_covered[sample[is_hit]] = True
    return float(is_covered.mean())

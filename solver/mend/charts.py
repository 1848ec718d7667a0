"""Give regions of a mesh a texture: flatten each with its surroundings, and fill it from those in the plane."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy
from scipy.spatial import cKDTree

from ..core.arrays import TINY, Bools, Floats, Ints, Plane, components, group_members, mask_of, norms
from ..core.progress import Reporter
from ..core.resources import run_jobs
from ..cutting.holes import fill_holes
from ..cutting.topology import cut_to_disks
from ..flatten.energy.conformal import ConformalMap
from ..flatten.energy.rigid import rigid_map
from ..flatten.targets import make_charts
from ..mesh.geometry import face_means
from ..mesh.points import SurfacePoints
from ..mesh.surface import Surface
from ..packing.islands import box_of
from ..synthesis.inpainting import inpaint
from ..synthesis.membrane import membrane
from ..texels.raster import Raster
from . import tuning

# From k points on the mesh, and the (3, k) direction of a chart's u there, to (components, k) values.
Look = Callable[[SurfacePoints, Floats], Floats]


@dataclass(frozen=True)
class Chart:
    """The texture of one region."""

    faces: Ints
    corners: Plane  # (k, 3) in pixels
    image: Floats  # (h, w, components)

    def values_at(self, places: Plane) -> Floats:
        """Look up (k,) places in pixels, which gives (k, components)."""
        where = [places.imag - 0.5, places.real - 0.5]
        planes = self.image.transpose(2, 0, 1)
        return np.column_stack([scipy.ndimage.map_coordinates(each, where, order=1, mode="nearest") for each in planes])


@dataclass(frozen=True)
class Surroundings:
    """A mesh, with what is known of its look."""

    surface: Surface
    is_known: Bools  # (m,)
    look: Look
    texels: Callable[[Ints], Floats]  # on each of some known faces


def regions_of(surface: Surface, chosen: Bools, label: Ints | None = None) -> list[Ints]:
    """Group some faces by their connection across edges. Faces with another `label` stay apart."""
    faces = np.flatnonzero(chosen)
    half = np.flatnonzero(np.repeat(chosen, 3) & (surface.twin >= 0) & chosen[surface.twin // 3])
    if label is not None:
        half = half[label[half // 3] == label[surface.twin[half] // 3]]
    if not len(faces):
        return []
    first, second = np.searchsorted(faces, [half // 3, surface.twin[half] // 3])
    count, region = components(first, second, len(faces))
    members, starts = group_members(region, count)
    return np.split(faces[members], starts[1:-1])


def fill_regions(around: Surroundings, regions: list[Ints], sides: list[int], reporter: Reporter) -> list[Chart]:
    """Synthesize the regions, each in a chart of at most its side in pixels, at the resolution of its surroundings."""
    surface = around.surface
    centres = face_means(surface.points, surface.faces)
    tree = cKDTree(centres, balanced_tree=False, compact_nodes=False)
    areas = np.array([surface.area[region].sum() for region in regions])
    fair_sides = np.sqrt(tuning.MAX_CHART_TEXELS * (0.8 * areas / (areas.sum() + TINY) + 0.2 / len(regions)))
    jobs = [
        partial(_fill, around, tree, region, min(side, fair))
        for region, side, fair in zip(regions, sides, fair_sides, strict=True)
    ]
    return run_jobs(jobs, fair_sides.tolist(), reporter)


def _fill(around: Surroundings, tree: cKDTree, region: Ints, side: float, reporter: Reporter) -> Chart:
    surface = around.surface
    faces, texel = _neighbourhood(around, tree, region)
    faces, corners = _flattened(surface, faces, region)
    low, size = box_of(corners.ravel())
    texel = max(texel, size.real / side, size.imag / side) + TINY
    margin = tuning.CHART_PADDING
    corners = (corners - low) / texel + margin * (1 + 1j)
    shape = int(size.real / texel) + 2 * margin + 1, int(size.imag / texel) + 2 * margin + 1

    is_own = np.isin(faces, region)
    is_hole = np.zeros(shape[::-1], bool)
    is_hole.ravel()[rasterized(corners[is_own], shape)[1]] = True
    known = np.flatnonzero(around.is_known[faces])
    samples, pixels = rasterized(corners[known], shape)
    along_u = _u_directions(surface.points[surface.faces[faces[known]]], corners[known])[samples.faces].T
    values = around.look(SurfacePoints(faces[known][samples.faces], samples.weights), along_u)
    image = np.zeros((*is_hole.shape, len(values)), np.float32)
    is_known = np.zeros_like(is_hole)
    image.reshape(-1, len(values))[pixels] = values.T
    is_known.ravel()[pixels] = True
    is_known &= ~is_hole
    reporter.report(0.3)
    image = inpaint(image, is_known, is_hole)

    low, size = box_of(corners[is_own].ravel())
    left, bottom = int(low.real) - margin + 1, int(low.imag) - margin + 1
    box = slice(bottom, int((low + size).imag) + margin), slice(left, int((low + size).real) + margin)
    image = membrane(image[box], (is_known | is_hole)[box])
    if values.size:
        image = image.clip(values.min(1), values.max(1))
    return Chart(faces[is_own], corners[is_own] - complex(left, bottom), image)


def _neighbourhood(around: Surroundings, tree: cKDTree, region: Ints) -> tuple[Ints, float]:
    """Return a region with the faces round it, and the side of a texel on those."""
    surface = around.surface
    points = surface.points[np.unique(surface.faces[region])]
    across = surface.twin.reshape(-1, 3)[region].ravel()
    rim = np.unique(across[across >= 0] // 3)
    rim = rim[around.is_known[rim]]
    if not len(rim):  # a whole piece
        return region, np.sqrt(surface.area[region].mean())
    texel = float(np.sqrt(surface.area[rim].sum() / around.texels(rim).sum()))
    reach = max(tuning.SURROUNDINGS * np.sqrt(surface.area[region].sum()), tuning.MIN_SURROUNDINGS * texel)
    centre = points.mean(0)
    near = np.array(tree.query_ball_point(centre, norms(points - centre).max() + reach), int)
    distance = cKDTree(tree.data[rim][:: len(rim) // 500 + 1]).query(tree.data[near], distance_upper_bound=reach)[0]
    near = near[np.argsort(distance, kind="stable")[: np.count_nonzero(distance < reach)]]
    near = near[~np.isin(near, region)]
    most = tuning.MAX_SURROUNDINGS_SHARE * surface.piece_area[surface.face_piece[region[0]]]
    return np.unique(np.concatenate([region, rim, near[np.cumsum(surface.area[near]) < most]])), texel


def _flattened(surface: Surface, faces: Ints, region: Ints) -> tuple[Ints, Plane]:
    """Return those of the faces that hang together with the region, and their (k, 3) places in a plane."""
    piece = surface.only(faces).face_piece
    faces = faces[piece == piece[np.searchsorted(faces, region[0])]]
    patch = surface.only(faces)
    scale = np.sqrt(patch.area.mean()) + TINY
    patch = Surface((patch.points - patch.points.mean(0)) / scale, patch.faces, patch.twin, patch.polygon, patch.origin)
    disk = cut_to_disks(fill_holes(patch, pinhole=0)[0])
    charts = make_charts(disk)
    stiffness = np.where(mask_of(np.searchsorted(faces, region), len(disk.faces)), 1, tuning.SURROUNDINGS_STIFFNESS)
    uv = rigid_map(ConformalMap(replace(charts, weight=charts.weight * stiffness)))
    return faces, scale * uv[disk.faces[: len(faces)]]


def rasterized(corners: Plane, shape: tuple[int, int]) -> tuple[SurfacePoints, Ints]:
    """Return the points of (k, 3) triangles under the pixels of an image of this width and height, and those pixels."""
    raster = Raster(np.stack([corners.real / shape[0], corners.imag / shape[1]], 2), shape, 1)
    bands = [(*raster.samples(band), band.rows.start) for band in raster.bands()]
    nothing = SurfacePoints.centres(np.zeros(0, int))
    pixels = np.concatenate([nothing.faces, *(texels + first_row * shape[0] for _, texels, first_row in bands)])
    return SurfacePoints.joined([nothing, *(samples for samples, _, _ in bands)]), pixels


def _u_directions(triangles: Floats, corners: Plane) -> Floats:
    """Return the (k, 3) direction in space in which u grows on (k, 3, 3) triangles with these places in a chart."""
    first, second = (corners[:, k] - corners[:, 0] for k in (1, 2))
    sides = triangles[:, 1:] - triangles[:, :1]
    return second.imag[:, None] * sides[:, 0] - first.imag[:, None] * sides[:, 1]

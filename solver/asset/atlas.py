"""Unwrap a light mesh, with seams and a density that follow the look of its scan."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import TINY, Bools, Floats, Ints, group_sum
from ..core.options import Options, VertexWeights
from ..core.progress import Reporter
from ..core.results import UnwrapResult
from ..mesh.geometry import areas, corner_sums
from ..mesh.points import SurfacePoints
from ..preparation import UnwrapRequest
from ..scan.projection import Projection
from ..scan.study import Study
from ..texels.color import to_srgb
from ..texels.detail.contrast import color_variance
from ..texels.detail.density import detail_density
from ..unwrapping import unwrap_for_repacking
from . import tuning
from .recipe import LayoutOptions
from .reduction import LightMesh


def atlas_request(
    study: Study,
    mesh: LightMesh,
    projection: Projection,
    options: LayoutOptions,
    weights: VertexWeights,
    side: int,
    seams: Ints,
) -> UnwrapRequest:
    """Gather what the unwrap needs, for images with about this side, and with these (k, 2) edges cut."""
    points = mesh.points
    faces = mesh.faces
    size = len(points)

    def signal(samples: SurfacePoints) -> tuple[Floats, Floats]:
        color, normal = study.scan.look(projection.locate(samples))
        return color[:3], normal

    centres = SurfacePoints.centres(np.arange(len(faces)))
    colors = to_srgb(signal(centres)[0].clip(0, 1)).T
    corners = faces.ravel()
    area = areas(points, faces) + TINY
    detail = None
    if options.detail:
        texels = tuning.USUAL_COVERAGE * options.tiles * side**2
        detail = detail_density(points, faces, signal, texels, options.detail, tuning.NORMAL_DETAIL_WEIGHT)

    shape = study.shape
    importance = shape.by_input_face(shape.face_density * np.cbrt(shape.weight))[projection.locate(centres).faces]
    density = corner_sums(area * importance, faces, size) / corner_sums(area, faces, size)
    painted = _weights_at(points, study.scan.vertices, weights)
    if painted.density is not None:
        density *= painted.density
    is_even = np.allclose(density, 1)

    margin = min(max(Options.margin, tuning.MIN_ISLAND_GAP / side), tuning.MAX_MARGIN)
    request = UnwrapRequest(
        vertices=points,
        faces=faces,
        options=Options(domain="FREE", seams="AUTO", margin=margin, priority=options.priority, tiles=options.tiles),
        density=None if is_even else np.maximum(density, density.max() / tuning.MAX_DENSITY_RANGE),
        protected=painted.protected,
        colors=group_sum(corners, np.repeat(colors, 3, 0), size) / np.bincount(corners)[:, None],
        color_variance=color_variance(lambda samples: signal(samples)[0], faces, area, size),
        detail=detail,
        is_baked=True,
        marked_seams=seams,
    )
    if study.scan.invented is None:
        return request
    return _with_small_underside(request, study.scan.invented[projection.locate(centres).faces] > 1)


def _with_small_underside(request: UnwrapRequest, is_underside: Bools) -> UnwrapRequest:
    """Give some faces vertices of their own, which makes islands of them, and few texels."""
    faces = np.asarray(request.faces)
    size = len(np.asarray(request.vertices))
    origin = np.append(np.arange(size), np.unique(faces[is_underside]))
    is_copy = np.arange(len(origin)) >= size
    copied = ("vertices", "protected", "colors", "color_variance", "detail")
    fields = {name: np.asarray(values)[origin] for name in copied if (values := getattr(request, name)) is not None}
    if "detail" in fields:
        fields["detail"][is_copy] = np.minimum(fields["detail"][is_copy], np.median(fields["detail"]))
    density = np.ones(size) if request.density is None else np.asarray(request.density)
    density = density[origin] * np.where(is_copy, tuning.UNDERSIDE_DENSITY, 1)
    return replace(
        request,
        faces=np.where(is_underside[:, None], size + np.searchsorted(origin[size:], faces), faces),
        parts=is_copy.astype(int),
        density=np.maximum(density, density.max() / tuning.MAX_DENSITY_RANGE),
        **fields,
    )


def unwrap_atlas(request: UnwrapRequest, reporter: Reporter) -> UnwrapResult:
    """Run the unwrap as a cached stage."""
    return unwrap_for_repacking(request, keep=False, callback=reporter.as_callback())[0]


def _weights_at(points: Floats, scan_vertices: Floats, weights: VertexWeights) -> VertexWeights:
    """Give each of the (n, 3) points the density and the protection of the scan's nearest vertex."""
    if weights.density is None and weights.protected is None:
        return VertexWeights()
    nearest = cKDTree(np.nan_to_num(scan_vertices), balanced_tree=False).query(points)[1]
    return VertexWeights(
        density=None if weights.density is None else weights.density[nearest],
        protected=None if weights.protected is None else weights.protected[nearest],
    )

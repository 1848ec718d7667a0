"""The whole pipeline: check, repair, cut, flatten, place, and check again."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .core.errors import MeshError
from .core.options import Options
from .core.progress import Callback, Reporter
from .core.results import Repairs, UnwrapResult
from .cutting.holes import fill_holes
from .cutting.topology import classify, cut_to_disks
from .mesh.distortion import DEGENERATE, Distortion, measure_faces
from .mesh.geometry import signed_areas
from .mesh.readback import corner_uvs, count_islands, cut_edges
from .mesh.repair import repair
from .mesh.source import per_item, read_input
from .mesh.surface import Surface
from .packing.pack import Packed, pack
from .seams.flattening import ChartSettings
from .seams.layout import Layout, lay_out, with_largest_halved

AREA_FLOORS = (1, 8, 64)  # ever higher floors under the tiniest triangles, should float32 collapse one
UV_STEPS = 2**24  # on this grid, 1 - v is exact in float32, so glTF's flipped v folds nothing
FAIR_COVERAGE = 0.66  # an atlas that covers less is cut further, and packed again
FEW_ISLANDS = 24  # unless it has this many
PACKING_TRIES = (0, 0.8, 0.93, 1)  # three, by their parts of the progress
UNEVEN = 0.15  # a weighted SD above this earns a warning


def unwrap(
    vertices: ArrayLike,
    faces: ArrayLike,
    *,
    domain: str = Options.domain,
    seams: str = Options.seams,
    quality: str = Options.quality,
    method: str = Options.method,
    margin: float = Options.margin,
    relax: float = Options.relax,
    shear_target: float = Options.shear_target,
    aspect: float = Options.aspect,
    iterations: int | None = None,
    marked_seams: ArrayLike | None = None,
    polygons: ArrayLike | None = None,
    parts: ArrayLike | None = None,
    density: ArrayLike | None = None,
    protected: ArrayLike | None = None,
    callback: Callback | None = None,
) -> UnwrapResult:
    """(n, 3) vertices and (m, 3) faces of any triangle mesh -> an equal-area UV map.

    domain: DISK, SQUARE or FREE, the outline of each island.
    seams: MARKED adds only the cuts that topology forces; AUTO cuts until `shear_target` is met.
    quality: DRAFT, STANDARD or PRECISE.
    method: AUTO, or the paper's PCG or SEM, which run for `iterations` and may leave folds.
    margin: the gap between islands in UV units; half of it stays clear at the image's edge.
    relax: from 0, equal area, to 1, much less shear.
    aspect: the image's width over its height.
    marked_seams: (k, 2) edges to cut.
    polygons: (m,) labels; triangles with one label are one polygon, and are never cut apart.
    parts: (n,) labels; vertices with different labels are never welded.
    density: (n,) positive factors on the texels per unit of area.
    protected: (n,) true where cuts should not go.
    callback: called with each `Progress`; a true result raises `Cancelled`.

    Raises `MeshError` or `OptionError`. With the method AUTO, a result has no folds or overlaps.
    """
    options = Options(domain, seams, quality, method, margin, relax, shear_target, aspect, iterations)
    reporter = Reporter(callback)
    reporter.part(0, 0.1, "Repairing")
    source = read_input(vertices, faces, polygons, marked_seams, parts)
    settings = _chart_settings(options, len(source.points), density, protected)
    repaired = repair(source)
    reporter.part(0.1, 0.15, "Cutting")
    filled, holes = fill_holes(repaired.surface)
    is_closed, handles = classify(filled)
    disks = cut_to_disks(filled, settings.protected)
    settings = replace(settings, opened=is_closed | (handles > 0))
    del filled

    real = disks.real
    for area_floor in AREA_FLOORS:
        layout, packed = _placed(disks, replace(settings, area_floor=area_floor), reporter.part(0.15, 1))
        uv = (np.round(packed.uv * UV_STEPS) / UV_STEPS).astype(np.complex64)
        folded = np.flatnonzero(~(signed_areas(uv.astype(complex), layout.charts.faces[:real]) > 0))
        if method != "AUTO" or not len(folded):
            break
    if not np.isfinite(uv).all() or (method == "AUTO" and len(folded)):
        raise MeshError(
            f"{len(folded):,} of the faces are too small or thin to get a UV area. Merge vertices by distance",
            faces=repaired.source_face[folded],
        )

    corners = corner_uvs(source, repaired, layout.surface, layout.charts.faces, uv)
    measures = measure_faces(source, corners.astype(complex), aspect, settings.density)
    distortion = measures.summary(len(folded), count_islands(layout.surface))
    cuts, cut_count = cut_edges(source, repaired, layout.surface)
    repairs = Repairs(
        **repaired.counts,
        sliver_faces=int((source.area[repaired.source_face] <= DEGENERATE * source.area.mean()).sum()),
        filled_holes=holes,
        closed_pieces=int(is_closed.sum()),
        handles=int(handles.sum()),
        cut_edges=cut_count,
    )
    warnings = _warnings(options, layout, distortion, packed.margin)
    reporter.report(1)
    solution = layout.solution
    uvs = corners.view(np.float32).reshape(-1, 3, 2)
    return UnwrapResult(
        uvs, distortion, repairs, cuts, solution.history, solution.iterations, solution.stop_reason, warnings
    )


def _placed(disks: Surface, settings: ChartSettings, reporter: Reporter) -> tuple[Layout, Packed]:
    """An atlas of a few large islands that packs badly is tried again with smaller ones."""
    options = settings.options
    tries: list[tuple[Layout, Packed]] = []
    may_part = (options.domain, options.seams) == ("FREE", "AUTO") and options.quality != "DRAFT"
    for start, end in pairwise(PACKING_TRIES if may_part else (0, 1)):
        part = reporter.part(start, end)
        if tries:
            disks = with_largest_halved(tries[-1][0], settings)
        layout = lay_out(disks, settings, part.part(0, 0.9, "Flattening"))
        packed = pack(layout.charts, layout.solution.uv, disks.real, options, part.part(0.9, 1, "Packing"))
        tries.append((layout, packed))
        if packed.coverage >= FAIR_COVERAGE or not 1 < layout.charts.count < FEW_ISLANDS:
            break
    return max(tries, key=lambda pair: pair[1].coverage)


def _chart_settings(
    options: Options, size: int, density: ArrayLike | None, protected: ArrayLike | None
) -> ChartSettings:
    factors = None if density is None else per_item("density", density, size)
    if factors is not None and not 0 < factors.max() <= 1e4 * factors.min():
        raise MeshError("density must be positive, and vary by a factor of 10,000 at most")
    return ChartSettings(options, factors, None if protected is None else per_item("protected", protected, size) > 0)


def _warnings(options: Options, layout: Layout, distortion: Distortion, margin: float) -> tuple[str, ...]:
    checks = (
        (distortion.folds, f"{options.method} left {distortion.folds:,} folded faces. The method AUTO leaves none"),
        (layout.rescued, "Extra seams were needed to flatten long or thin parts without folds"),
        (margin < options.margin, f"The margin was lowered to {margin:.2g} to fit {distortion.islands:,} islands"),
        (
            options.seams == "AUTO" and distortion.shear > 1.02 * options.shear_target,
            f"The shear is {distortion.shear:.2f}, and further seams did not reach {options.shear_target:.2f}",
        ),
        (
            distortion.weighted_sd > UNEVEN and not options.relax,
            f"The texel density varies by {distortion.weighted_sd:.0%}. Add seams, or use automatic seams",
        ),
    )
    return tuple(message for applies, message in checks if applies)

"""The whole pipeline: check, repair, cut, flatten, pack, and check again."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .core.arrays import Floats
from .core.errors import MeshError
from .core.options import Options
from .core.progress import Callback, Reporter
from .core.results import Distortion, Repairs, UnwrapResult
from .cutting.holes import fill_holes
from .cutting.topology import classify
from .mesh.distortion import measure_faces
from .mesh.readback import corner_uvs, count_pieces, cut_edges, seam_length
from .mesh.repair import Repaired, repair
from .mesh.source import InputMesh, per_item, read_input
from .mesh.spikes import spike_warnings
from .mesh.tuning import DEGENERATE_AREA
from .packing.pack import Packed, pack
from .packing.rounding import round_to_grid
from .seams.flattening import ChartSettings
from .seams.layout import Layout, lay_out

UNEVEN_SD = 0.15  # a weighted SD above this earns a warning
SPARSE_COVERAGE = 0.5  # and so does a coverage below this, where another priority would cut
MIN_SYMMETRIC_COVERAGE = 0.4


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
    priority: str = Options.priority,
    tiles: int = Options.tiles,
    marked_seams: ArrayLike | None = None,
    polygons: ArrayLike | None = None,
    parts: ArrayLike | None = None,
    density: ArrayLike | None = None,
    protected: ArrayLike | None = None,
    colors: ArrayLike | None = None,
    callback: Callback | None = None,
) -> UnwrapResult:
    """Compute an equal-area UV map for any triangle mesh with (n, 3) vertices and (m, 3) faces.

    domain: DISK, SQUARE or FREE, the outline of each island.
    seams: MARKED adds only the cuts that topology forces; AUTO cuts until `shear_target` is met.
    quality: DRAFT, STANDARD or PRECISE.
    method: AUTO, or the paper's PCG or SEM, which run for `iterations` and may leave folds.
    margin: the gap between islands in UV units; half of it stays clear at the image's edge.
    relax: from 0, equal area, to 1, much less shear.
    aspect: the image's width over its height.
    priority: BALANCED, SEAMS for the shortest seams, or COVERAGE for the fullest image.
    tiles: the number of UDIM tiles.
    marked_seams: (k, 2) edges to cut.
    polygons: (m,) labels; triangles with one label are one polygon, and are never cut apart.
    parts: (n,) labels; vertices with different labels are never welded.
    density: (n,) positive factors on the texels per unit of area.
    protected: (n,) true where cuts should not go.
    colors: (n, 3) in sRGB. Automatic seams keep out of regions with clear features.
    callback: called with each `Progress`; a true result raises `Cancelled`.

    Raises `MeshError` or `OptionError`. With the method AUTO, a result has no folds or overlaps.
    """
    options = Options(domain, seams, quality, method, margin, relax, shear_target, aspect, iterations, priority, tiles)
    reporter = Reporter(callback)
    request = UnwrapRequest(vertices, faces, options, marked_seams, polygons, parts, density, protected, colors)
    return _place(_flatten(request, reporter), options, reporter.span(0.85, 1, "Packing"))


@dataclass(frozen=True)
class UnwrapRequest:
    """All that an unwrap depends on. `unwrap` describes the fields up to `colors`."""

    vertices: ArrayLike
    faces: ArrayLike
    options: Options
    marked_seams: ArrayLike | None = None
    polygons: ArrayLike | None = None
    parts: ArrayLike | None = None
    density: ArrayLike | None = None
    protected: ArrayLike | None = None
    colors: ArrayLike | None = None
    color_variance: Floats | None = None  # (n,) what the `colors` miss between the vertices
    detail: Floats | Callable[[InputMesh, Repaired], Floats] | None = None  # (n,) a further density, or its source
    is_baked: bool = False  # whether the map is for a bake, so that the packer may cut more freely


@dataclass(frozen=True)
class Islands:
    """An unwrap before its packing."""

    source: InputMesh
    repaired: Repaired
    settings: ChartSettings
    layout: Layout
    repairs: Repairs
    warnings: list[str]  # of what is wrong with the mesh


def unwrap_for_repacking(
    request: UnwrapRequest, keep: bool = True, callback: Callback | None = None
) -> tuple[UnwrapResult, Islands | None]:
    """Do what `unwrap` does. With `keep`, also return the islands that `repack` needs."""
    reporter = Reporter(callback)
    islands = _flatten(request, reporter)
    result = _place(islands, islands.settings.options, reporter.span(0.85, 1, "Packing"), request.is_baked)
    return result, islands if keep else None


def repack(
    islands: Islands, margin: float, priority: str, tiles: int, callback: Callback | None = None
) -> tuple[UnwrapResult, Islands | None]:
    """Pack the islands of an earlier unwrap with other options. SEAMS has seams of its own."""
    options = replace(islands.settings.options, margin=margin, priority=priority, tiles=tiles)
    return _place(islands, options, Reporter(callback).span(0, 1, "Packing")), None


def _flatten(request: UnwrapRequest, reporter: Reporter) -> Islands:
    reporter.span(0, 0.1, "Repairing")
    source = read_input(request.vertices, request.faces, request.polygons, request.marked_seams, request.parts)
    settings = _chart_settings(request, len(source.points))
    warnings = [] if request.is_baked else spike_warnings(source)  # a light mesh only follows its scan
    repaired = repair(source)
    if request.detail is not None:
        detail = request.detail(source, repaired) if callable(request.detail) else request.detail
        settings = settings.with_detail(detail)
    bridged, holes = fill_holes(repaired.surface)
    is_closed, handles = classify(bridged)
    repairs = Repairs(
        **repaired.counts,
        sliver_faces=int((source.area[repaired.source_face] <= DEGENERATE_AREA * source.area.mean()).sum()),
        filled_holes=holes,
        closed_pieces=int(is_closed.sum()),
        handles=int(handles.sum()),
    )
    layout = lay_out(repaired.surface, bridged, settings, reporter.span(0.1, 0.85, "Cutting"))
    return Islands(source, repaired, settings, layout, repairs, warnings)


def _chart_settings(request: UnwrapRequest, size: int) -> ChartSettings:
    """Check the request's values for each of so many vertices."""
    density = None if request.density is None else per_item("density", request.density, size)
    if density is not None and not 0 < density.max() <= 1e4 * density.min():
        raise MeshError("density must be positive, and vary by a factor of 10,000 at most")
    return ChartSettings(
        request.options,
        None if density is None else density / np.exp(np.log(density).mean()),
        None if request.protected is None else per_item("protected", request.protected, size) > 0,
        None if request.colors is None else per_item("colors", request.colors, size, width=3),
        request.color_variance,
    )


def _place(islands: Islands, options: Options, reporter: Reporter, is_baked: bool = False) -> UnwrapResult:
    source = islands.source
    repaired = islands.repaired
    solution = islands.layout.solution
    packed = _pack(islands, options, is_baked or islands.settings.follows_detail, reporter.span(0, 0.9))
    surface = packed.flat.surface
    uv, is_folded = round_to_grid(packed.flat.uv, surface.faces)
    if not np.isfinite(uv).all() or (options.method == "AUTO" and is_folded.any()):
        raise MeshError(
            f"{is_folded.sum():,} of the faces are too small or thin to get a UV area. Merge vertices by distance",
            faces=repaired.source_face[is_folded],
        )
    corners = corner_uvs(source, repaired, surface, uv)
    measures = measure_faces(source, corners, options.aspect, islands.settings.density)
    distortion = measures.summary(
        int(is_folded.sum()), surface.piece_count, seam_length(repaired, surface), options.tiles
    )
    cuts, cut_count = cut_edges(source, repaired, surface)
    pieces = count_pieces(source, repaired, surface) if islands.repairs.welded_vertices else surface.piece_count
    reporter.report(1)
    return UnwrapResult(
        corners.view(np.float32).reshape(-1, 3, 2),
        distortion,
        replace(islands.repairs, cut_edges=cut_count),
        cuts,
        solution.history,
        solution.iterations,
        solution.stop_reason,
        _warnings(options, islands, distortion, packed),
        pieces,
    )


def _pack(islands: Islands, options: Options, is_baked: bool, reporter: Reporter) -> Packed:
    """Pack the islands. A symmetric layout for people is cut further only if it would leave most of the image empty."""
    layout = islands.layout
    plan = layout.plan
    is_for_people = options.priority == "BALANCED" and options.tiles == 1 and not is_baked
    purpose = "BAKED" if is_baked else "FIGURE" if is_for_people and plan and plan.is_figure else "BALANCED"
    if is_for_people and plan and plan.is_symmetric:
        packed = pack(layout.flat, layout.upward(), None, options, purpose, reporter.span(0, 0.5))
        if packed.flat.island_area.sum() > MIN_SYMMETRIC_COVERAGE:
            return packed
    return pack(
        layout.flat, layout.upward(), layout.packing_cost(is_for_people), options, purpose, reporter.span(0.5, 1)
    )


def _warnings(options: Options, islands: Islands, distortion: Distortion, packed: Packed) -> tuple[str, ...]:
    is_atlas = (options.domain, options.seams) == ("FREE", "AUTO")
    excuse = "as the face stays whole, and hidden seams did not reach"
    excuse = excuse if islands.layout.has_face else "and further seams did not reach"
    checks = (
        (distortion.folds, f"{options.method} left {distortion.folds:,} folded faces. The method AUTO leaves none"),
        (islands.layout.rescued, "Extra seams were needed to flatten long or thin parts without folds"),
        (
            packed.margin < options.margin,
            f"The margin was lowered to {packed.margin:.2g} to fit {distortion.islands:,} islands",
        ),
        (
            islands.settings.heeds_shear_target and distortion.shear > 1.02 * options.shear_target,
            f"The shear is {distortion.shear:.2f}, {excuse} {options.shear_target:.2f}",
        ),
        (
            distortion.weighted_sd > UNEVEN_SD and not options.relax,
            f"The texel density varies by {distortion.weighted_sd:.0%}. Add seams, or use automatic seams",
        ),
        (
            is_atlas and options.priority == "BALANCED" and distortion.coverage < SPARSE_COVERAGE,
            f"The islands cover only {distortion.coverage:.0%} of the image. The priority Coverage cuts them to fit",
        ),
        (
            packed.tiles < options.tiles,
            f"The islands fill only {packed.tiles} of the {options.tiles} tiles. Use an atlas, or fewer tiles",
        ),
    )
    return (*islands.warnings, *(message for applies, message in checks if applies))

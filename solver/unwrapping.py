"""The whole pipeline: check, repair, cut, flatten, pack, and check again."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .core.errors import MeshError
from .core.options import Options
from .core.progress import Callback, Reporter
from .core.results import Distortion, UnwrapResult
from .mesh.distortion import measure_faces
from .mesh.readback import corner_uvs, count_pieces, cut_edges, seam_length
from .packing.pack import Packed, pack
from .packing.rounding import round_to_grid
from .preparation import Prepared, UnwrapRequest, prepare
from .reworking import UNEVEN_SD, Steering, unwrap_steered
from .seams.layout import Layout, lay_out

SPARSE_COVERAGE = 0.5  # a coverage below this earns a warning, where another priority would cut
MIN_SYMMETRIC_COVERAGE = 0.4  # with less, a symmetric layout is cut to fill the image
MIN_MARKED_COVERAGE = 0.72  # with less, the priority COVERAGE cuts islands whose marked seams suffice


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
    pins: ArrayLike | None = None,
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
    pins: (m, 3, 2) UVs that corners keep exactly; NaN for the free ones. They set their island's place and size.
    callback: called with each `Progress`; a true result raises `Cancelled`.

    Raises `MeshError` or `OptionError`. With the method AUTO, a result has no folds. It has no overlaps and
    lies in the image, unless pins prevent that and a warning says so.
    """
    options = Options(domain, seams, quality, method, margin, relax, shear_target, aspect, iterations, priority, tiles)
    reporter = Reporter(callback)
    request = UnwrapRequest(vertices, faces, options, marked_seams, polygons, parts, density, protected, colors)
    if pins is not None and (steering := _steering(pins, faces)).pinned.any():
        return unwrap_steered(request, steering, callback).result
    return _place(_flatten(request, reporter), options, reporter.span(0.85, 1, "Packing"))


@dataclass(frozen=True)
class Islands(Prepared):
    """An unwrap before its packing."""

    layout: Layout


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
    prepared, bridged = prepare(request, reporter)
    layout = lay_out(prepared.repaired.surface, bridged, prepared.settings, reporter.span(0.1, 0.85, "Cutting"))
    return Islands(**vars(prepared), layout=layout)


def _steering(pins: ArrayLike, faces: ArrayLike) -> Steering:
    """Check the argument `pins`."""
    try:
        uvs = np.asarray(pins, float)
    except (TypeError, ValueError) as error:
        raise MeshError(f"pins is not a rectangular array of numbers: {error}") from error
    if uvs.shape != (len(np.atleast_1d(faces)), 3, 2) or np.isinf(uvs).any():
        raise MeshError(f"pins has the shape {uvs.shape} or is infinite; pass a u and a v, or NaN, for each corner")
    return Steering(uvs, np.ones(len(uvs), bool), ~np.isnan(uvs).any(2))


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
    """Pack the islands. A symmetric layout for people, or a marked one, is cut only if it leaves too much empty."""
    layout = islands.layout
    plan = layout.plan
    is_for_people = options.priority == "BALANCED" and options.tiles == 1 and not is_baked
    purpose = "BAKED" if is_baked else "FIGURE" if is_for_people and plan and plan.is_figure else "BALANCED"
    if (is_for_people and plan and plan.is_symmetric) or (layout.is_as_marked and not is_for_people):
        least = MIN_MARKED_COVERAGE if options.priority == "COVERAGE" else MIN_SYMMETRIC_COVERAGE
        packed = pack(layout.flat, layout.upward(), None, options, purpose, reporter.span(0, 0.5))
        if packed.flat.island_area.sum() > least * options.tiles:
            return packed
    cost = layout.packing_cost(is_for_people, islands.settings.protected)
    return pack(layout.flat, layout.upward(), cost, options, purpose, reporter.span(0.5, 1))


def _warnings(options: Options, islands: Islands, distortion: Distortion, packed: Packed) -> tuple[str, ...]:
    is_atlas = (options.domain, options.seams) == ("FREE", "AUTO")
    excuse = "The face stays whole"
    excuse = excuse if islands.layout.has_face else "More seams did not help"
    checks = (
        (distortion.folds, f"{options.method} left {distortion.folds:,} folded faces. The method AUTO leaves none"),
        (islands.layout.rescued, "Extra seams were needed to flatten long or thin parts without folds"),
        (
            packed.margin < options.margin,
            f"The margin was lowered to {packed.margin:.2g} to fit {distortion.islands:,} islands",
        ),
        (
            islands.settings.heeds_shear_target and distortion.shear > 1.02 * options.shear_target,
            f"{excuse}, so the shear is {distortion.shear:.2f}, above Max Shear",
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

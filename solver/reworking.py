"""Change a UV map that is there: unwrap a selection or around pins, or pack its islands as they are."""

from dataclasses import dataclass, replace

import numpy as np

from .analysis import analyze
from .core.arrays import Bools, Floats, Ints, Plane, group_sum
from .core.errors import MeshError, OptionError
from .core.options import Options
from .core.progress import Callback, Reporter
from .core.results import Distortion, Repairs, UnwrapResult
from .mesh.distortion import measure_faces
from .mesh.geometry import signed_areas
from .mesh.readback import corner_uvs, cut_edges
from .mesh.source import InputMesh, read_input
from .mesh.surface import Surface
from .mesh.weld import uv_islands
from .packing.pack import pack
from .packing.rounding import round_to_grid
from .preparation import UnwrapRequest, prepare
from .steering.held import PresentMap, held_by_vertex, select
from .steering.islands import MapIslands
from .steering.rework import rework
from .steering.room import Room, find_room, tiles_of

UNEVEN_SD = 0.15  # a weighted SD above this earns a warning
EDGE_TOLERANCE = 1e-6  # by which a UV may lie beyond the image's edge


@dataclass(frozen=True)
class Steering:
    """The map that a mesh has, and what may change of it."""

    uvs: Floats  # (m, 3, 2); NaN where there are none
    chosen: Bools  # (m,) the faces whose UVs may change
    pinned: Bools  # (m, 3) the corners of those that stay all the same


@dataclass(frozen=True)
class Reworking:
    """The changed map. Its figures are those of the whole mesh."""

    result: UnwrapResult
    needs_packing: bool  # whether islands lie beside the image or on each other


def unwrap_steered(request: UnwrapRequest, steering: Steering, callback: Callback | None = None) -> Reworking:
    """Unwrap the chosen faces around their pins, at the density of the rest, and in the room that it leaves.

    Raises `MeshError` if the UVs that are held force a fold.
    """
    options = request.options
    if options.method != "AUTO":
        raise OptionError(f"The method {options.method} keeps neither pins nor other UVs. Use the method AUTO")
    reporter = Reporter(callback)
    prepared = prepare(request, reporter)[0]
    source, repaired = prepared.source, prepared.repaired
    faces = np.flatnonzero(steering.chosen[repaired.source_face])
    if not len(faces):
        raise MeshError(
            "The selected faces are all points or lines. Select others", faces=np.flatnonzero(steering.chosen)
        )
    before = _as_points(steering.uvs)
    present = PresentMap(repaired.surface, _widened(repaired.by_corner(before), options.aspect))
    selection = select(present, faces, repaired.by_corner(steering.pinned), repaired.marked_length > 0)
    reworked = rework(present, faces, selection, prepared.settings, reporter.span(0.1, 0.95))

    surface = reworked.flat.surface
    repaired = repaired.only(faces)
    held = _widened(selection.held, 1 / options.aspect)
    uv, is_folded = _rounded(_widened(reworked.flat.uv, 1 / options.aspect), surface, held)
    if is_folded.any():
        raise _fold_error(repaired.source_face[is_folded], bool(steering.pinned[steering.chosen].any()))
    is_new = steering.chosen[:, None] & ~steering.pinned
    corners = np.where(is_new, corner_uvs(source, repaired, surface, uv), before).astype(np.complex64)

    cuts, cut_count = cut_edges(source, repaired, surface)
    distortion, problems = _judge(
        source, corners, steering.chosen, options, prepared.settings.density, reworked.left_out
    )
    unevenness = _unevenness(source, corners, steering.chosen, prepared.settings.density)
    warnings = [*prepared.warnings, *problems]
    if unevenness > UNEVEN_SD and not options.relax:
        warnings.append(f"The texel density of the new part varies by {unevenness:.0%}. Add seams, or hold fewer UVs")
    solution = reworked.solution
    result = UnwrapResult(
        _as_pairs(corners),
        distortion,
        replace(prepared.repairs, cut_edges=cut_count),
        cuts,
        solution.history,
        solution.iterations,
        solution.stop_reason,
        tuple(warnings),
        distortion.islands,
    )
    return Reworking(result, bool(problems))


def pack_map(
    vertices: Floats, faces: Ints, steering: Steering, options: Options, callback: Callback | None = None
) -> Reworking:
    """Pack the islands of a map without changing their shapes. They may turn only with the domain FREE.

    If all faces are chosen, the islands fill the image and keep their relative sizes. Otherwise those with a chosen
    face keep their very sizes, and move into the room that the others leave.
    """
    source = read_input(vertices, faces)
    present = _widened(_as_points(steering.uvs), options.aspect)
    analysis = analyze(vertices, faces, steering.uvs)
    if not analysis.distortion.coverage:
        raise MeshError("The UV map has no area, so there is nothing to pack. Unwrap the mesh first")
    island = uv_islands(source.points, source.faces, present)[0]
    is_moved = np.isin(island, island[steering.chosen])
    islands = MapIslands.of(source, np.flatnonzero(is_moved), present[is_moved])
    flat = islands.flat
    left_out = 0
    warnings = []
    if is_moved.all():
        reporter = Reporter(callback).span(0, 1, "Packing")
        packed = pack(flat, np.full(flat.surface.piece_count, 1j), None, options, "BALANCED", reporter)
        placed = _widened(packed.flat.corners, options.aspect)
        if packed.margin < options.margin:
            warnings.append(
                f"The margin was lowered to {packed.margin:.2g} to fit {flat.surface.piece_count:,} islands"
            )
    else:
        tiles = tiles_of(present, options.aspect, options.tiles)
        room = Room(present[~is_moved], tiles, options.aspect, options.margin * max(options.aspect, 1))
        uv, is_left_out = find_room(flat, room, options.domain == "FREE")
        placed = uv[flat.surface.faces]
        left_out = int(is_left_out.sum())
    corners = _as_points(steering.uvs).astype(np.complex64)
    corners[is_moved] = _widened(islands.moved_like(placed), 1 / options.aspect)
    distortion, problems = _judge(source, corners, is_moved, options, None, left_out)
    result = _uncut_result(_as_pairs(corners), distortion, (*warnings, *problems))
    return Reworking(result, bool(problems) and not is_moved.all())


def describe_map(vertices: Floats, faces: Ints, uvs: Floats) -> UnwrapResult:
    """Return a map that stays as it is, with its figures, in the form of an unwrap's result."""
    return _uncut_result(uvs.astype(np.float32), analyze(vertices, faces, uvs).distortion, ())


def _uncut_result(uvs: Floats, distortion: Distortion, warnings: tuple[str, ...]) -> UnwrapResult:
    return UnwrapResult(
        uvs, distortion, Repairs(), np.zeros((0, 2), int), (), 0, "converged", warnings, distortion.islands
    )


def _as_points(uvs: Floats) -> Plane:
    return np.ascontiguousarray(uvs, float).view(complex)[..., 0]


def _as_pairs(corners: Plane) -> Floats:
    return corners.view(np.float32).reshape(-1, 3, 2)


def _widened(uv: Plane, factor: float) -> Plane:
    """Scale the u of some points. With the image's aspect, that makes texels square."""
    return factor * uv.real + 1j * uv.imag


def _rounded(uv: Plane, surface: Surface, held: Plane) -> tuple[Plane, Bools]:
    """Round a map for storing, with its (m, 3) `held` corners exact. Also marks the faces that are folded.

    A face with three held corners that is only a line is the user's own, and counts as no fold.
    """
    is_mirrored = group_sum(surface.face_piece, signed_areas(uv, surface.faces), surface.piece_count) < 0
    faces = np.where(is_mirrored[surface.face_piece, None], surface.faces[:, ::-1], surface.faces)
    places = held_by_vertex(surface, held)
    uv = np.where(np.isnan(places), round_to_grid(np.nan_to_num(uv), faces)[0], places).astype(np.complex64)
    area = signed_areas(uv.astype(complex), faces)
    return uv, (area < 0) | (area == 0) & np.isnan(held).any(1)


def _fold_error(folded: Ints, has_pins: bool) -> MeshError:
    cause = "The pins fold" if has_pins else "The border of the selection folds"
    fix = "Move or clear the pins near them" if has_pins else "Select more faces around them, or their whole island"
    return MeshError(f"{cause} {len(folded):,} of the faces. {fix}", faces=folded)


def _judge(
    source: InputMesh, corners: Plane, changed: Bools, options: Options, density: Floats | None, left_out: int
) -> tuple[Distortion, list[str]]:
    """Measure the whole map. Also returns a warning for each fault that packing would mend."""
    analysis = analyze(source.points, source.faces, _as_pairs(corners))
    found = analysis.distortion
    measures = measure_faces(source, corners, options.aspect, density)
    distortion = measures.summary(found.folds, found.islands, found.seam_length, analysis.tiles)
    tiles = tiles_of(corners, 1, options.tiles)
    pairs = _as_pairs(corners[changed])
    is_outside = pairs.min() < -EDGE_TOLERANCE or (len(tiles) == 1 and pairs.max() > 1 + EDGE_TOLERANCE)
    problems = []
    if left_out:
        problems.append(f"There is no room for {left_out:,} of the islands, which now lie left of the image. Pack all")
    elif is_outside:
        problems.append("A part of the map lies outside the image. Pack all islands, or move the pins")
    if analysis.overlap:
        problems.append(f"{analysis.overlap:.1%} of the map overlaps. Pack all islands, or add seams")
    return distortion, problems


def _unevenness(source: InputMesh, corners: Plane, chosen: Bools, density: Floats | None) -> float:
    """Return the weighted SD of the area ratio among the chosen faces alone."""
    part = replace(source, faces=source.faces[chosen], area=source.area[chosen])
    return measure_faces(part, corners[chosen], density=density).summary(0, 0, 0, 1).weighted_sd

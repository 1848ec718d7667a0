"""Mend a scan, step by step."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Bools, Floats, Ints, group_sum
from ..core.blocks import by_blocks
from ..core.errors import MeshError
from ..core.progress import Callback, Reporter
from ..core.results import Repairs
from ..mesh.points import SurfacePoints
from ..mesh.repair import repair
from ..mesh.source import read_input
from ..scan.scan import Scan
from ..texels.images import Channel
from .ground import CutPlane, Standing, cut_off_ground, find_ground, standing_motion
from .holes import Closed, close_holes, without_flakes
from .light import estimate_shading
from .mesh import BASE, HEALED, SCANNED, WorkMesh
from .texturing import NewTexture, texture_new_faces, untextured_faces


@dataclass(frozen=True)
class MendOptions:
    """The options of Mend Scan that name no object or group."""

    drop_ground: bool = False
    stand_up: bool = False
    close_holes: bool = False
    close_outline: bool = False
    delight: float = 0.0


@dataclass(frozen=True)
class MendInputs:
    """All that a mended scan is made from. It can be pickled."""

    scan: Scan
    channels: dict[str, Channel]  # in which it varies
    options: MendOptions
    healed: Bools | None = None  # by face of the scan
    plane: CutPlane | None = None  # the user's, in place of the ground's
    crop: tuple[CutPlane, ...] = ()  # the sides of the user's box, with its bottom first


@dataclass(frozen=True)
class Mended:
    """A mended scan."""

    points: Floats  # (n, 3) after the `motion`
    faces: Ints  # (m, 3)
    places: SurfacePoints  # (3 m,) of the corners, on the scan's faces as they were given
    kind: Ints  # (m,) `SCANNED`, `BASE`, or another kind of invented face
    invented: Floats  # (m,) as in `Scan`, with what an earlier mending made up
    shading: Floats | None  # (n, 3) to divide the colours by
    texture: NewTexture | None
    motion: Floats  # (4, 4) that stood it up
    dropped_share: float  # of the scan's area
    invented_share: float  # of its own area, with what was healed
    holes: int
    outlines: int
    open_edges: int
    open_places: Floats  # (k, 3) round the holes that could not be closed
    repairs: list[str]
    warnings: list[str]


def mend(inputs: MendInputs, callback: Callback | None = None) -> Mended:
    """Estimate the light, crop, drop the ground, close the holes, texture all that is new, and stand the result up."""
    reporter = Reporter(callback)
    reporter.span(0, 0.1, "Repairing")
    options = inputs.options
    scan = replace(inputs.scan, is_mirrored=inputs.scan.is_mirrored ^ inputs.scan.contrary_faces()).oriented()
    repaired = repair(read_input(scan.vertices, scan.faces))
    scan = scan.shaded(repaired)
    mesh = WorkMesh.of(scan.vertices, repaired)
    whole_area = mesh.size**2
    is_healed = untextured_faces(mesh, scan) | (False if inputs.healed is None else inputs.healed[repaired.source_face])
    mesh.kind[is_healed] = HEALED
    warnings = []

    has_light = False
    if options.delight:  # first, as the ground shaded the subject too
        shading = estimate_shading(mesh, _vertex_colors(mesh, scan), reporter.span(0.1, 0.4, "Finding the light"))
        has_light = shading is not None
        if shading is None:
            warnings.append("No shading was found that follows the scan's shape, so its colours were left as they are")
        else:
            mesh.shading[:] = shading**options.delight

    reporter.span(0.4, 0.5, "Finding the ground")
    bottom = next((side for side in inputs.crop[:1] if side.heights(mesh.points).min() < 0), None)
    mesh = _cropped(mesh, inputs.crop)
    planes = _ground_and_cut(mesh, inputs.plane) if options.drop_ground or options.stand_up or inputs.plane else None
    cut = bottom
    if planes and (options.drop_ground or inputs.plane):
        mesh = _standing(mesh, *planes)
        cut = planes[1]
    elif not planes and not bottom and (options.drop_ground or options.stand_up):
        result = "nothing was dropped" if options.drop_ground else "the scan was not turned"
        warnings.append(f"No ground with something on it was found, so {result}. Set a plane or a box by hand")
    if options.close_holes:
        mesh = without_flakes(mesh)
    kept_area = mesh.size**2

    reporter.span(0.5, 0.6, "Closing holes")
    closed = Closed(mesh, 0, 0, 0, np.zeros((0, 3)))
    if options.close_holes:
        closed = close_holes(mesh, cut, options.close_outline)
    mesh = closed.mesh
    if closed.unsound:
        warnings.append(f"{closed.unsound:,} of the holes stay open, as a patch would fold. Their rims are selected")
    if not (mesh.kind == SCANNED).any():
        raise MeshError("All of the scan is to be healed, which leaves no texture to take. Heal less of it")
    texture = texture_new_faces(mesh, scan, inputs.channels, reporter.span(0.6, 1, "Texturing"))

    level = planes[0] if planes else bottom
    motion = standing_motion(mesh, level.normal if level else np.eye(3)[2]) if options.stand_up else np.eye(4)
    area = mesh.surface.area
    invented = np.where(mesh.kind == BASE, 2, mesh.kind != SCANNED).astype(np.float32)
    if scan.invented is not None:
        invented = np.where(invented, invented, scan.invented[mesh.places.faces[::3]])
    return Mended(
        points=mesh.moved(motion).points,
        faces=mesh.faces,
        places=scan.as_given(mesh.places),
        kind=mesh.kind,
        invented=invented,
        shading=mesh.shading if has_light else None,
        texture=texture,
        motion=motion,
        dropped_share=max(1 - kept_area / whole_area, 0),
        invented_share=float(area[invented > 0].sum() / area.sum()),
        holes=closed.holes,
        outlines=closed.outlines,
        open_places=closed.open_places @ motion[:3, :3].T + motion[:3, 3],
        open_edges=len(mesh.surface.border),
        repairs=Repairs(**repaired.counts).describe(),
        warnings=warnings,
    )


def suggest_plane(vertices: Floats, faces: Ints, callback: Callback | None = None) -> CutPlane | None:
    """Return the plane at which Drop Ground would cut a mesh, or None if it would find no ground."""
    Reporter(callback).span(0, 1, "Finding the ground")
    planes = _ground_and_cut(WorkMesh.of(vertices, repair(read_input(vertices, faces))), None)
    return planes[1] if planes else None


def _vertex_colors(mesh: WorkMesh, scan: Scan) -> Floats:
    """Return the (n, 3) mean linear colour round each vertex, from a point inside each of its corners."""
    corners = SurfacePoints.corners(np.arange(mesh.faces.size))
    inside = SurfacePoints(corners.faces, 0.55 * corners.weights + 0.15)
    colors = by_blocks(
        lambda rows: scan.values(mesh.on_scan(inside.subset(rows)), [scan.channels.color])[0].T, len(inside)
    )
    return group_sum(mesh.faces.ravel(), colors.clip(0), len(mesh.points)) / np.bincount(mesh.faces.ravel())[:, None]


def _cropped(mesh: WorkMesh, sides: tuple[CutPlane, ...]) -> WorkMesh:
    for side in sides:
        height = side.heights(mesh.points)
        if height.max() <= 0:
            raise MeshError("Nothing of the scan is inside the crop box. Move the box onto it, or clear that field")
        if height.min() < 0:
            mesh = mesh.clipped(side.normal, side.level)
    return mesh


def _ground_and_cut(mesh: WorkMesh, own: CutPlane | None) -> tuple[CutPlane, CutPlane] | None:
    """Return the ground's plane and the one to cut at. The user's `own` is both."""
    if own:
        return own, own
    found = find_ground(mesh)
    cut = Standing(mesh, found[0]).best_cut(found[1]) if found else None
    return (found[0], cut) if found and cut else None


def _standing(mesh: WorkMesh, ground: CutPlane, cut: CutPlane) -> WorkMesh:
    standing = cut_off_ground(mesh, ground, cut)
    if not standing:
        raise MeshError("Nothing of the scan lies above the ground plane. Lower the plane, or turn it over")
    return standing

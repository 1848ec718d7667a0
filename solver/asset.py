"""The whole job: weld, drop crumbs, reduce, fit, unwrap, and bake."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .core.arrays import Bools, Floats, Ints, group_sum
from .core.errors import MeshError
from .core.options import Options
from .core.progress import Callback, Reporter
from .core.results import UnwrapResult
from .lowpoly.crossbake import CrossBaked, Scan, bake_along
from .lowpoly.fitting import fitted
from .lowpoly.projection import Projection
from .lowpoly.reduction import is_crumb, thinned
from .mesh.geometry import areas
from .mesh.points import SurfacePoints
from .mesh.rays import Tracer
from .mesh.repair import repair
from .mesh.source import read_input
from .texels.color import to_srgb
from .texels.detail import Signal, detail_density, own_signal
from .texels.expressions import NORMAL, POSITION
from .texels.images import Channel
from .texels.resolution import Sizing, total_texels
from .texels.surface import ShadedSurface
from .unwrapping import unwrap_for_repacking

# (points, faces, a label for each point, the most faces) -> the same three, and (m, 3, 3) the normals that are shown
Reducer = Callable[[Floats, Ints, Ints, int], tuple[Floats, Ints, Ints, Floats]]

UV = "uv"
LEAST_GAP = 3  # pixels between islands
RELIEF = 1.0  # what the detail of the normals counts beside that of the colours: here they hold the lost shape
USUAL_COVERAGE = 0.68


@dataclass(frozen=True)
class Recipe:
    """The options of `make_asset`."""

    faces: int
    sizing: Sizing
    padding: int
    detail: float
    priority: str
    tiles: int
    drop_crumbs: bool
    signals: tuple[str, str]  # the names of the colour's and the normal's channel
    density: Floats | None = None  # by vertex of the scan
    protected: Bools | None = None


@dataclass(frozen=True)
class Asset:
    """A light mesh with (n, 3) `vertices` and (m, 3) `faces`, its UV map and its images."""

    vertices: Floats
    faces: Ints
    unwrapped: UnwrapResult
    textures: CrossBaked
    crumbs: int  # that were dropped
    warnings: list[str]


def make_asset(
    scan: Scan, recipe: Recipe, channels: dict[str, Channel], reduce: Reducer, callback: Callback | None = None
) -> Asset:
    """A light mesh in the scan's space, with its UVs and images."""
    reporter = Reporter(callback)
    scan = scan.oriented()
    tracer, points, faces, pieces, crumbs = _prepared(scan, recipe, reporter.part(0, 0.2, "Welding"))
    reporter.part(0.2, 0.37, "Reducing")
    is_reduced = len(faces) > recipe.faces
    points, faces, pieces, normals = reduce(points, faces, pieces, recipe.faces)
    if len(faces) > recipe.faces:
        fix = "Ask for more" if recipe.drop_crumbs else "Ask for more, or drop the crumbs"
        raise MeshError(f"The scan's pieces and handles need {len(faces):,} triangles at least. {fix}")
    if is_reduced:
        points = fitted(tracer, points, faces, pieces[faces[:, 0]], reporter.part(0.37, 0.4, "Fitting"))
        points, faces, pieces, normals = reduce(points, faces, pieces, recipe.faces)  # for the new normals
    projection = Projection(tracer, points, faces, pieces[faces[:, 0]], reporter.part(0.4, 0.48, "Projecting"))

    area = areas(points, faces).sum()
    texels = total_texels(scan.surface)
    on_scan = own_signal(scan.surface, *recipe.signals)
    expected = recipe.sizing.side(USUAL_COVERAGE * recipe.tiles, area, texels)[0]
    hints = _hints(scan, recipe, points, faces, lambda samples: on_scan(projection.locate(samples)), expected)
    unwrapped, _ = unwrap_for_repacking(
        keep=False,
        vertices=points,
        faces=faces,
        domain="FREE",
        seams="AUTO",
        priority=recipe.priority,
        tiles=recipe.tiles,
        margin=min(max(Options.margin, LEAST_GAP / expected), 0.02),
        callback=reporter.part(0.48, 0.6).as_callback(),
        **hints,
    )
    side, warnings = recipe.sizing.side(unwrapped.distortion.coverage * recipe.tiles, area, texels)
    by_corner = {POSITION.name: points[faces], NORMAL.name: normals, UV: unwrapped.uvs}
    surface = ShadedSurface.bare(
        np.arange(faces.size).reshape(-1, 3), {name: each.reshape(faces.size, -1) for name, each in by_corner.items()}
    )
    textures = bake_along(
        projection, scan, (points, faces), surface, UV, channels, (side, side), recipe.padding, reporter.part(0.6, 1)
    )
    return Asset(points, faces, unwrapped, textures, crumbs, [*unwrapped.warnings, *warnings])


def _prepared(scan: Scan, recipe: Recipe, reporter: Reporter) -> tuple[Tracer, Floats, Ints, Ints, int]:
    """A tracer of the scan, what to reduce, and the number of crumbs that this leaves out."""
    source = read_input(scan.vertices, scan.faces)
    repaired = repair(source)
    tracer = Tracer(source, repaired)
    surface = repaired.surface
    is_dropped = is_crumb(surface, tracer, recipe.faces) if recipe.drop_crumbs else np.zeros(surface.piece_count, bool)
    tracer.area = np.where(is_dropped[tracer.piece], 0, tracer.area)  # so that they do not count as a deviation
    points, faces, pieces = thinned(surface, ~is_dropped, recipe.faces, reporter.part(0.4, 1))
    return tracer, points * repaired.scale + source.centre, faces, pieces, int(is_dropped.sum())


def _hints(scan: Scan, recipe: Recipe, points: Floats, faces: Ints, signal: Signal, side: int) -> dict[str, Any]:
    """The arguments of `unwrap` that come from the scan's look and its painted groups."""
    centres = SurfacePoints.centres(np.arange(len(faces)))
    colors = np.nan_to_num(to_srgb(signal(centres)[0].clip(0, 1)).T)
    corners = faces.ravel()
    hints: dict[str, Any] = {
        "colors": group_sum(corners, np.repeat(colors, 3, 0), len(points)) / np.bincount(corners)[:, None]
    }
    if recipe.detail:
        texels = USUAL_COVERAGE * recipe.tiles * side**2
        hints["detail"] = lambda *_: detail_density(points, faces, signal, texels, recipe.detail, RELIEF)
    groups = {"density": recipe.density, "protected": recipe.protected}
    painted = {name: values for name, values in groups.items() if values is not None}
    if painted:
        nearest = cKDTree(np.nan_to_num(scan.vertices), balanced_tree=False).query(points)[1]
        hints |= {name: values[nearest] for name, values in painted.items()}
    return hints

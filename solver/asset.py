"""The whole job: study the scan, reduce it, unwrap, bake, and compare."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .core.arrays import TINY, Bools, Floats, Ints, group_sum, mask_of
from .core.options import Options
from .core.progress import Callback, Reporter
from .core.results import UnwrapResult
from .lowpoly.crossbake import CrossBaked, bake_along
from .lowpoly.omissions import Omissions
from .lowpoly.projection import Projection
from .lowpoly.reduction import LightMesh, Reducer
from .lowpoly.scan import Scan
from .lowpoly.study import Study
from .mesh.geometry import areas, corner_sums, shown_normals
from .mesh.points import SurfacePoints
from .texels.color import to_srgb
from .texels.detail import detail_density
from .texels.expressions import NORMAL, POSITION
from .texels.images import Channel
from .texels.resolution import Sizing, total_texels
from .texels.surface import ShadedSurface
from .unwrapping import unwrap_for_repacking

UV = "uv"
LEAST_GAP = 3  # pixels between islands
RELIEF = 1.0  # what the detail of the normals counts beside that of the colours: here they hold the lost shape
USUAL_COVERAGE = 0.68
USUAL_FACES = 10.0  # times the root of the area over a tolerance: about the triangles that meet it
DENSITY_RANGE = 9000.0  # a little less than `unwrap` takes


@dataclass(frozen=True)
class Recipe:
    """The options of `make_asset`."""

    faces: int
    sizing: Sizing
    padding: int = 16
    detail: float = 1.0
    priority: str = Options.priority
    tiles: int = 1
    tolerance: float = 0.0  # if it is above 0, it decides the faces
    drop_crumbs: bool = True
    drop_hidden: bool = True
    keep_border: bool = False
    seen_from: str = "AUTO"
    density: Floats | None = None  # by vertex of the scan: of the texels,
    triangle_density: Floats | None = None  # and of the triangles
    protected: Bools | None = None


@dataclass(frozen=True)
class Asset:
    """A light mesh with (n, 3) `vertices` and (m, 3) `faces`, its UV map and its images."""

    vertices: Floats
    faces: Ints
    unwrapped: UnwrapResult
    textures: CrossBaked
    crumbs: int  # small parts that it lacks
    hidden: int  # parts that were left out because they cannot be seen
    turned: int  # parts that were inside out
    is_interior: bool
    warnings: list[str]


def make_asset(scan: Scan, recipe: Recipe, channels: dict[str, Channel], callback: Callback | None = None) -> Asset:
    """A light mesh in the scan's space, with its UVs and images."""
    reporter = Reporter(callback)
    study = Study(scan, recipe.seen_from, reporter.part(0, 0.15, "Reading the scan"))
    goal = USUAL_FACES * study.tracer.size / recipe.tolerance if recipe.tolerance else recipe.faces
    omissions = Omissions.choose(study, goal, recipe.drop_crumbs, recipe.drop_hidden)
    reducer = Reducer(
        study, omissions.is_kept, recipe.triangle_density, goal, recipe.keep_border, not recipe.drop_crumbs
    )
    if recipe.tolerance:
        mesh = reducer.within(recipe.tolerance, goal, reporter.part(0.15, 0.4))
    else:
        mesh = reducer.with_faces(recipe.faces, reporter.part(0.15, 0.4))
    return _textured(study, omissions, mesh, recipe, channels, reporter.part(0.4, 1))


def _textured(
    study: Study,
    omissions: Omissions,
    mesh: LightMesh,
    recipe: Recipe,
    channels: dict[str, Channel],
    reporter: Reporter,
) -> Asset:
    points = mesh.points
    faces = mesh.faces
    projection = Projection(study, points, faces, mesh.parts, reporter.part(0, 0.1, "Projecting"))
    area = areas(points, faces).sum()
    texels = total_texels(study.scan.surface)
    expected = recipe.sizing.side(USUAL_COVERAGE * recipe.tiles, area, texels)[0]
    unwrapped, _ = unwrap_for_repacking(
        keep=False,
        vertices=points,
        faces=faces,
        domain="FREE",
        seams="AUTO",
        priority=recipe.priority,
        tiles=recipe.tiles,
        margin=min(max(Options.margin, LEAST_GAP / expected), 0.02),
        callback=reporter.part(0.1, 0.35).as_callback(),
        **_hints(study, recipe, mesh, projection, expected),
    )
    side, warnings = recipe.sizing.side(unwrapped.distortion.coverage * recipe.tiles, area, texels)
    by_corner = {
        POSITION.name: points[faces],
        NORMAL.name: shown_normals(points, faces, faces)[faces],
        UV: unwrapped.uvs,
    }
    surface = ShadedSurface.bare(
        np.arange(faces.size).reshape(-1, 3), {name: each.reshape(faces.size, -1) for name, each in by_corner.items()}
    )
    is_crumb = study.by_input_face(omissions.is_crumb[study.part])
    textures = bake_along(
        projection,
        study,
        is_crumb,
        (points, faces),
        surface,
        UV,
        channels,
        (side, side),
        recipe.padding,
        reporter.part(0.35, 1),
    )
    is_lacking = ~mask_of(mesh.parts, len(omissions.is_hidden))
    return Asset(
        vertices=points,
        faces=faces,
        unwrapped=unwrapped,
        textures=textures,
        crumbs=int((is_lacking & ~omissions.is_hidden).sum()),
        hidden=int(omissions.is_hidden.sum()),
        turned=int((study.visibility.is_inside_out & ~is_lacking).sum()),
        is_interior=study.visibility.is_interior,
        warnings=[*unwrapped.warnings, *warnings],
    )


def _hints(study: Study, recipe: Recipe, mesh: LightMesh, projection: Projection, side: int) -> dict[str, Any]:
    """The arguments of `unwrap` that come from the scan's look, its own density, and its painted groups."""
    points = mesh.points
    faces = mesh.faces
    size = len(points)

    def signal(samples: SurfacePoints) -> tuple[Floats, Floats]:
        color, normal = study.scan.look(projection.locate(samples))
        return color[:3], normal

    centres = SurfacePoints.centres(np.arange(len(faces)))
    colors = to_srgb(signal(centres)[0].clip(0, 1)).T
    corners = faces.ravel()
    hints: dict[str, Any] = {
        "colors": group_sum(corners, np.repeat(colors, 3, 0), size) / np.bincount(corners)[:, None]
    }
    if recipe.detail:
        texels = USUAL_COVERAGE * recipe.tiles * side**2
        hints["detail"] = lambda *_: detail_density(points, faces, signal, texels, recipe.detail, RELIEF)

    cared_for = study.by_input_face(study.face_density * np.cbrt(study.weight))
    area = areas(points, faces) + TINY
    density = corner_sums(area * cared_for[projection.locate(centres).faces], faces, size) / corner_sums(
        area, faces, size
    )
    if recipe.density is not None or recipe.protected is not None:
        nearest = cKDTree(np.nan_to_num(study.scan.vertices), balanced_tree=False).query(points)[1]
        density *= 1 if recipe.density is None else recipe.density[nearest]
        hints["protected"] = None if recipe.protected is None else recipe.protected[nearest]
    if not np.allclose(density, 1):
        hints["density"] = np.maximum(density, density.max() / DENSITY_RANGE)
    return hints

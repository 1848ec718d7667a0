"""The whole job: study the scan, reduce it, unwrap, bake, and compare."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .core.arrays import TINY, Bools, Floats, Ints, group_sum, mask_of
from .core.memo import Memo
from .core.options import Options
from .core.progress import Callback, Reporter
from .core.resources import alongside
from .core.results import UnwrapResult
from .lowpoly.crossbake import CrossBaked, bake_along, deviation_from
from .lowpoly.deviation import Deviation
from .lowpoly.omissions import Omissions
from .lowpoly.projection import Projection
from .lowpoly.reduction import LightMesh, Reducer
from .lowpoly.scan import Scan
from .lowpoly.study import Study
from .mesh.geometry import areas, corner_sums, shown_normals
from .mesh.points import SurfacePoints
from .texels.color import to_srgb
from .texels.contrast import color_variance
from .texels.detail import detail_density
from .texels.expressions import NORMAL, POSITION
from .texels.images import Channel
from .texels.resolution import SIDES, Sizing, total_texels
from .texels.surface import ShadedSurface
from .unwrapping import unwrap_for_repacking

UV = "uv"
LEAST_GAP = 3  # pixels between islands
FEWEST_FACES = 4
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
    lods: int = 0  # further levels
    tolerance: float = 0.0  # if it is above 0, it decides the faces
    drop_crumbs: bool = True
    unnoticed: float = 35.0  # dB: how much the scan has to look like itself without its crumbs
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
    stages: dict[bytes, Any] = field(default_factory=dict)  # of all levels, for `make_asset` to take as `earlier`


@dataclass(frozen=True)
class Layout:
    """A light mesh that is ready to be baked."""

    mesh: LightMesh
    projection: Projection
    unwrapped: UnwrapResult
    deviation: Deviation

    @cached_property
    def surface(self) -> ShadedSurface:
        points = self.mesh.points
        faces = self.mesh.faces
        by_corner = {
            POSITION.name: points[faces],
            NORMAL.name: shown_normals(points, faces, faces)[faces],
            UV: self.unwrapped.uvs,
        }
        corners = np.arange(faces.size).reshape(-1, 3)
        return ShadedSurface.bare(corners, {name: each.reshape(faces.size, -1) for name, each in by_corner.items()})


def make_asset(
    scan: Scan,
    recipe: Recipe,
    channels: dict[str, Channel],
    earlier: dict[bytes, Any] | None = None,
    callback: Callback | None = None,
) -> list[Asset]:
    """The asset and its further levels, in the scan's space.

    It takes over those meshes and UV maps among the `stages` of an `earlier` asset that would come out the same.
    """
    reporter = Reporter(callback)
    study = Study(scan, recipe.seen_from, reporter.part(0, 0.15, "Reading the scan"))
    memo = Memo(earlier)
    levels = AssetMaker(study, recipe, channels, memo).levels(reporter.part(0.15, 1))
    return [replace(each, textures=each.textures.without_pixels(), stages=memo.results) for each in levels]


class AssetMaker:
    """The stages of an asset, for any number of them from one study."""

    def __init__(self, study: Study, recipe: Recipe, channels: dict[str, Channel], memo: Memo | None = None) -> None:
        self.study = study
        self.recipe = recipe
        self.channels = channels
        self._memo = memo or Memo()
        self._goal = USUAL_FACES * study.tracer.size / recipe.tolerance if recipe.tolerance else recipe.faces
        self._omissions = Omissions.choose(study, self._goal, recipe.drop_crumbs, recipe.drop_hidden, recipe.unnoticed)

    @cached_property
    def reducer(self) -> Reducer:
        return Reducer(
            self.study,
            self._omissions.is_kept,
            self.recipe.triangle_density,
            self._goal,
            keep_border=self.recipe.keep_border,
            keep_pieces=not self.recipe.drop_crumbs,
        )

    def levels(self, reporter: Reporter) -> list[Asset]:
        """All that the recipe asks for."""
        share = 1 / (2 - 0.5**self.recipe.lods)  # of the work, that the first level takes
        first = reporter.part(0, share)
        layout = self.laid_out(self.reduced(first.part(0, 0.3)), self.recipe.sizing, first.part(0.3, 0.55))
        asset = self.baked(layout, self.recipe.sizing, first.part(0.55, 1))
        return [asset, *self.further_levels(asset, reporter.part(share, 1))]

    def further_levels(self, asset: Asset, reporter: Reporter) -> list[Asset]:
        """Each has half the triangles of the one before, and images of half the side."""
        levels = []
        for level in range(1, self.recipe.lods + 1):
            part = reporter.part((level - 1) / self.recipe.lods, level / self.recipe.lods)
            sizing = Sizing(max(4 * (asset.textures.baked.shape[0] >> level + 2), SIDES[0]), may_lose=True)
            mesh = self.reduced(part.part(0, 0.3), max(len(asset.faces) >> level, FEWEST_FACES))
            levels.append(self.baked(self.laid_out(mesh, sizing, part.part(0.3, 0.55)), sizing, part.part(0.55, 1)))
        return levels

    def reduced(self, reporter: Reporter, faces: int = 0) -> LightMesh:
        """With at most so many `faces`; by default, the mesh of the first level."""
        recipe = self.recipe
        scan = self.study.scan

        def reduce() -> LightMesh:
            if recipe.tolerance and not faces:
                return self.reducer.within(recipe.tolerance, self._goal, reporter)
            return self.reducer.with_faces(faces or recipe.faces, reporter)

        shape = scan.vertices, scan.faces, scan.is_clear, self._omissions.is_kept, recipe.triangle_density
        options = faces, self._goal, recipe.tolerance, recipe.keep_border, recipe.drop_crumbs, recipe.seen_from
        return self._memo.result_for((*shape, *options), reduce)

    def laid_out(self, mesh: LightMesh, sizing: Sizing, reporter: Reporter) -> Layout:
        """With an atlas that suits images of about this size."""
        projection = Projection(self.study, mesh.points, mesh.faces, mesh.parts, reporter.part(0, 0.3, "Projecting"))
        expected = self._side(mesh, sizing, USUAL_COVERAGE)[0]
        arguments = {
            "vertices": mesh.points,
            "faces": mesh.faces,
            "priority": self.recipe.priority,
            "tiles": self.recipe.tiles,
            "margin": min(max(Options.margin, LEAST_GAP / expected), 0.02),
            **_hints(self.study, self.recipe, mesh, projection, expected),
        }
        unwrap = partial(_atlas, reporter.part(0.3, 1), **arguments)
        unwrapped, deviation = alongside(
            partial(self._memo.result_for, (*arguments, *arguments.values()), unwrap),
            partial(deviation_from, self.study, (mesh.points, mesh.faces)),
        )
        return Layout(mesh, projection, unwrapped, deviation)

    def baked(self, layout: Layout, sizing: Sizing, reporter: Reporter, kept: Collection[str] = ()) -> Asset:
        """For `kept`, see `bake_along`."""
        study = self.study
        omissions = self._omissions
        mesh = layout.mesh
        side, warnings = self._side(mesh, sizing, layout.unwrapped.distortion.coverage)
        textures = bake_along(
            layout.projection,
            layout.deviation,
            study,
            study.by_input_face(omissions.is_crumb[study.part]),
            (mesh.points, mesh.faces),
            layout.surface,
            UV,
            self.channels,
            (side, side),
            self.recipe.padding,
            reporter,
            kept,
        )
        is_lacking = ~mask_of(mesh.parts, len(omissions.is_hidden))
        return Asset(
            vertices=mesh.points,
            faces=mesh.faces,
            unwrapped=layout.unwrapped,
            textures=textures,
            crumbs=int((is_lacking & ~omissions.is_hidden).sum()),
            hidden=int(omissions.is_hidden.sum()),
            turned=int((study.visibility.is_inside_out & ~is_lacking).sum()),
            is_interior=study.visibility.is_interior,
            warnings=[*layout.unwrapped.warnings, *warnings],
        )

    def _side(self, mesh: LightMesh, sizing: Sizing, coverage: float) -> tuple[int, list[str]]:
        area = areas(mesh.points, mesh.faces).sum()
        return sizing.side(coverage * self.recipe.tiles, area, total_texels(self.study.scan.surface))


def _atlas(reporter: Reporter, detail: Floats | None = None, **arguments: Any) -> UnwrapResult:
    return unwrap_for_repacking(
        keep=False,
        is_baked=True,
        callback=reporter.as_callback(),
        domain="FREE",
        seams="AUTO",
        detail=None if detail is None else lambda *_: detail,
        **arguments,
    )[0]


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
    area = areas(points, faces) + TINY
    hints: dict[str, Any] = {
        "colors": group_sum(corners, np.repeat(colors, 3, 0), size) / np.bincount(corners)[:, None],
        "color_variance": color_variance(lambda samples: signal(samples)[0], faces, area, size),
    }
    if recipe.detail:
        texels = USUAL_COVERAGE * recipe.tiles * side**2
        hints["detail"] = detail_density(points, faces, signal, texels, recipe.detail, RELIEF)

    cared_for = study.by_input_face(study.face_density * np.cbrt(study.weight))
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

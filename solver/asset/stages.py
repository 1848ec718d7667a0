"""The stages that make the levels of an asset from a studied scan: reduce, lay out, and bake."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..core.arrays import Bools, Floats, Ints, mask_of
from ..core.cache import StageCache
from ..core.options import VertexWeights
from ..core.progress import Reporter
from ..core.resources import run_pair
from ..core.results import UnwrapResult
from ..mesh.geometry import areas, shown_normals
from ..mesh.points import SurfacePoints
from ..mesh.search.nearest import vertex_places
from ..reworking import describe_map
from ..scan.crossbake import CrossBaked, ProjectedMesh, bake_projected
from ..scan.deviation import Deviation
from ..scan.projection import Projection
from ..scan.study import Study
from ..scan.target import BakeTarget
from ..texels import tuning as texels_tuning
from ..texels.baking import ImageRequest
from ..texels.images import Channel
from ..texels.resolution import Sizing, total_texels
from . import tuning
from .atlas import atlas_request, unwrap_atlas
from .omissions import choose_omissions
from .recipe import Recipe, UserEdits
from .reduction import LightMesh, Reducer, expected_faces, reduce_scan
from .refinement import PictureErrors, emphasis_for

NO_EDITS = UserEdits()
NO_EDGES = np.zeros((0, 2), int)


@dataclass(frozen=True)
class Level:
    """One level of an asset: a light mesh with its UV map and its images."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    is_blended: Bools  # (m,) the faces that stand for some of the scan's blended ones
    unwrapped: UnwrapResult
    textures: CrossBaked
    crumbs: int  # small shells that it lacks
    hidden: int  # shells that were left out because they cannot be seen
    turned: int  # shells that were inside out
    is_interior: bool
    invented: Floats | None  # (m,) as in `Scan`
    on_scan: SurfacePoints  # (n,) each vertex's place on the scan, with the corners in the order that they were given
    own_seams: Ints  # (k, 2) the edges that follow the user's seams on the earlier asset
    warnings: list[str]


@dataclass(frozen=True)
class MappedMesh:
    """A light mesh with its UV map, which is ready to be baked."""

    mesh: LightMesh
    unwrapped: UnwrapResult
    projected: ProjectedMesh
    own_seams: Ints


class AssetStages:
    """Runs the stages for any number of levels and trials of one scan."""

    def __init__(
        self,
        study: Study,
        channels: dict[str, Channel],
        recipe: Recipe,
        weights: VertexWeights,
        cache: StageCache,
        edits: UserEdits = NO_EDITS,
    ) -> None:
        self.study = study
        self.channels = channels
        self.recipe = recipe
        self._weights = weights
        self._cache = cache
        self._edits = edits
        self._omissions = choose_omissions(study, recipe.omission, expected_faces(study.shape, recipe.reduction))
        self._reducer = Reducer(study.shape, self._omissions, recipe.reduction, weights.triangle_density)

    def make_levels(self, reporter: Reporter) -> list[Level]:
        """Make all the levels that the recipe asks for."""
        share = 1 / self.recipe.total_cost
        if kept := self._edits.first_level:
            mapped = self._project_kept(kept, reporter.span(0, share / 4, "Projecting"))
            first = self.bake(mapped, self.recipe.sizing, reporter.span(share / 4, share))
        else:
            first = self._make_level(0, self.recipe.sizing, reporter.span(0, share))
        return [first, *self.make_further_levels(first, reporter.span(share, 1))]

    def make_further_levels(self, first: Level, reporter: Reporter) -> list[Level]:
        """Make the levels after the first. Each has half the triangles of the one before, and half the image side."""
        count = self.recipe.lods
        levels = []
        for number in range(1, count + 1):
            faces = max(len(first.faces) >> number, tuning.MIN_FACES)
            side = max(4 * (first.textures.baked.shape[0] >> number + 2), texels_tuning.SIDE_RANGE[0])
            span = reporter.span((number - 1) / count, number / count)
            levels.append(self._make_level(faces, Sizing(side, may_lose=True), span))
        return levels

    def _make_level(self, faces: int, sizing: Sizing, reporter: Reporter) -> Level:
        mesh = self.reduce(faces, reporter.span(0, 0.3), self.recipe.reduction.refine)
        mapped = self.lay_out(mesh, sizing, reporter.span(0.3, 0.55))
        return self.bake(mapped, sizing, reporter.span(0.55, 1))

    def reduce(self, faces: int, reporter: Reporter, refine: bool = False) -> LightMesh:
        """Reduce the scan to at most so many faces. At 0, the recipe decides.

        To `refine`, reduce again by the first result's errors, and keep the better mesh. A tolerance rules that out.
        """
        if not refine or (self.recipe.reduction.tolerance and not faces):
            return self._cache.run(reduce_scan, (self._reducer, faces, None), reporter)
        first = self.reduce(faces, reporter.span(0, 0.4))
        errors = self._picture_errors.by_face(first, reporter.span(0.4, 0.55, "Refining"))
        inputs = self._reducer, faces, emphasis_for(first, errors)
        second = self._cache.run(reduce_scan, inputs, reporter.span(0.55, 0.85))
        remaining = self._picture_errors.by_face(second, reporter.span(0.85, 1, "Refining"))
        return second if remaining.sum() < errors.sum() else first

    @cached_property
    def _picture_errors(self) -> PictureErrors:
        return PictureErrors(self.study)

    def lay_out(self, mesh: LightMesh, sizing: Sizing, reporter: Reporter) -> MappedMesh:
        """Project a mesh onto the scan, and give it an atlas that suits images of about this size."""
        shape = self.study.shape
        projection = Projection(shape, mesh.points, mesh.faces, mesh.shells, reporter.span(0, 0.3, "Projecting"))
        side = self._image_side(mesh, sizing, tuning.USUAL_COVERAGE)[0]
        from_scan, own_seams = (
            seams.on(mesh.points, mesh.faces) if seams else NO_EDGES
            for seams in (self._edits.scan_seams, self._edits.asset_seams)
        )
        marked = np.concatenate([from_scan, own_seams])
        request = atlas_request(self.study, mesh, projection, self.recipe.layout, self._weights, side, marked)
        unwrapped, deviation = run_pair(
            partial(self._cache.run, unwrap_atlas, request, reporter.span(0.3, 1)),
            partial(Deviation.from_scan, shape.tracer, mesh.points, mesh.faces),
        )
        projected = ProjectedMesh(self.study, _bake_target(mesh, unwrapped), projection, deviation, self._is_crumb())
        return MappedMesh(mesh, unwrapped, projected, own_seams)

    def _project_kept(self, target: BakeTarget, reporter: Reporter) -> MappedMesh:
        """Project a mesh that has its UV map already."""
        shape = self.study.shape
        points, faces = target.vertices, target.faces
        projection = Projection(shape, points, faces, None, reporter)
        centres = projection.locate(SurfacePoints.centres(np.arange(len(faces))))
        mesh = LightMesh(points, faces, shape.by_input_face(shape.shell)[centres.faces])
        deviation = Deviation.from_scan(shape.tracer, points, faces)
        projected = ProjectedMesh(self.study, target, projection, deviation, self._is_crumb())
        return MappedMesh(mesh, describe_map(points, faces, target.uvs), projected, NO_EDGES)

    def _is_crumb(self) -> Bools:
        shape = self.study.shape
        return shape.by_input_face(self._omissions.is_crumb[shape.shell])

    def bake(self, mapped: MappedMesh, sizing: Sizing, reporter: Reporter, kept: Collection[str] = ()) -> Level:
        """Bake the images of a level. The channels in `kept` come with their pixels."""
        mesh = mapped.mesh
        side, warnings = self._image_side(mesh, sizing, mapped.unwrapped.distortion.coverage)
        images = ImageRequest(self.channels, (side, side), self.recipe.padding, kept)
        visibility = self.study.shape.visibility
        is_hidden = self._omissions.is_hidden
        is_lacking = ~mask_of(mesh.shells, len(is_hidden))
        on_scan = mapped.projected.projection.locate(vertex_places(mesh.faces, len(mesh.points)))
        return Level(
            vertices=mesh.points,
            faces=mesh.faces,
            is_blended=_blended_faces(mapped.projected),
            unwrapped=mapped.unwrapped,
            textures=bake_projected(mapped.projected, images, reporter),
            crumbs=int((is_lacking & ~is_hidden).sum()),
            hidden=int(is_hidden.sum()),
            turned=int((visibility.is_inside_out & ~is_lacking).sum()),
            is_interior=visibility.is_interior,
            invented=_invented_faces(mapped.projected),
            on_scan=self.study.scan.as_given(on_scan),
            own_seams=mapped.own_seams,
            warnings=[*mapped.unwrapped.warnings, *warnings],
        )

    def _image_side(self, mesh: LightMesh, sizing: Sizing, coverage: float) -> tuple[int, list[str]]:
        area = areas(mesh.points, mesh.faces).sum()
        return sizing.side(coverage * self.recipe.layout.tiles, area, total_texels(self.study.scan.surface))


def _bake_target(mesh: LightMesh, unwrapped: UnwrapResult) -> BakeTarget:
    """Give each corner of a mesh its smooth normal and its UV."""
    corner_vertices = mesh.faces.ravel()
    triangles = np.arange(len(corner_vertices)).reshape(-1, 3)
    normals = shown_normals(mesh.points, mesh.faces, mesh.faces)[corner_vertices]
    return BakeTarget.of(mesh.points, corner_vertices, triangles, normals, unwrapped.uvs.reshape(-1, 2))


def _invented_faces(mesh: ProjectedMesh) -> Floats | None:
    invented = mesh.study.scan.invented
    if invented is None:
        return None
    return invented[mesh.projection.locate(SurfacePoints.centres(np.arange(len(mesh.target.faces)))).faces]


def _blended_faces(mesh: ProjectedMesh) -> Bools:
    """Mark the light mesh's faces that meet a blended face of the scan, in their middle or towards a corner."""
    is_blended = mesh.study.scan.is_blended
    count = len(mesh.target.faces)
    if is_blended.all() or not is_blended.any():
        return np.full(count, is_blended[0])
    probes = np.tile(tuning.FACE_PROBES, (count, 1))
    places = SurfacePoints.from_barycentric(np.repeat(np.arange(count), len(tuning.FACE_PROBES)), probes)
    return is_blended[mesh.projection.locate(places).faces].reshape(count, -1).any(1)

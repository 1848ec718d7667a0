"""A scan of one or more objects, as the source of a bake onto another mesh, and the material that comes of it."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Material

from ... import solver
from ...solver.helpers import Floats, check_size, udim
from ...solver.texels import expressions as ex
from ...solver.texels import require_memory, tiles_in_use
from ...solver.transfer import CrossBaked, Scan
from .. import status
from ..report_types import ScanFigures
from ..reports import rating_figures
from ..scene import images, meshes, originals, placement, preview, seals, uv_maps
from ..scene.baked_material import ChannelSource, build_material
from ..scene.channels import SLIGHT_OVERLAP, ChannelPlan
from ..scene.materials import ALPHA, COLOR, HEIGHT, NORMALS, OCCLUSION, Look, default_channels
from ..scene.surfaces import Appearance, joined_surface
from ..scene.uv_layers import read_uvs
from ..status import Refusal
from ..typed import Context, Mesh, Object
from . import cycles
from .receiving import BakeRequest, mark_as_baked

DENSE = 2000  # triangles; a flat-shaded mesh with fewer is taken for a model that is meant to be so
TRANSMISSION = "Transmission Weight"
CYCLES_SIDES = 1024, 4096  # of the images into which Cycles bakes the scan first: twice the size, within these


class ScanLook:
    """The scan as arrays in the light mesh's space, with the channels to bake from it."""

    def __init__(
        self,
        context: Context,
        objects: list[Object],
        to_light: Floats,
        request: BakeRequest,
        source_uv: str = "",
        only: str = "",
    ) -> None:
        """(4, 4) `to_light` leads from the world to the light mesh's space. `source_uv` is for nodes that name none.

        With the name of a channel in `only`, no other is baked.
        """
        check_size(sum(meshes.triangle_count(obj.data) for obj in objects))
        appearances = [_appearance(obj, source_uv, only) for obj in objects]
        self.snapshots = [
            replace(each.snapshot, matrix=meshes.world_matrix(each.obj), is_placed=True) for each in appearances
        ]
        matrices = [to_light @ snapshot.matrix for snapshot in self.snapshots]
        if not all(abs(np.linalg.det(matrix)) > 0 for matrix in matrices):
            raise Refusal("An object is scaled to zero along an axis. Reset its scale")
        looks = _looks(appearances, matrices, request, only)
        self._parts = placement.parts_of(objects, to_light)
        self.request = request
        self.plan = ChannelPlan(looks, request.normal_format)
        self.warnings = [] if only else _warnings(appearances, looks)
        self._settings = next((look.settings for look in looks if not look.settings.is_opaque), looks[0].settings)
        for_cycles = [each for each in appearances if each.needs_cycles]
        self._staged = _staged(for_cycles, request.size, context.scene.frame_current)
        require_memory(self.plan.channels, (1, 1) if request.texel_size else (request.size, request.size))
        self.scan = _joined_scan(appearances, matrices, self.plan, looks)

    @property
    def objects(self) -> list[Object]:
        return [snapshot.object for snapshot in self.snapshots]

    @property
    def needs_cycles(self) -> bool:
        return self._staged is not None

    def call(self, function: Callable[..., Any], **arguments: Any) -> tuple[Callable[..., Any], dict[str, Any]]:
        """What a task runs to get `function` of the scan, its channels, and these arguments."""
        arguments |= {"scan": self.scan, "channels": self.plan.channels}
        if not self._staged:
            return function, arguments
        return cycles.after_cycles, arguments | {
            "staged": self._staged,
            "textures": self.scan.surface.textures,
            "function": function,
        }

    def baked_scan(self) -> Scan:
        """For a caller that can wait: with the images of the nodes that only Cycles can bake."""
        if not self._staged:
            return self.scan
        with closing(status.take_worker(needs_blender=True)) as job:
            job.submit(*self.call(_as_it_is))
            return job.result()

    def sources(self, name: str, result: CrossBaked) -> dict[str, ChannelSource]:
        """What feeds each channel. This adds the images to the file."""
        sources = self.plan.sources(name, result.baked)
        if HEIGHT in sources:
            sources[HEIGHT] = replace(sources[HEIGHT], scale=result.height_range)
        return sources

    def material(self, name: str, uv_name: str, result: CrossBaked, sources: dict[str, ChannelSource]) -> Material:
        """Add it to the file, sealed as a new bake."""
        material = build_material(name, uv_name, sources, self._settings)
        if result.baked.missing:
            image = images.packed_tiles(f"{name} Missing", result.baked.missing_pngs, images.SRGB)
            seals.seal_image(image, f"{name} Missing", "Missing")
            material[uv_maps.MISSING] = image
        if result.likeness:
            material[uv_maps.HEAT] = {str(tile): png for tile, png in result.likeness.heat_pngs.items()}
        mark_as_baked(material, name, self.request, seals.new_bake())
        return material

    def remember(self, light: Object, material: Material, source_uv: str = "", modifiers: Sequence[str] = ()) -> None:
        """Store with the mesh how its material came from the scan."""
        facts = {
            "bake": seals.seal_of(material)["bake"],
            "source_uv": source_uv,
            "modifiers": "\n".join(modifiers),
            "height": self.request.height,
            "occlusion": self.request.occlusion,
        }
        placement.store(light.data, self._parts, facts)

    def figures(self, result: CrossBaked, sources: dict[str, ChannelSource], scale: float) -> ScanFigures:
        """For the report. `scale` takes the light mesh's lengths into the world."""
        figures: ScanFigures = {
            "sources": [obj.name for obj in self.objects],
            "mean_deviation": scale * result.deviation.mean,
            "largest_deviation": scale * result.deviation.largest,
            "missing_texels": result.baked.missing,
            "height_range": result.height_range if HEIGHT in sources else None,
        }
        if result.likeness:
            figures.update(rating_figures(result.likeness))
            figures["cause"] = result.likeness.cause
        return figures


def _as_it_is(scan: Scan, **_: object) -> Scan:
    return scan


def _appearance(obj: Object, source_uv: str, only: str) -> Appearance:
    appearance = originals.sharpest(obj, source_uv)
    if only and appearance.needs_cycles:  # occlusion and height come from the shape
        appearance = Appearance.of(obj, "", "", [None] * len(appearance.materials))
    if (appearance.values.textures or appearance.needs_cycles) and not obj.data.uv_layers:
        raise Refusal(f"The material of '{obj.name}' needs a UV map, and it has none. Unwrap it first")
    return appearance


def _looks(appearances: list[Appearance], matrices: list[Floats], request: BakeRequest, only: str) -> list[Look]:
    """Each material of each object, as the light mesh sees it."""
    own = [(look, matrix) for each, matrix in zip(appearances, matrices, strict=True) for look in each.looks.values()]
    has_coat = any(look.channels["Coat Weight"] != ex.ZERO or look.channels[NORMALS[1]] != ex.NORMAL for look, _ in own)
    normals = NORMALS if has_coat else NORMALS[:1]
    looks = [_seen_from_light(look, matrix, normals, request) for look, matrix in own]
    if only:
        return [replace(look, channels=default_channels() | {only: look.channels[only]}) for look in looks]
    return looks


def _warnings(appearances: list[Appearance], looks: list[Look]) -> list[str]:
    warnings = list(dict.fromkeys(warning for each in appearances for warning in each.warnings))
    if len({replace(look.settings, is_opaque=True) for look in looks}) > 1:
        warnings.append("The scan's materials differ in their settings, and those of one were used for all")
    for obj in (each.obj for each in appearances):
        if obj.data.shape_keys or any(item.show_render and item.name != preview.MODIFIER for item in obj.modifiers):
            warnings.append(f"The modifiers and shape keys of '{obj.name}' were left out. Apply them first")
    return warnings


def _joined_scan(appearances: list[Appearance], matrices: list[Floats], plan: ChannelPlan, looks: list[Look]) -> Scan:
    snapshots = [each.snapshot for each in appearances]
    starts = np.cumsum([0] + [len(each.local) for each in snapshots])
    points = [each.local @ matrix[:3, :3].T + matrix[:3, 3] for each, matrix in zip(snapshots, matrices, strict=True)]
    is_mirrored = [np.linalg.det(matrix) < 0 for matrix in matrices]
    # The likeness needs these two, even where they are not baked.
    shown = [{name: look.channels[name] for name in (COLOR, NORMALS[0])} for look in looks]
    surface = joined_surface(appearances, [own | baked for own, baked in zip(shown, plan.materials, strict=True)], "")
    is_clear = [look.channels[ALPHA] != ex.ONE or look.channels[TRANSMISSION] != ex.ZERO for look in looks]
    counts = [len(each.loops) for each in snapshots]
    return Scan(
        vertices=np.concatenate(points),
        faces=meshes.joined([each.faces for each in snapshots], starts),
        surface=surface,
        is_mirrored=np.repeat(is_mirrored, counts),
        lacks_normals=np.repeat([_lacks_normals(each.obj.data) for each in appearances], counts),
        is_clear=np.array(is_clear)[surface.material],
        color=COLOR,
        normal=NORMALS[0],
    )


def _lacks_normals(mesh: Mesh) -> bool:
    """Whether it is a dense mesh of triangles, all shaded flat, as importers leave a scan without normals."""
    count = len(mesh.polygons)
    is_dense_scan = count >= DENSE and len(mesh.loops) == 3 * count
    return is_dense_scan and not mesh.has_custom_normals and not meshes.read(mesh.polygons, "use_smooth", bool).any()


def _seen_from_light(look: Look, matrix: Floats, normals: tuple[str, ...], request: BakeRequest) -> Look:
    """With its directions in the light mesh's space, and the channels that only this kind of bake has."""
    channels = dict(look.channels)
    turn = np.linalg.inv(matrix[:3, :3]).T
    turn /= np.abs(turn).max()
    for name in normals:
        if not np.allclose(turn, np.eye(3)):
            channels[name] = ex.apply("STACK", *(ex.apply("DOT", channels[name], ex.constant(*row)) for row in turn))
        channels[name] = ex.apply("MULTIPLY", channels[name], ex.FACING)
    if request.height:
        channels[HEIGHT] = ex.HEIGHT
    if request.occlusion:
        channels[OCCLUSION] = ex.apply("MINIMUM", channels[OCCLUSION], ex.UNOCCLUDED)
    return replace(look, channels=channels)


def _staged(appearances: list[Appearance], size: int, frame: int) -> cycles.Staged | None:
    """Cycles bakes its nodes into the scan's own UV map, which therefore must not overlap."""
    if not appearances:
        return None
    uvs = np.concatenate([read_uvs(each.obj.data, each.values.default_uv)[each.snapshot.loops] for each in appearances])
    corners = np.concatenate([each.snapshot.local[each.snapshot.faces] for each in appearances]).reshape(-1, 3)
    tiles = tiles_in_use(uvs)
    names = {each.values.default_uv for each in appearances}
    is_inside = tiles != [udim.FIRST_TILE] or np.abs(uvs - 0.5).max() < 0.501
    if (
        len(names) > 1
        or not is_inside
        or solver.analyze(corners, np.arange(len(corners)).reshape(-1, 3), uvs).overlap > SLIGHT_OVERLAP
    ):
        raise Refusal(
            f"The material of '{appearances[0].obj.name}' has nodes that only Cycles can bake, "
            "and its UVs overlap. Unwrap and re-bake it first"
        )
    side = int(np.clip(2 * size or np.inf, *CYCLES_SIDES))
    return cycles.Staged.of(appearances, names.pop(), (side, side), tiles, frame)

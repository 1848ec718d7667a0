"""A scan of one or more objects, as the source of a bake onto another mesh, and the material that comes of it."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np
from bpy.types import Material

from .... import solver
from ....solver.helpers import Floats, check_size, udim
from ....solver.paint import PaintLayer
from ....solver.texels import Baked, require_memory, tiles_in_use
from ....solver.texels import expressions as ex
from ....solver.transfer import CrossBaked, LookChannels, Scan
from ... import status
from ...errors import Refusal
from ...materials import images
from ...materials.building import ChannelSource, build_material
from ...materials.channels import (
    ALPHA,
    COLOR,
    EMISSION,
    HEIGHT,
    NORMALS,
    OCCLUSION,
    OWN_KINDS,
    OWN_NORMAL,
    default_channels,
)
from ...materials.merging import is_blended, merge_looks, unblended_settings
from ...materials.reading import MaterialLook
from ...materials.surfaces import Appearance, joined_surface
from ...provenance import mending, originals, placement, seals, stored
from ...report_types import ScanFigures
from ...reports import rating_figures
from ...scene import meshes, uv_maps
from ...scene.uv_layers import read_uvs
from ...typed import Context, Mesh, Object
from ...viewport import preview
from .. import tuning
from . import cycles
from .plan import ChannelPlan, components_of, with_id_colors
from .receiving import mark_as_baked
from .request import BakeRequest

TRANSMISSION = "Transmission Weight"
LOOK_CHANNELS = LookChannels(COLOR, ALPHA, EMISSION, NORMALS[0], "Roughness", "Metallic")


class ScanSource:
    """The scan as arrays in the light mesh's space, with the channels to bake from it."""

    def __init__(
        self,
        context: Context,
        objects: list[Object],
        to_light: Floats,
        request: BakeRequest,
        source_uv: str = "",
        only: str = "",
        is_at_rest: bool = False,
        paint: Sequence[PaintLayer] = (),
        uses_originals: bool = True,
    ) -> None:
        """Read the scan's objects.

        (4, 4) `to_light` leads from the world to the light mesh's space. `source_uv` is for nodes that name none.

        With the name of a channel in `only`, no other is baked. Unless `is_at_rest`, the scan is taken in the pose
        that its armature and shape keys give it. `paint` lies over it, in the light mesh's space. A re-baked
        scan is read by its originals if it `uses_originals`.
        """
        check_size(sum(meshes.triangle_count(obj.data) for obj in objects))
        appearances = [_appearance(obj, source_uv, only, uses_originals) for obj in objects]
        self.snapshots = [
            replace(each.snapshot, matrix=meshes.world_matrix(each.obj), is_placed=True) for each in appearances
        ]
        matrices = [to_light @ snapshot.matrix for snapshot in self.snapshots]
        if not all(abs(np.linalg.det(matrix)) > 0 for matrix in matrices):
            raise Refusal("An object is scaled to zero along an axis. Reset its scale")
        looks, self._settings = merge_looks(_looks(appearances, matrices, request, only))
        looks = [_under_paint(look, paint) for look in looks]
        self._unblended_settings = unblended_settings(looks, self._settings)
        self._description = placement.describe_scan(objects, to_light)
        self.request = request
        self.plan = ChannelPlan(looks, request.normal_format)
        self.warnings = [] if only else _warnings(appearances, looks)
        for_cycles = [each for each in appearances if each.needs_cycles]
        self._cycles = _cycles_request(for_cycles, request.size, context.scene.frame_current)
        require_memory(self.plan.channels, (1, 1) if request.texel_size else (request.size, request.size))
        posed = appearances if is_at_rest else [each.posed() for each in appearances]
        self.scan = replace(_joined_scan(posed, matrices, self.plan, looks, self._settings.cutoff), paint=tuple(paint))
        self.is_at_rest = is_at_rest
        self.baked_colors = {name for each in appearances for name in each.shown_colors}

    @property
    def objects(self) -> list[Object]:
        return [snapshot.object for snapshot in self.snapshots]

    @property
    def needs_cycles(self) -> bool:
        return self._cycles is not None

    def after_cycles(self, call: partial[Any]) -> partial[Any]:
        """Wrap a task's call on the scan, so that Cycles first bakes any nodes that need it."""
        return partial(cycles.after_cycles, self._cycles, self.scan.surface.textures, call) if self._cycles else call

    def wait_for_cycles(self) -> Scan:
        """Let another Blender bake any nodes that need Cycles, and return the scan, which then has their images."""
        if self._cycles:
            with closing(status.take_worker(needs_blender=True)) as job:
                job.submit(partial(cycles.bake_nodes, self._cycles))
                self.scan.surface.textures.update(job.result())
        return self.scan

    def sources(self, name: str, result: CrossBaked) -> dict[str, ChannelSource]:
        """Return what feeds each channel. This adds the images to the file."""
        sources = self.plan.sources(name, result.baked)
        if HEIGHT in sources:
            sources[HEIGHT] = replace(sources[HEIGHT], scale=result.height_range)
        return sources

    def material(self, name: str, uv_name: str, result: CrossBaked, sources: dict[str, ChannelSource]) -> Material:
        """Add the material to the file, sealed as a new bake."""
        material = build_material(name, uv_name, sources, self._settings)
        if result.baked.missing:
            image = images.packed_tiles(f"{name} Missing", result.baked.missing_pngs, images.SRGB)
            seals.seal_image(image, f"{name} Missing", "Missing")
            material[stored.MISSING_TEXELS] = image
        if result.likeness:
            material[stored.HEAT_MAP] = {str(tile): png for tile, png in result.likeness.heat_pngs.items()}
        mark_as_baked(material, name, self.request, seals.new_bake_id())
        return material

    def plain_material(self, name: str, uv_name: str, baked: Baked) -> Material:
        """Add a material with the scan's settings for some images, without the records of a bake."""
        return build_material(name, uv_name, self.plan.sources(name, baked), self._settings)

    def unblended_material(self, blended: Material, uv_name: str, sources: dict[str, ChannelSource]) -> Material:
        """Add a second material of the same bake, for the faces that need no blending."""
        seal = seals.seal_of(blended)
        name = f"{seal['name']} Opaque"
        material = build_material(name, uv_name, sources, self._unblended_settings)
        mark_as_baked(material, name, self.request, seal["bake"])
        return material

    def remember(self, light: Object, material: Material, source_uv: str = "", modifiers: Sequence[str] = ()) -> None:
        """Store with the mesh how its material came from the scan."""
        facts = {
            "bake": seals.seal_of(material)["bake"],
            "source_uv": source_uv,
            "modifiers": "\n".join(modifiers),
            "height": self.request.height,
            "occlusion": self.request.occlusion,
            "id_mask": self.request.id_mask,
            "is_at_rest": self.is_at_rest,
        }
        placement.store(light.data, self._description, facts)

    def figures(self, result: CrossBaked, sources: dict[str, ChannelSource], scale: float) -> ScanFigures:
        """Return the bake's figures for the report. `scale` takes the light mesh's lengths into the world."""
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


def _appearance(obj: Object, source_uv: str, only: str, uses_originals: bool) -> Appearance:
    shown = uv_maps.rendered_name(obj.data)
    appearance = originals.source_appearance(obj, source_uv) if uses_originals else Appearance.of(obj, shown, shown)
    if only and appearance.needs_cycles:  # occlusion and height come from the shape
        appearance = Appearance.of(obj, "", "", [None] * len(appearance.materials))
    if (appearance.values.textures or appearance.needs_cycles) and not obj.data.uv_layers:
        raise Refusal(f"The material of '{obj.name}' needs a UV map, and it has none. Unwrap it first")
    return appearance


def _looks(
    appearances: list[Appearance], matrices: list[Floats], request: BakeRequest, only: str
) -> list[MaterialLook]:
    """Return each material of each object, as the light mesh sees it."""
    own = [(look, matrix) for each, matrix in zip(appearances, matrices, strict=True) for look in each.looks.values()]
    has_coat = any(look.channels["Coat Weight"] != ex.ZERO or look.channels[NORMALS[1]] != ex.NORMAL for look, _ in own)
    normals = NORMALS if has_coat else NORMALS[:1]
    looks = [_in_light_space(look, matrix, normals, request) for look, matrix in own]
    if request.id_mask:
        looks = with_id_colors(looks)
    if only:
        return [replace(look, channels=default_channels() | {only: look.channels[only]}) for look in looks]
    return looks


def _under_paint(look: MaterialLook, paint: Sequence[PaintLayer]) -> MaterialLook:
    """Lay the paint over a look's channels. The user's own images, which are all paint, become further channels."""

    def painted(name: str, under: ex.Expression, components: int) -> ex.Expression:
        for index, layer in enumerate(paint):
            under = layer.laid_over(under, name, index, components)
        return under

    channels = dict(look.channels)
    for name in dict.fromkeys(name for layer in paint for name in layer.images):
        if name.startswith(OWN_NORMAL):
            channels[name] = painted(name, look.channels[NORMALS[0]], 3)
        elif name.startswith(OWN_KINDS) and not name.endswith(ALPHA):
            channels[name] = ex.apply("WITH_ALPHA", painted(name, ex.ZERO, 3), painted(f"{name} {ALPHA}", ex.ONE, 1))
        elif name in channels and (name != OCCLUSION or channels[name] != ex.ONE):
            channels[name] = painted(name, channels[name], components_of(name))
    return replace(look, channels=channels)


def _warnings(appearances: list[Appearance], looks: list[MaterialLook]) -> list[str]:
    warnings = list(dict.fromkeys(warning for each in appearances for warning in each.warnings))
    if len({(look.settings.shader, look.settings.inputs) for look in looks if look.settings.shader}) > 1:
        warnings.append("The scan's materials differ in their settings, and those of one were used for all")
    for obj in (each.obj for each in appearances):
        others = (item for item in obj.modifiers if item.name != preview.MODIFIER and item.type != "ARMATURE")
        if names := [f"'{item.name}'" for item in others if item.show_render]:
            warnings.append(f"The modifiers of '{obj.name}' were left out: {', '.join(names)}. Apply them first")
    return warnings


def _joined_scan(
    appearances: list[Appearance],
    matrices: list[Floats],
    plan: ChannelPlan,
    looks: list[MaterialLook],
    cutoff: float | None,
) -> Scan:
    snapshots = [each.snapshot for each in appearances]
    starts = np.cumsum([0] + [len(each.local) for each in snapshots])
    points = [each.local @ matrix[:3, :3].T + matrix[:3, 3] for each, matrix in zip(snapshots, matrices, strict=True)]
    is_mirrored = [np.linalg.det(matrix) < 0 for matrix in matrices]
    # The likeness needs these, even where they are not baked.
    shown = [{name: look.channels[name] for name in astuple(LOOK_CHANNELS)} for look in looks]
    surface = joined_surface(appearances, [own | baked for own, baked in zip(shown, plan.materials, strict=True)], "")
    is_clear = [look.channels[ALPHA] != ex.ONE or look.channels[TRANSMISSION] != ex.ZERO for look in looks]
    counts = [len(each.loops) for each in snapshots]
    return Scan(
        vertices=np.concatenate(points),
        faces=meshes.join_indices([each.faces for each in snapshots], starts),
        surface=surface,
        is_mirrored=np.repeat(is_mirrored, counts),
        lacks_normals=np.repeat([_lacks_normals(each.obj.data) for each in appearances], counts),
        is_clear=np.array(is_clear)[surface.material],
        is_blended=np.array([is_blended(look.settings) for look in looks])[surface.material],
        channels=LOOK_CHANNELS,
        cutoff=cutoff,
        invented=_invented(appearances),
    )


def _invented(appearances: list[Appearance]) -> Floats | None:
    """Return for each triangle whether Mend Scan made it up, as `stored.INVENTED` has it. None if it made up none."""
    values = np.concatenate([mending.invented_polygons(each.obj.data)[each.snapshot.polygons] for each in appearances])
    return values if values.any() else None


def _lacks_normals(mesh: Mesh) -> bool:
    """Tell whether a mesh is dense, of triangles and all shaded flat, as importers leave a scan without normals."""
    count = len(mesh.polygons)
    is_dense_scan = count >= tuning.MIN_SCAN_FACES and len(mesh.loops) == 3 * count
    return (
        is_dense_scan and not mesh.has_custom_normals and not meshes.read_field(mesh.polygons, "use_smooth", bool).any()
    )


def _in_light_space(look: MaterialLook, matrix: Floats, normals: tuple[str, ...], request: BakeRequest) -> MaterialLook:
    """Convert a look's directions to the light mesh's space, and add the channels that only this kind of bake has."""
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


def _cycles_request(appearances: list[Appearance], size: int, frame: int) -> cycles.CyclesRequest | None:
    """Plan the bake of the nodes that need Cycles.

    Cycles bakes its nodes into the scan's own UV map, which therefore must not overlap.
    """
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
        or solver.analyze(corners, np.arange(len(corners)).reshape(-1, 3), uvs).overlap > tuning.NEGLIGIBLE_UV_SHARE
    ):
        raise Refusal(
            f"The material of '{appearances[0].obj.name}' has nodes that only Cycles can bake, "
            "and its UVs overlap. Unwrap and re-bake it first"
        )
    side = int(np.clip(2 * size or np.inf, *tuning.CYCLES_SIDE_RANGE))
    return cycles.CyclesRequest.of(appearances, names.pop(), (side, side), tiles, frame)

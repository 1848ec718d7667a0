"""Read a scan, run the solver's `make_asset` on it, and give objects the levels that come back."""

import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from bpy.types import Material

from ....solver.asset import Asset, AssetInputs, Budget, Level, MarkedSeams, UserEdits, make_asset
from ....solver.helpers import Floats, Reporter, StageResults, areas
from ....solver.paint import PaintLayer
from ... import reports, settings
from ...materials import uv_usage
from ...materials.building import ChannelSource
from ...provenance import freshness, scans, seals, stored
from ...provenance.assets import level_name
from ...provenance.work import baked_map, cuts
from ...provenance.work.as_made import AsMade, layer_digests
from ...records import to_values
from ...report_types import AssetReport
from ...scene import deformation, meshes, poses, uv_layers
from ...scene.deformation import MeshLayer
from ...scene.scratch import scratch
from ...typed import Context, Mesh, Object
from .. import tuning
from ..bake.plan import bake_warnings, image_figures
from ..bake.scan_source import ScanSource
from ..task import Messages, Task
from ..unwrap.layout_task import unwrap_report
from .request import AssetRequest

UV_NAME = "AEM"


@dataclass(frozen=True)
class KeptWork:
    """The user's work on an earlier asset that goes into the solver. It lies in the asset's own space."""

    paint: Sequence[PaintLayer] = ()
    edits: UserEdits = field(default_factory=UserEdits)


NO_WORK = KeptWork()


class AssetTask(Task):
    """Makes an asset. Subclasses choose the scan, and the objects that get the levels."""

    def __init__(
        self,
        context: Context,
        request: AssetRequest,
        objects: list[Object],
        to_asset: Floats,
        scale: float,
        work: KeptWork = NO_WORK,
    ) -> None:
        """Read the scan. (4, 4) `to_asset` leads from the world to the asset's space, whose unit is `scale` long."""
        super().__init__(context)
        self.request = request
        self._scale = scale
        self._warnings: list[str] = []
        self._matrices = [to_asset @ meshes.world_matrix(obj) for obj in objects]
        self._inputs = mesh_inputs(request, objects)
        self._keeps_rig = request.keeps_rig and self._can_keep_rig(objects)
        weights = request.groups.read(objects)
        self._source = ScanSource(
            context, objects, to_asset, request.bake, is_at_rest=self._keeps_rig, paint=work.paint
        )
        self.snapshots = list(self._source.snapshots)
        self.written = []
        self.replaces_file = self._source.needs_cycles
        scan = self._source.scan
        starts = np.cumsum([0] + [len(obj.data.vertices) for obj in objects])
        seams = meshes.join_indices([cuts.user_seam_vertices(obj.data) for obj in objects], starts)
        edits = replace(work.edits, scan_seams=MarkedSeams(scan.vertices, scan.faces, seams))
        inputs = AssetInputs(scan, self._source.plan.channels, request.recipe.in_units_of(scale), weights, edits)
        self._make = partial(make_asset, inputs, earlier=self._earlier_stages())
        self.call = self._source.after_cycles(self._make)

    def _can_keep_rig(self, objects: list[Object]) -> bool:
        """Tell whether the scan has a rig, and whether its rest pose can stand for the pose that it shows."""
        rigged = list(filter(poses.is_posed, objects))
        if not rigged:
            return False
        with scratch() as made:
            shown = list(map(poses.posed_mesh, rigged))
            made += shown
            growth = sum(map(_area_of, shown)) / (sum(_area_of(obj.data) for obj in rigged) or np.inf)
        has_one_armature = len({tuple(poses.armatures_of([obj])) for obj in objects} - {()}) <= 1
        if has_one_armature and 1 / tuning.MAX_POSE_GROWTH < growth < tuning.MAX_POSE_GROWTH:
            return True
        cause = "its pose scales it" if has_one_armature else "its parts have different armatures"
        self._warnings.append(f"The asset has the scan's pose, but neither its armature nor its shape keys, as {cause}")
        return False

    def _earlier_stages(self) -> StageResults:
        return {}

    def solve_within(self, budget: Budget | None, reporter: Reporter) -> Asset:
        """Make the asset in this process, as a budget needs: it measures files that this Blender writes."""
        self._source.wait_for_cycles()
        return self._make(budget=budget, callback=reporter.as_callback())

    def _scan_layers(self, result: Level, skipped: Collection[str] = ()) -> dict[str, MeshLayer]:
        """Resample the scan's groups, shape keys and colour attributes. The colours that were baked are left out."""
        objects = self._source.objects
        if not any(map(deformation.has_layers, objects)):
            return {}
        skipped = {*skipped, *(f"{deformation.COLOR} {name}" for name in self._source.baked_colors)}
        layers = deformation.resample_layers(objects, self._matrices, result.on_scan, skipped)
        return {label: layer for label, layer in layers.items() if self._keeps_rig or layer.kind != deformation.KEY}

    def _give_layers(self, obj: Object, result: Level, level: int) -> None:
        """Give a level's new mesh what the scan has besides its shape, and record it as made."""
        layers = self._scan_layers(result)
        deformation.write_layers(obj, list(layers.values()))
        self._bind_like_scan(obj, copies_animation=True)
        self._record_mesh(obj, layer_digests(obj))

    def _bind_like_scan(self, obj: Object, copies_animation: bool) -> None:
        for source in self._source.objects if self._keeps_rig else ():
            poses.bind(obj, source)
            if copies_animation and obj.data.shape_keys and not obj.data.shape_keys.animation_data:
                deformation.copy_key_animation(source.data, obj.data)

    def _record_mesh(self, obj: Object, from_scan: dict[str, str]) -> None:
        AsMade(self._inputs, stored.shape_digest(obj.data), stored.uv_digest(obj.data, UV_NAME), from_scan).store(obj)

    def _give_materials(
        self, obj: Object, result: Level, level: int, plain: list[Material], sources: dict[str, ChannelSource]
    ) -> None:
        """Fill the slots of a level's new mesh, and seal it. A second `plain` material is for the opaque faces."""
        for material in plain:
            obj.data.materials.append(material)
        if len(plain) > 1:
            obj.data.polygons.foreach_set("material_index", (~result.is_blended).astype("i"))
        seals.seal_mesh(obj)

    def _give_look(self, obj: Object, result: Level, level: int, uv_name: str = UV_NAME) -> dict[str, ChannelSource]:
        """Give a level its images and materials, and record where they came from. Returns what feeds each channel."""
        sources = self._source.sources(obj.name, result.textures)
        plain = [self._source.material(obj.name, uv_name, result.textures, sources)]
        if result.is_blended.any() and not result.is_blended.all():
            plain.append(self._source.unblended_material(plain[0], uv_name, sources))
        baked_map.record(obj.data, uv_name, seals.seal_of(plain[0])["bake"])
        self._source.remember(obj, plain[0])
        if level:
            obj.data[stored.FOLLOWS] = obj.parent.data[stored.BAKED_BY]
        self._give_materials(obj, result, level, plain, sources)
        return sources

    def _report(
        self, obj: Object, result: Level, level: int, sources: dict[str, ChannelSource], uv_name: str = UV_NAME
    ) -> None:
        """Write a finished level's reports, and make its options its own."""
        mesh = obj.data
        settings.remember(obj, "asset", self.request.option_values)
        settings.remember(obj, "rebake", to_values(self.request.bake))
        report: AssetReport = {
            **image_figures(uv_name, result.textures.baked, sources, uv_usage.materials_of([obj])),
            **self._source.figures(result.textures, sources, self._scale),
            "step": reports.ASSET,
            "objects": [obj.name],
            "triangles": len(result.faces),
            "source_triangles": sum(len(snapshot.loops) for snapshot in self._source.snapshots),
            "crumbs": result.crumbs,
            "hidden": result.hidden,
            "turned": result.turned,
            "interior": result.is_interior,
            "level": level,
            "warnings": [
                *self._warnings,
                *self._source.warnings,
                *result.textures.warnings,
                *bake_warnings(result.textures.baked),
                *_omission_warnings(result),
                *result.warnings,
            ],
            "seconds": self.seconds,
        }
        if result.invented is not None:
            area = areas(result.vertices, result.faces)
            report["invented_share"] = float(area[result.invented > 0].sum() / area.sum())
        mesh.aem_uv.asset_report = mesh.aem_uv.rebake_report = reports.dump(report)
        unwrapped = unwrap_report(result.unwrapped, uv_name, self.request.recipe.layout.tiles, [], self.seconds)
        unwrapped["seam_length"] *= self._scale
        unwrapped["step"] = reports.ASSET
        mesh.aem_uv.unwrap_report = reports.dump(unwrapped)
        freshness.stamp(obj, "asset", "rebake", "unwrap")
        self.workplace.view_layer.update()

    def _level_object(self, asset: Object, result: Level, level: int) -> Object:
        """Add the object of a further level, with its bare mesh.

        It lies on the asset, as its child. It does not render, and only a script gets it visible.
        """
        obj = meshes.new_object(level_mesh(level_name(asset.name, level), result), asset.users_collection[0])
        obj.parent = asset
        obj.hide_render = True
        if stored.SURVEY_SHIFT in asset:
            obj[stored.SURVEY_SHIFT] = asset[stored.SURVEY_SHIFT]
        scans.link(obj, scans.scan_roots(asset))
        if not self.is_fresh:
            scans.show_instead([], [obj], self.workplace.view_layer)
        return obj

    def _messages(self, levels: list[Object]) -> Messages:
        first, *further = all_levels = [reports.require(obj.data.aem_uv.asset_report, AssetReport) for obj in levels]
        lines = [*reports.asset_lines(first, self.units), *map(reports.level_line, further)]
        return lines, list(dict.fromkeys(warning for report in all_levels for warning in report["warnings"]))


def _omission_warnings(result: Level) -> list[str]:
    """Return warnings of what the asset does differently from its scan on purpose."""
    warnings = []
    if result.hidden:
        pieces = reports.counted(result.hidden, "piece")
        warnings.append(f"Left out {pieces} that cannot be seen from outside. Turn off Drop Hidden Pieces to keep all")
    if result.turned:
        pieces = reports.counted(result.turned, "closed piece")
        warnings.append(f"Turned {pieces} that faced inwards. For a room, set Seen From to Inside")
    return warnings


def level_mesh(name: str, result: Level) -> Mesh:
    mesh = meshes.triangle_mesh(name, result.vertices, result.faces)
    mesh.shade_smooth()
    uv_layers.write_uvs(mesh, UV_NAME, result.unwrapped.uvs.reshape(-1, 2))
    uv_layers.activate(mesh, UV_NAME)
    if result.invented is not None:
        meshes.write_attribute(mesh, stored.INVENTED, "FLOAT", "FACE", result.invented)
    return mesh


def mesh_inputs(request: AssetRequest, scan: list[Object]) -> str:
    """Digest the scan and the options, as far as they decide an asset's mesh and its UV map."""
    recipe = request.recipe
    to_first = np.linalg.pinv(meshes.world_matrix(scan[0]))
    state: list[object] = [recipe.reduction, recipe.omission, recipe.study, recipe.layout, request.groups]
    state += [((to_first @ meshes.world_matrix(obj)).round(3) + 0.0).tolist() for obj in scan[1:]]
    state += [(stored.shape_digest(obj.data), zlib.crc32(cuts.user_seam_vertices(obj.data).tobytes())) for obj in scan]
    state += [zlib.crc32(values.tobytes()) for values in vars(request.groups.read(scan)).values() if values is not None]
    return f"{zlib.crc32(repr(state).encode()):08x}"


def _area_of(mesh: Mesh) -> float:
    return float(np.nansum(areas(meshes.positions(mesh).astype(float), meshes.triangle_vertices(mesh))))

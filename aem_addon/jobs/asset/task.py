"""Read a scan, run the solver's `make_asset` on it, and give objects the levels that come back."""

from functools import partial

from bpy.types import Material

from ....solver.asset import Asset, AssetInputs, Budget, Level, make_asset
from ....solver.helpers import Floats, Reporter, StageResults
from ... import reports, settings
from ...provenance import scans, seals, shelf, stored
from ...provenance.assets import level_name
from ...records import to_values
from ...report_types import AssetReport
from ...scene import meshes, uv_layers
from ...typed import Context, Mesh, Object
from ..bake.plan import bake_warnings, image_figures
from ..bake.scan_source import ScanSource
from ..task import Messages, Task
from ..unwrap.layout_task import unwrap_report
from .request import AssetRequest

UV_NAME = "AEM"


class AssetTask(Task):
    """Makes an asset. Subclasses choose the scan, and the objects that get the levels."""

    def __init__(
        self, context: Context, request: AssetRequest, objects: list[Object], to_asset: Floats, scale: float
    ) -> None:
        """Read the scan. (4, 4) `to_asset` leads from the world to the asset's space, whose unit is `scale` long."""
        super().__init__(context)
        self.request = request
        self._scale = scale
        self._warnings: list[str] = []
        weights = request.groups.read(objects)
        self._source = ScanSource(context, objects, to_asset, request.bake)
        self.snapshots = list(self._source.snapshots)
        self.written = []
        self.replaces_file = self._source.needs_cycles
        inputs = AssetInputs(self._source.scan, self._source.plan.channels, request.recipe.in_units_of(scale), weights)
        self._make = partial(make_asset, inputs, earlier=self._earlier_stages())
        self.call = self._source.after_cycles(self._make)

    def _earlier_stages(self) -> StageResults:
        return {}

    def solve_within(self, budget: Budget | None, reporter: Reporter) -> Asset:
        """Make the asset in this process, as a budget needs: it measures files that this Blender writes."""
        self._source.wait_for_cycles()
        return self._make(budget=budget, callback=reporter.as_callback())

    def _finish(self, obj: Object, result: Level, level: int, leftovers: list[Material]) -> None:
        """Give the object, which has its new mesh, the material and the records."""
        mesh = obj.data
        sources = self._source.sources(obj.name, result.textures)
        materials = [self._source.material(obj.name, UV_NAME, result.textures, sources)]
        if result.is_blended.any() and not result.is_blended.all():
            materials.append(self._source.unblended_material(materials[0], UV_NAME, sources))
        for material in materials:
            mesh.materials.append(material)
        if len(materials) > 1:
            mesh.polygons.foreach_set("material_index", (~result.is_blended).astype("i"))
        shelf.discard(leftovers, materials)
        mesh[stored.BAKED_MAP] = stored.uv_digest(mesh, UV_NAME)
        seals.seal_mesh(obj)
        self._source.remember(obj, materials[0])
        settings.remember(obj, "asset", self.request.option_values)
        settings.remember(obj, "rebake", to_values(self.request.bake))

        report: AssetReport = {
            **image_figures(UV_NAME, result.textures.baked, sources, materials),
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
        mesh.aem_uv.asset_report = mesh.aem_uv.rebake_report = reports.dump(report)
        unwrapped = unwrap_report(result.unwrapped, UV_NAME, self.request.recipe.layout.tiles, [], self.seconds)
        unwrapped["seam_length"] *= self._scale
        unwrapped["step"] = reports.ASSET
        mesh.aem_uv.unwrap_report = reports.dump(unwrapped)
        self.workplace.view_layer.update()

    def _add_level(self, asset: Object, result: Level, level: int) -> Object:
        """Add the object of a further level.

        It lies on the asset, as its child. It does not render, and only a script gets it visible.
        """
        obj = meshes.new_object(level_mesh(level_name(asset.name, level), result), asset.users_collection[0])
        obj.parent = asset
        obj.hide_render = True
        if stored.SURVEY_SHIFT in asset:
            obj[stored.SURVEY_SHIFT] = asset[stored.SURVEY_SHIFT]
        scans.link(obj, scans.scan_roots(asset))
        self._finish(obj, result, level, [])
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
    return mesh

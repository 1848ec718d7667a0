"""The panel that turns a scan into an asset."""

from bpy.types import UILayout

from .. import reports, summaries
from ..provenance import assets, scans
from ..provenance.assets import level_of, levels_of
from ..report_types import AssetReport, ExportReport
from ..scene.chosen import active_mesh
from ..settings import panel_settings
from ..typed import Context, Object
from .common import Sidebar, draw_report, fold, in_editors, note_if_outdated, paragraphs, run_button, split_layout
from .results import bake_step, draw_flip, draw_image_tools, draw_maps, draw_scan_field, draw_size
from .unwrap_options import draw_density, group_field


class Asset(Sidebar):
    bl_label = "Scan to Asset"

    def draw(self, context: Context) -> None:
        layout = self.layout
        obj = active_mesh(context)
        options = panel_settings(context, "asset").values
        is_asset = bool(obj) and assets.is_asset(obj)
        if is_asset:
            draw_scan_field(layout, context, obj)
        column = split_layout(layout.column())
        row = column.row()
        row.active = not options.tolerance
        row.prop(options, "faces")
        if options.tolerance:
            column.prop(options, "tolerance")
        draw_size(column, options)
        if is_asset:
            column.prop(context.scene.aem_uv.keeping, "keep_paint")
            run_button(layout, context, "aem.update_asset", "Update Asset", "FILE_REFRESH")
            draw_flip(layout, context)
            _draw_result(layout, context, obj)
            return
        run_button(layout, context, "aem.make_asset", "Make Asset", "MOD_DECIM")
        if not obj:
            paragraphs(layout, context, ["Select a scan"], "INFO")
            run_button(layout, context, "aem.import_scan", "Import Scan\u2026", "IMPORT")
        elif obj.data.aem_uv.mend_report or not scans.scan_of(obj):
            draw_flip(layout, context)


def _draw_result(layout: UILayout, context: Context, asset: Object) -> None:
    """Draw an asset's report. After another bake, only the figures of the mesh still hold."""
    report = reports.load(asset.data.aem_uv.asset_report, AssetReport)
    if not report:
        return
    has_own_images = bake_step(asset) == reports.ASSET
    lines = reports.asset_lines(report, reports.Units.of(context.scene), has_own_images)
    further = (reports.require(obj.data.aem_uv.asset_report, AssetReport) for obj in levels_of(asset)[1:])
    lines += [] if level_of(asset) else map(reports.level_line, further)
    if has_own_images:
        note_if_outdated(layout, context, asset, "asset")
        draw_report(layout, context, "asset", summaries.of_bake(report), lines, report["warnings"])
        draw_image_tools(layout, context, asset)
    elif body := fold(layout, "asset_figures", "Figures"):
        paragraphs(body, context, lines, "DOT")


def _scan(context: Context) -> Object | None:
    """Return the object whose vertex groups count: the active one, or an asset's scan."""
    obj = active_mesh(context)
    return next(iter(scans.scan_of(obj)), None) if obj and assets.is_asset(obj) else obj


class Triangles(Sidebar):
    bl_label, bl_options, parent = "Mesh Options", {"DEFAULT_CLOSED"}, Asset

    def draw(self, context: Context) -> None:
        column = split_layout(self.layout).column()
        settings = panel_settings(context, "asset")
        column.prop(settings.values, "tolerance")
        group_field(column, settings.names, "triangle_group", _scan(context))
        if settings.names.triangle_group:
            column.prop(settings.values, "triangle_ratio")
        column.prop(settings.values, "lods")
        row = column.row()
        row.active = not settings.values.tolerance
        row.prop(settings.values, "refine")
        column.separator()
        for name in ("seen_from", "drop_hidden", "drop_crumbs", "keep_border"):
            column.prop(settings.values, name)


class Texels(Sidebar):
    bl_label, bl_options, parent = "Texture Options", {"DEFAULT_CLOSED"}, Asset

    def draw(self, context: Context) -> None:
        column = split_layout(self.layout).column()
        settings = panel_settings(context, "asset")
        scan = _scan(context)
        draw_density(column, settings, scan)
        column.prop(settings.values, "priority", text="Seams")
        group_field(column, settings.names, "protect_group", scan)
        column.separator()
        draw_maps(column, settings.values, has_scan=True)


class Export(Sidebar):
    bl_label, parent = "Export", Asset

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = active_mesh(context)
        return bool(obj) and assets.can_export(obj)

    def draw(self, context: Context) -> None:
        layout = self.layout
        options = context.scene.aem_uv.export
        layout.row().prop(options, "use", expand=True)
        levels = levels_of(active_mesh(context))
        if len(levels) > 1:
            layout.prop(options, "separate_levels")
        run_button(layout, context, "aem.export_asset", "Export Asset\u2026", "EXPORT")
        limit = f"At Most {reports.file_size(options.max_bytes)}" if options.max_bytes else "File Size and Unit"
        if body := fold(layout, "export_choices", limit):
            for name in ("max_bytes", "textures", "quality", "draco", "tangents", "unit"):
                split_layout(body).prop(options, name)
        if report := reports.load(levels[0].data.aem_uv.export_report, ExportReport):
            note_if_outdated(layout, context, levels[0], "export")
            lines = reports.export_lines(report)
            draw_report(layout, context, "export", summaries.of_export(report), lines, report["warnings"])


CLASSES = in_editors((Asset, Triangles, Texels, Export), ["VIEW_3D"])

"""The Unwrap panel, with the re-bake that follows it, and the menu entries."""

from bpy.types import Menu, UILayout

from .. import reports, summaries
from ..materials import uv_usage
from ..provenance import assets, baked, freshness
from ..report_types import UnwrapReport
from ..scene import uv_maps
from ..scene.chosen import active_mesh
from ..settings import panel_settings
from ..typed import Context, Object
from ..viewport import preview
from .common import (
    Sidebar,
    draw_failure,
    draw_progress,
    draw_report,
    in_editors,
    note_if_outdated,
    paragraphs,
    run_button,
    split_layout,
)
from .results import bake_step, draw_bake, draw_image_tools, draw_maps, draw_size
from .unwrap_options import draw_advanced, draw_options


class Unwrap(Sidebar):
    bl_label = "Unwrap"

    def draw(self, context: Context) -> None:
        layout = self.layout
        obj = active_mesh(context)
        layout.row(align=True).prop(panel_settings(context, "unwrap").values, "preset", expand=True)
        run_button(layout, context, "aem.unwrap", "Unwrap", "UV")
        if not obj:
            paragraphs(layout, context, ["Select a mesh object"], "INFO")
            return
        report = _own_report(obj)
        if obj.data.uv_layers:
            _draw_layout_tools(layout, context, obj, needs_packing=bool(report and report.get("needs_packing")))
        if report:
            note_if_outdated(layout, context, obj, "unwrap")
            _draw_report(layout, context, report)
        _draw_rebake(layout, context, obj, is_unwrapped=bool(report))


def _draw_layout_tools(layout: UILayout, context: Context, obj: Object, needs_packing: bool) -> None:
    """Draw the buttons that pack the map, show it, and give it an image."""
    if not draw_progress(layout, context, "aem.pack"):
        row = layout.row(align=True)
        row.operator("aem.pack", text="Pack All", icon="ERROR" if needs_packing else "NONE")
        if context.mode == "EDIT_MESH":
            row.operator("aem.pack", text="Selected").keep_rest = True
        row.operator("aem.preview", text="Checker", depress=preview.shown_mode(obj) == "CHECKER").mode = "CHECKER"
    draw_failure(layout, context, "aem.pack")
    if not uv_usage.textured_names(obj) and not obj.data.color_attributes:
        size = panel_settings(context, "rebake").values.size
        layout.operator("aem.add_image", icon="BRUSH_DATA").size = size or 2048
        draw_failure(layout, context, "aem.add_image")


def _own_report(obj: Object) -> UnwrapReport | None:
    """Return the unwrap's report if this panel's button made it, and its map is still there."""
    report = reports.load(obj.data.aem_uv.unwrap_report, UnwrapReport)
    if not report or report["uv_map"] not in obj.data.uv_layers:
        return None
    step = report.get("step", reports.ASSET if assets.is_asset(obj) else reports.UNWRAP)  # release 1.1 did not say
    return report if step == reports.UNWRAP else None


def _draw_report(layout: UILayout, context: Context, report: UnwrapReport) -> None:
    summary = summaries.of_unwrap(report, panel_settings(context, "unwrap").values.seams == "AUTO")
    lines = [*reports.unwrap_lines(report, reports.Units.of(context.scene)), *report["repairs"]]
    draw_report(layout, context, "unwrap", summary, lines, report["warnings"])
    if split := reports.split_lines(report):
        paragraphs(layout, context, split, "INFO")
        run_button(layout, context, "aem.weld", "Weld", "AUTOMERGE_ON")


def _draw_rebake(layout: UILayout, context: Context, obj: Object, is_unwrapped: bool) -> None:
    """Draw Re-bake while there is a look to move to the chosen map, or one has been moved."""
    settings = panel_settings(context, "rebake")
    target = settings.names.target_uv or uv_maps.active_name(obj.data)
    textured = uv_usage.textured_names(obj)
    others = textured - {target}
    step = bake_step(obj)
    has_colors = bool(target and obj.data.color_attributes and not textured)
    may_have_moved = bool(step) and (obj.mode == "EDIT" or freshness.shows_outdated(obj, "rebake"))
    has_other_bake = bool(baked.baked_materials(obj)) and not step  # such as a transfer
    is_wanted = others or has_colors or settings.names.source_uv or (is_unwrapped and obj.material_slots and not step)
    if not (is_wanted or may_have_moved or has_other_bake or step == reports.REBAKE):
        return
    layout.separator()
    if others:
        text = f"The textures belong to the map '{min(others)}'. Re-bake to move them to '{target}'"
        paragraphs(layout, context, [text], "INFO")
    elif may_have_moved:
        paragraphs(layout, context, ["After you move islands, re-bake: the textures and your paint follow"], "INFO")
    draw_size(split_layout(layout.column()), settings.values)
    run_button(layout, context, "aem.rebake", "Re-bake Textures", "RENDER_STILL")
    if step == reports.REBAKE:
        draw_bake(layout, context, obj)
    elif has_other_bake:
        draw_image_tools(layout, context, obj)


class Options(Sidebar):
    bl_label, bl_options, parent = "Map Options", {"DEFAULT_CLOSED"}, Unwrap

    def draw(self, context: Context) -> None:
        draw_options(self.layout, panel_settings(context, "unwrap"), active_mesh(context))


class Advanced(Sidebar):
    bl_label, bl_options, parent = "Advanced", {"DEFAULT_CLOSED"}, Unwrap

    def draw(self, context: Context) -> None:
        draw_advanced(self.layout, panel_settings(context, "unwrap"))


class Rebake(Sidebar):
    bl_label, bl_options, parent = "Re-bake Options", {"DEFAULT_CLOSED"}, Unwrap

    def draw(self, context: Context) -> None:
        column = split_layout(self.layout).column()
        settings = panel_settings(context, "rebake")
        if obj := active_mesh(context):
            column.prop_search(settings.names, "source_uv", obj.data, "uv_layers")
            column.prop_search(settings.names, "target_uv", obj.data, "uv_layers")
        draw_maps(column, settings.values, has_scan=False)


def draw_menu_entry(menu: Menu, context: Context) -> None:
    """Draw the add-on's entry in the Unwrap and Object menus."""
    menu.layout.separator()
    column = menu.layout.column()
    column.operator_context = "INVOKE_DEFAULT"
    column.operator("aem.unwrap", text="Unwrap Equal Area (AEM)")


def draw_uv_menu_entries(menu: Menu, context: Context) -> None:
    """Draw the add-on's entries in the UV menus."""
    draw_menu_entry(menu, context)
    column = menu.layout.column()
    column.operator_context = "INVOKE_DEFAULT"
    column.operator("aem.pack", text="Pack All Islands (AEM)")
    column.operator("aem.pack", text="Pack Selected Islands (AEM)").keep_rest = True


def draw_import_entry(menu: Menu, context: Context) -> None:
    """Draw the add-on's entry in File > Import."""
    menu.layout.operator("aem.import_scan", text="Scan (AEM)")


CLASSES = in_editors((Unwrap, Options, Advanced, Rebake))

"""The Unwrap panel and the menu entries."""

from bpy.types import Menu

from .. import reports
from ..scene.chosen import active_mesh
from ..typed import Context
from .common import Sidebar, in_editors, mesh_of, paragraphs, run_button
from .rebake_panels import draw_offer
from .unwrap_options import draw_advanced, draw_options


class Unwrap(Sidebar):
    bl_label = "Unwrap"

    def draw(self, context: Context) -> None:
        layout, mesh = self.layout, mesh_of(context)
        layout.row(align=True).prop(context.scene.aem_uv.unwrap, "preset", expand=True)
        run_button(layout, context, "aem.unwrap", "Unwrap", "UV")
        if not mesh:
            paragraphs(layout, context, ["Select a mesh object"], "INFO")
        elif (report := reports.load(mesh.aem_uv.unwrap_report)) and report["uv_map"] in mesh.uv_layers:
            box = layout.box()
            paragraphs(box, context, reports.unwrap_lines(report))
            if report["shear"] > 2 and context.scene.aem_uv.unwrap.seams != "AUTO":
                paragraphs(box, context, ["For less shear, use Atlas"], "INFO")
            if report["repairs"]:
                paragraphs(box, context, report["repairs"], "DOT")
            if report["warnings"]:
                paragraphs(box, context, report["warnings"], "ERROR")
            if split := reports.split_lines(report):
                box = layout.box()
                paragraphs(box, context, split, "INFO")
                run_button(box, context, "aem.weld", "Weld", "AUTOMERGE_ON")
            draw_offer(layout, context)


class Options(Sidebar):
    bl_label, bl_options, parent = "Options", {"DEFAULT_CLOSED"}, Unwrap

    def draw(self, context: Context) -> None:
        draw_options(self.layout, context.scene.aem_uv.unwrap, active_mesh(context))


class Advanced(Sidebar):
    bl_label, bl_options, parent = "Advanced", {"DEFAULT_CLOSED"}, Unwrap

    def draw(self, context: Context) -> None:
        draw_advanced(self.layout, context.scene.aem_uv.unwrap)


def draw_menu_entry(menu: Menu, context: Context) -> None:
    """For the UV and Object menus."""
    menu.layout.separator()
    column = menu.layout.column()
    column.operator_context = "INVOKE_DEFAULT"
    column.operator("aem.unwrap", text="Unwrap Equal Area (AEM)")


def draw_import_entry(menu: Menu, context: Context) -> None:
    """For File > Import."""
    menu.layout.operator("aem.import_scan", text="Scan (AEM)")


CLASSES = in_editors((Unwrap, Options, Advanced))

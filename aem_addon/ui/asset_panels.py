"""The Make Asset panel."""

import bpy

from .. import reports
from ..scene.chosen import active_mesh
from ..typed import Context
from .common import Sidebar, in_editors, mesh_of, paragraphs, run_button, split_layout
from .rebake_panels import draw_maps, draw_result, draw_size
from .unwrap_options import draw_density, group_field


class Asset(Sidebar):
    bl_label = "Make Asset"

    def draw(self, context: Context) -> None:
        layout, settings, mesh = self.layout, context.scene.aem_uv.asset, mesh_of(context)
        column = split_layout(layout.column())
        column.prop(settings, "faces")
        draw_size(column, settings)
        run_button(layout, context, "aem.make_asset", "Make Asset", "MOD_DECIM")
        if not mesh:
            paragraphs(layout, context, ["Select a scan"], "INFO")
            run_button(layout, context, "aem.import_scan", "Import Scan\u2026", "IMPORT")
        elif report := reports.load(mesh.aem_uv.asset_report):
            for scan in (bpy.data.objects[name] for name in report["sources"][:3] if name in bpy.data.objects):
                layout.prop(scan, "hide_viewport", text=f"Hide {scan.name}", toggle=True, translate=False)
            draw_result(layout, context, reports.asset_lines(report), report["warnings"])


class Recipe(Sidebar):
    bl_label, bl_options, parent = "Options", {"DEFAULT_CLOSED"}, Asset

    def draw(self, context: Context) -> None:
        column, settings = split_layout(self.layout).column(), context.scene.aem_uv.asset
        column.prop(settings, "texel_size")
        draw_density(column, settings, active_mesh(context))
        column.prop(settings, "priority")
        group_field(column, settings, "protect_group", active_mesh(context))
        column.prop(settings, "drop_crumbs")
        draw_maps(column, settings, has_scan=True)


CLASSES = in_editors((Asset, Recipe), ["VIEW_3D"])

"""The Inspect and Re-bake panels."""

from bpy.types import Context, UILayout

from .. import reports
from ..scene import preview
from ..scene.uv_maps import active_name, rendered_name
from .common import Sidebar, in_editors, mesh_of, paragraphs, run_button, split_layout


class Inspect(Sidebar):
    bl_label, bl_options = "Inspect", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, mesh = self.layout, mesh_of(context)
        showing = preview.shown(context.active_object) if mesh else ""
        row = layout.row(align=True)
        for mode, label, _ in preview.MODES:
            row.operator("aem.preview", text=label, depress=mode == showing).mode = mode
        split_layout(layout.column()).prop(context.scene.aem_uv.analyze, "image_size")
        run_button(layout, context, "aem.analyze", "Analyze", "VIEWZOOM")
        if mesh and (report := reports.load(mesh.aem_uv.analysis_report)):
            box = layout.box()
            paragraphs(box, context, [f"UV map: {report['uv_map']}", *reports.analysis_lines(report)])
            _histogram(box, report["histogram"]["lower_bounds"], report["histogram"]["triangles"])
            layout.operator("aem.export_analysis", icon="EXPORT")


def _histogram(layout: UILayout, bounds: list[float], counts: list[int]) -> None:
    column = layout.column(align=True)
    column.label(text="Triangles by area ratio")
    column.scale_y = 0.8
    for low, high, count in zip(bounds, [*bounds[1:], None], counts, strict=True):
        row = column.split(factor=0.5, align=True)
        row.label(text=f"{low:g} to {high:g}" if high else f"over {low:g}")
        row.progress(factor=count / max(sum(counts), 1), text=f"{count:,}")


class Rebake(Sidebar):
    bl_label, bl_options = "Re-bake", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        settings, mesh = context.scene.aem_uv.rebake, mesh_of(context)
        column = split_layout(self.layout.column())
        if mesh and mesh.uv_layers:
            rendered = rendered_name(mesh)
            paragraphs(
                column,
                context,
                [f"{settings.source_uv or rendered} \u2192 {settings.target_uv or active_name(mesh)}"],
            )
            column.prop_search(settings, "source_uv", mesh, "uv_layers")
            column.prop_search(settings, "target_uv", mesh, "uv_layers")
        column.prop(settings, "size")
        column.prop(settings, "padding")
        run_button(self.layout, context, "aem.rebake", "Re-bake Textures", "RENDER_STILL")


CLASSES = in_editors((Inspect, Rebake))

"""The Inspect panel."""

from bpy.types import UILayout

from .. import reports
from ..report_types import AnalysisReport
from ..scene.chosen import active_mesh
from ..typed import Context
from ..viewport import preview
from .common import Sidebar, in_editors, legend, mesh_of, note_if_outdated, paragraphs, run_button, split_layout


class Inspect(Sidebar):
    bl_label, bl_options = "Inspect", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = self.layout
        mesh = mesh_of(context)
        showing = preview.shown_mode(active_mesh(context)) if mesh else ""
        row = layout.row(align=True)
        for mode, label, _ in preview.MODES[:3]:  # the others are in the panels that they belong to
            row.operator("aem.preview", text=label, depress=mode == showing).mode = mode
        if showing in ("AREA", "SHEAR"):
            legend(layout, showing)
        split_layout(layout.column()).prop(context.scene.aem_uv.analyze, "image_size")
        run_button(layout, context, "aem.analyze", "Analyze", "VIEWZOOM")
        report = reports.load(mesh.aem_uv.analysis_report, AnalysisReport) if mesh else None
        if report:
            note_if_outdated(layout, context, active_mesh(context), "analysis")
            box = layout.box()
            lines = reports.analysis_lines(report, reports.Units.of(context.scene))
            paragraphs(box, context, [f"UV map: {report['uv_map']}", *lines])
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


CLASSES = in_editors((Inspect,))

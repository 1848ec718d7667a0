"""The panel that mends a raw scan."""

from bpy.types import UILayout

from .. import reports, summaries
from ..provenance import assets, mending
from ..report_types import MendReport
from ..scene.chosen import active_mesh, mend_subject
from ..settings import panel_settings
from ..typed import Context, Object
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
from .results import draw_invented
from .unwrap_options import group_field


class Mend(Sidebar):
    bl_label = "Mend Scan"

    def draw(self, context: Context) -> None:
        layout = self.layout
        scan = mend_subject(context)
        if not scan:
            paragraphs(layout, context, ["Select a raw scan"], "INFO")
        elif context.mode == "EDIT_MESH":
            run_button(layout, context, "aem.heal", "Heal Selection", "BRUSH_DATA")
        elif assets.is_asset(scan):
            paragraphs(layout, context, ["Heal blemishes in Edit Mode"], "INFO")
        else:
            _draw_options(layout, context, scan)
            run_button(layout, context, "aem.mend_scan", "Mend Scan", "MODIFIER")
            _draw_result(layout, context)


def _draw_options(layout: UILayout, context: Context, scan: Object) -> None:
    settings = panel_settings(context, "mend")
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    for name in ("drop_ground", "stand_up", "close_holes"):
        grid.prop(settings.values, name)
    row = grid.row()
    row.active = settings.values.close_holes
    row.prop(settings.values, "close_outline")
    column = split_layout(layout.column())
    column.prop(settings.values, "delight")
    group_field(column, settings.names, "heal_group", mending.copy_of(context) or scan)
    if not draw_progress(layout, context, "aem.toggle_guide"):
        row = layout.row(align=True)
        for kind, text in ((mending.PLANE, "Ground Plane"), (mending.BOX, "Crop Box")):
            row.operator("aem.toggle_guide", text=text, depress=bool(mending.guide_of(scan, kind))).kind = kind
    draw_failure(layout, context, "aem.toggle_guide")
    if plane := mending.guide_of(scan, mending.PLANE):
        split_layout(layout.column()).prop(plane.aem_uv, "plane_height")


def _draw_result(layout: UILayout, context: Context) -> None:
    obj = active_mesh(context)
    report = reports.load(obj.data.aem_uv.mend_report, MendReport) if obj else None
    if not obj or not report:
        return
    note_if_outdated(layout, context, obj, "mend")
    draw_report(layout, context, "mend", summaries.of_mending(report), reports.mend_lines(report), report["warnings"])
    draw_invented(layout, obj)
    if mending.is_mended(obj):
        layout.operator("aem.compare", text="Show Original", icon="HIDE_OFF").to_original = True


CLASSES = in_editors((Mend,), ["VIEW_3D"])

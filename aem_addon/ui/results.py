"""What the panels show of a bake: its options, its scan, its report, and what to do next."""

from bpy.types import UILayout

from .. import reports, summaries
from ..options import BakeOptions
from ..provenance import baked, scans, stored
from ..provenance.scans import mesh_to_compare
from ..report_types import BakeReport
from ..scene.chosen import active_mesh
from ..typed import Context, Object
from ..viewport import preview
from .common import (
    draw_failure,
    draw_progress,
    draw_report,
    fold,
    legend,
    note_if_outdated,
    paragraphs,
    run_button,
    split_layout,
)


def draw_size(column: UILayout, options: BakeOptions) -> None:
    """Draw the size of the images. While a texel size overrides it, that stands beside it."""
    row = column.row()
    row.active = not options.texel_size
    row.prop(options, "size", text="Texture Size" if options.size else "Texture (Auto)")
    if options.texel_size:
        column.prop(options, "texel_size")


def draw_maps(column: UILayout, options: BakeOptions, has_scan: bool) -> None:
    """Draw the options that choose and finish the images."""
    column.prop(options, "texel_size")
    column.prop(options, "padding")
    column.prop(options, "normal_format")
    if has_scan:
        column.prop(options, "height")
        column.prop(options, "occlusion", text="Occlusion")
        column.prop(options, "id_mask")


def draw_scan_field(layout: UILayout, context: Context, obj: Object) -> None:
    """Draw the field for the object's own scan, with the eyedropper."""
    split_layout(layout.column()).prop(obj.aem_uv, "scan")
    roots = scans.scan_roots(obj)
    if obj.aem_uv.scan and not roots:
        paragraphs(layout, context, ["This scan has been deleted"], "ERROR")
    elif len(roots) > 1:
        paragraphs(layout, context, [f"With {reports.counted(len(roots) - 1, 'further part')}"], "BLANK1")


def draw_flip(layout: UILayout, context: Context) -> None:
    """Draw the button that shows the scan or the mesh made from it, whichever is not the active one."""
    obj = active_mesh(context)
    if scans.scan_of(obj) and not obj.data.aem_uv.mend_report:
        layout.operator("aem.compare", text="Show Scan", icon="HIDE_OFF")
    elif light := mesh_to_compare(context):
        layout.operator("aem.compare", text=f"Show {light.name}", icon="HIDE_OFF", translate=False)
    draw_failure(layout, context, "aem.compare")


def bake_step(obj: Object) -> str:
    """Return the step that made the images which the object shows, or "" if there is no report of them."""
    report = reports.load(obj.data.aem_uv.rebake_report, BakeReport)
    return reports.step_of(report) if report and baked.baked_materials(obj) else ""


def draw_bake(layout: UILayout, context: Context, obj: Object) -> None:
    """Draw the report of the last bake, and what to do next."""
    report = reports.require(obj.data.aem_uv.rebake_report, BakeReport)
    note_if_outdated(layout, context, obj, "rebake")
    lines = reports.rebake_lines(report, reports.Units.of(context.scene))
    draw_report(layout, context, "rebake", summaries.of_bake(report), lines, report["warnings"])
    draw_image_tools(layout, context, obj)


def draw_invented(layout: UILayout, obj: Object) -> None:
    """Draw the button that shows what Mend Scan made up, if the object has any of that."""
    if stored.INVENTED in obj.data.attributes:
        is_shown = preview.shown_mode(obj) == "INVENTED"
        layout.operator("aem.preview", text="Show Invented", depress=is_shown).mode = "INVENTED"
        legend(layout, "INVENTED" if is_shown else "")


def draw_image_tools(layout: UILayout, context: Context, obj: Object) -> None:
    """Draw the fold with the buttons for the images of an object with a baked material."""
    if body := fold(layout, "images", "Check and Save Images"):
        _draw_image_buttons(body, context, obj)


def _draw_image_buttons(layout: UILayout, context: Context, obj: Object) -> None:
    if any(material.get(stored.HEAT_MAP) for material in baked.baked_materials(obj)):
        is_shown = preview.shown_mode(obj) == "DIFFERENCE"
        layout.operator("aem.preview", text="Show Difference", depress=is_shown).mode = "DIFFERENCE"
        legend(layout, "DIFFERENCE" if is_shown else "")
    draw_invented(layout, obj)
    if baked.missing_image(obj):
        is_shown = preview.shown_mode(obj) == "MISSING"
        layout.operator("aem.preview", text="Show Filled Texels", depress=is_shown).mode = "MISSING"
        legend(layout, "MISSING" if is_shown else "")
    if not draw_progress(layout, context, "aem.add_map"):
        row = layout.row(align=True)
        row.operator("aem.add_map", text="Add Occlusion").kind = "OCCLUSION"
        if scans.scan_of(obj):
            row.operator("aem.add_map", text="Add Height").kind = "HEIGHT"
    draw_failure(layout, context, "aem.add_map")
    run_button(layout, context, "aem.save_images", "Save Images\u2026", "FILE_FOLDER")

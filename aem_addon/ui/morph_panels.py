"""The Morph panel."""

from typing import Any

from bpy.types import UILayout, UIList, VertexGroup

from .. import reports, status, summaries
from ..landmarks import names
from ..provenance import morphs, stored
from ..report_types import CollectionReport, RegisterReport, TransferReport
from ..scene import chosen
from ..typed import Context, Object, mesh_objects
from ..viewport import markers, preview, side_by_side
from .common import Sidebar, draw_failure, draw_report, in_editors, legend, paragraphs, run_button, split_layout
from .unwrap_options import group_field


class AEM_UL_landmarks(UIList):
    def draw_item(
        self,
        context: Context,
        layout: UILayout,
        data: Object,
        item: VertexGroup,
        icon: int,
        active_data: Any,
        active_property: str,
    ) -> None:
        target = data.aem_uv.target
        report = reports.load(data.aem_uv.register_report, RegisterReport)
        fit = next((fit for fit in report["landmarks"] if fit["name"] == item.name), None) if report else None
        is_paired = target and names.key(item.name) in names.landmark_groups(target, "")
        problem = "" if is_paired else "no pair"
        if is_paired and fit:
            problem = "disagrees" if fit.get("disagrees") else "missed" if fit["missed"] else ""
        row = layout.split(factor=0.55)
        row.label(text=item.name, icon="ERROR" if problem else "DOT", translate=False)
        row.label(text=problem)

    def filter_items(self, context: Context, data: Object, property: str) -> tuple[list[int], list[int]]:
        prefix = context.scene.aem_uv.morph.landmark_prefix
        return [
            self.bitflag_filter_item if names.is_landmark(group.name, prefix) else 0 for group in data.vertex_groups
        ], []


class Morph(Sidebar):
    bl_label, bl_options = "Morph", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = self.layout
        source = chosen.morph_source(context)
        moved = side_by_side.moved_objects(context.scene.objects)
        if moved and not (source and source.aem_uv.target):
            layout.operator("aem.side_by_side", text="Put Back", depress=True)
        if not source:
            paragraphs(layout, context, ["Select the mesh that will morph"], "INFO")
            return
        _draw_collection(layout, context)
        layout.prop(context.active_object.aem_uv, "target")
        if source != context.active_object:
            paragraphs(layout, context, [f"This mesh is the target of '{source.name}'"], "INFO")
        if not source.aem_uv.target:
            paragraphs(layout, context, ["Choose the mesh to morph into"], "INFO")
            return
        is_moved = source in moved or source.aem_uv.target in moved
        layout.operator("aem.side_by_side", text="Put Back" if is_moved else "Side by Side", depress=is_moved)
        if not names.landmark_groups(source, context.scene.aem_uv.morph.landmark_prefix):
            paragraphs(layout, context, ["Landmarks are optional. Add some only where the match is wrong"], "INFO")
        row = layout.row(align=True)
        row.operator("aem.pick_landmarks", text="Esc Ends" if markers.is_picking else "Pick Points", icon="EYEDROPPER")
        row.operator("aem.edit_landmarks", text="", icon="EDITMODE_HLT")
        row.prop(context.scene.aem_uv.morph, "show_markers", text="", icon="HIDE_OFF")
        row = layout.row()
        row.template_list("AEM_UL_landmarks", "", source, "vertex_groups", source.vertex_groups, "active_index", rows=3)
        buttons = row.column(align=True)
        buttons.operator("aem.add_landmark", text="", icon="ADD")
        buttons.operator("aem.remove_landmark", text="", icon="REMOVE")
        buttons.operator("aem.select_landmark", text="", icon="RESTRICT_SELECT_OFF")
        buttons.operator_menu_enum("aem.import_landmarks", "side", text="", icon="IMPORT")
        buttons.operator_menu_enum("aem.export_landmarks", "side", text="", icon="EXPORT")
        layout.prop(context.scene.aem_uv.morph, "fit")
        row = layout.row()
        for name in ("mirror", "same_scale"):
            row.prop(context.scene.aem_uv.morph, name)
        run_button(layout, context, "aem.register_surfaces", "Register", "SHAPEKEY_DATA")
        if stored.REGISTRATION in source:
            _draw_result(layout, context, source)


def _draw_collection(layout: UILayout, context: Context) -> None:
    others = len(mesh_objects(context.selected_objects)) - context.active_object.select_get()
    if (
        others > 1
        or (others and not chosen.morph_source(context).aem_uv.target)
        or (status.running and status.running.button == "aem.register_selected")
    ):
        run_button(layout, context, "aem.register_selected", f"Register onto {others} Selected", "SHAPEKEY_DATA")
    if report := reports.load(context.active_object.aem_uv.collection_report, CollectionReport):
        draw_report(
            layout,
            context,
            "collection",
            summaries.of_collection(report),
            reports.collection_lines(report),
            report["warnings"],
        )
        layout.operator("aem.show_study", icon="STICKY_UVS_DISABLE")
        draw_failure(layout, context, "aem.show_study")
    if preview.shown_mode(context.active_object) == "DISTANCE":
        legend(layout, "DISTANCE")


def _draw_result(layout: UILayout, context: Context, source: Object) -> None:
    if keys := morphs.morph_keys(source):
        slider = (source.aem_uv, "morph") if morphs.is_turning(source) else (keys[-1], "value")
        layout.prop(*slider, text="Morph", slider=True)
        if source.mode == "EDIT":
            paragraphs(layout, context, ["Leave Edit Mode to see it"], "INFO")
    if report := reports.load(source.aem_uv.register_report, RegisterReport):
        stale = (
            "A mesh has changed since. Register again" if morphs.looks_stale(source) else morphs.target_mismatch(source)
        )
        warnings = [*filter(None, [stale]), *report["warnings"]]
        draw_report(layout, context, "morph", summaries.of_match(report), reports.register_lines(report), warnings)
        if report.get("verdict", "good") != "good":
            layout.operator("aem.show_doubt", icon="CURSOR")
    if preview.STRAIN in source.data.attributes:
        layout.operator(
            "aem.preview", text="Show Strain", depress=preview.shown_mode(source) == "STRAIN"
        ).mode = "STRAIN"
        if preview.shown_mode(source) == "STRAIN":
            legend(layout, "STRAIN")
    run_button(layout, context, "aem.transfer", "Transfer from Target", "MOD_DATA_TRANSFER")
    layout.prop(context.scene.aem_uv.transfer, "blend")
    transfer = reports.load(source.aem_uv.transfer_report, TransferReport)
    if transfer and transfer["warnings"]:
        paragraphs(layout.box(), context, transfer["warnings"], "ERROR")


class MorphOptions(Sidebar):
    bl_label, bl_options, parent = "Options", {"DEFAULT_CLOSED"}, Morph

    def draw(self, context: Context) -> None:
        settings = context.scene.aem_uv.morph
        column = split_layout(self.layout.column())
        for name in ("landmark_prefix", "shape_keys", "path", "landmark_weight", "quality"):
            column.prop(settings, name)
        if source := chosen.morph_source(context):
            group_field(column, source.aem_uv, "exclude_group", source)
        for name in ("align", "stabilize", "animate", "keep_area"):
            self.layout.prop(settings, name)
        self.layout.label(text="Transfer")
        split_layout(self.layout.column()).prop(context.scene.aem_uv.transfer, "size")
        for name in ("textures", "uvs", "colors", "weights", "landmarks"):
            self.layout.prop(context.scene.aem_uv.transfer, name)


CLASSES = [AEM_UL_landmarks, *in_editors((Morph, MorphOptions), ["VIEW_3D"])]

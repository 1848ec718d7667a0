"""The Morph panel."""

from typing import Any

from bpy.types import UILayout, UIList, VertexGroup

from .. import reports
from ..scene import names, stored
from ..typed import Context, Object
from .common import Sidebar, in_editors, paragraphs, run_button, split_layout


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
        target, report = data.aem_uv.target, reports.load(data.aem_uv.register_report)
        fit = next((fit for fit in report["landmarks"] if fit["name"] == item.name), None) if report else None
        is_paired = target and names.key(item.name) in names.landmark_groups(target, "")
        row = layout.split(factor=0.58)
        row.label(text=item.name, icon="DOT" if is_paired and not (fit and fit["missed"]) else "ERROR", translate=False)
        row.label(text="no pair" if not is_paired else f"{fit['error']:.2g}" if fit else "")

    def filter_items(self, context: Context, data: Object, property: str) -> tuple[list[int], list[int]]:
        prefix = context.scene.aem_uv.morph.landmark_prefix
        return [
            self.bitflag_filter_item if names.is_landmark(group.name, prefix) else 0 for group in data.vertex_groups
        ], []


class Morph(Sidebar):
    bl_label, bl_options = "Morph", {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, source = self.layout, names.source_of(context)
        if not source:
            paragraphs(layout, context, ["Select the mesh that will morph"], "INFO")
            return
        layout.prop(source.aem_uv, "target")
        if not source.aem_uv.target:
            paragraphs(layout, context, ["Choose the mesh to morph into"], "INFO")
            return
        row = layout.row(align=True)
        row.operator("aem.edit_landmarks")
        row.prop(context.scene.aem_uv.morph, "show_markers", text="", icon="HIDE_OFF")
        row = layout.row()
        row.template_list("AEM_UL_landmarks", "", source, "vertex_groups", source.vertex_groups, "active_index", rows=4)
        buttons = row.column(align=True)
        buttons.operator("aem.add_landmark", text="", icon="ADD")
        buttons.operator("aem.remove_landmark", text="", icon="REMOVE")
        buttons.operator("aem.select_landmark", text="", icon="RESTRICT_SELECT_OFF")
        run_button(layout, context, "aem.register_surfaces", "Register", "SHAPEKEY_DATA")
        if stored.KEY in source:
            _draw_result(layout, context, source)


def _draw_result(layout: UILayout, context: Context, source: Object) -> None:
    if keys := stored.own_keys(source):
        layout.prop(keys[-1], "value", text="Morph", slider=True)
        if source.mode == "EDIT":
            paragraphs(layout, context, ["Leave Edit Mode to see it"], "INFO")
    if report := reports.load(source.aem_uv.register_report):
        box = layout.box()
        paragraphs(box, context, reports.register_lines(report))
        stale = ["A mesh has changed since. Register again"] if stored.looks_stale(source) else []
        if warnings := stale + report["warnings"]:
            paragraphs(box, context, warnings, "ERROR")
    layout.operator("aem.transfer", icon="MOD_DATA_TRANSFER")


class MorphOptions(Sidebar):
    bl_label, bl_options, parent = "Options", {"DEFAULT_CLOSED"}, Morph

    def draw(self, context: Context) -> None:
        settings, column = context.scene.aem_uv.morph, split_layout(self.layout.column())
        for name in ("landmark_prefix", "shape_keys", "landmark_weight", "quality"):
            column.prop(settings, name)
        for name in ("align", "animate", "keep_area"):
            self.layout.prop(settings, name)


CLASSES = [AEM_UL_landmarks, *in_editors((Morph, MorphOptions), ["VIEW_3D"])]

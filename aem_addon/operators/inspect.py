"""Measure a UV map, and look at it on the mesh."""

import json
from pathlib import Path

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy.types import Event

from .. import reports
from ..errors import Refusal
from ..options import AnalyzeOptions
from ..provenance import baked, stored
from ..report_types import AnalysisReport
from ..scene import chosen
from ..scene.chosen import active_mesh
from ..typed import Context
from ..viewport import preview
from .base import CheckedOperator, FileOperator, Status


def mesh_poll_message(context: Context) -> str:
    """Return why an operator that needs a mesh cannot run, or "" if it can."""
    return "" if active_mesh(context) else "Select a mesh object"


def uv_poll_message(context: Context) -> str:
    """Return why an operator that needs a UV map cannot run, or "" if it can."""
    return mesh_poll_message(context) or ("" if active_mesh(context).data.uv_layers else "Unwrap the mesh first")


class AEM_OT_analyze(AnalyzeOptions, CheckedOperator):
    bl_idname = "aem.analyze"
    bl_label = "Analyze"
    bl_description = "Measure the active UV map's sharpness, stretch, folds and use of the image"
    options_class, settings_name = AnalyzeOptions, "analyze"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return uv_poll_message(context)

    def run(self, context: Context) -> None:
        from ..jobs.unwrap.analysis import analyze_object

        report = analyze_object(context, active_mesh(context), tuple(self.image_size))
        self.report_result(reports.analysis_lines(report, reports.Units.of(context.scene)), [])


class AEM_OT_export_analysis(FileOperator):
    bl_idname = "aem.export_analysis"
    bl_label = "Export JSON"
    bl_description = "Save the last analysis of the active mesh as a JSON file"
    bl_options = {"REGISTER"}

    filepath: StringProperty(name="File", description="The file to write", subtype="FILE_PATH")
    filter_glob: StringProperty(name="Filter", description="The files to list", default="*.json", options={"HIDDEN"})
    check_existing: bpy.props.BoolProperty(
        name="Check", description="Warn before overwriting", default=True, options={"HIDDEN"}
    )

    @classmethod
    def poll_message(cls, context: Context) -> str:
        if message := mesh_poll_message(context):
            return message
        report = reports.load(active_mesh(context).data.aem_uv.analysis_report, AnalysisReport)
        return "" if report else "Analyze the mesh first"

    def invoke(self, context: Context, event: Event) -> Status:
        self.filepath = f"{bpy.path.clean_name(active_mesh(context).name)}.json"
        return super().invoke(context, event)

    def run(self, context: Context) -> None:
        path = Path(bpy.path.ensure_ext(bpy.path.abspath(self.filepath), ".json"))
        report = reports.require(active_mesh(context).data.aem_uv.analysis_report, AnalysisReport)
        try:
            path.write_text(json.dumps(report, indent=2) + "\n")
        except OSError as error:
            raise Refusal(f"Cannot write '{path}': {error.strerror}. Choose another place") from error
        self.report_result([f"Saved {path}"], [])


class AEM_OT_preview(CheckedOperator):
    bl_idname = "aem.preview"
    bl_label = "Preview UV Map"
    bl_description = "Show a checker or a heat map on the mesh, or hide it again. Your materials stay as they are"

    mode: EnumProperty(name="Show", description="What to show, or to hide if it is showing", items=preview.MODES)

    @classmethod
    def description(cls, context: Context, properties: "AEM_OT_preview") -> str:
        return next(f"{text}. Click again to hide it" for mode, _, text in preview.MODES if mode == properties.mode)

    @classmethod
    def poll_message(cls, context: Context) -> str:
        source = chosen.morph_source(context)
        needs_no_map = source and (
            preview.shown_mode(source) or stored.REGISTRATION in source or active_mesh(context).data.aem_uv.mend_report
        )
        return "" if needs_no_map else uv_poll_message(context)

    def run(self, context: Context) -> None:
        from ..jobs.unwrap.analysis import analyze_object
        from ..scene.meshes import require_editable

        obj = chosen.morph_source(context) if self.mode == "STRAIN" else active_mesh(context)
        if preview.shown_mode(obj) == self.mode:
            preview.hide(context, obj)
            return
        require_editable(obj)
        if self.mode == "STRAIN":
            if preview.STRAIN not in obj.data.attributes:
                raise Refusal(f"'{obj.name}' has no strain to show. Register it first")
        elif self.mode == "INVENTED":
            if stored.INVENTED not in obj.data.attributes:
                raise Refusal(f"Nothing of '{obj.name}' was invented by Mend Scan")
        elif not obj.data.uv_layers:
            raise Refusal(f"'{obj.name}' has no UV map. Unwrap it first")
        elif self.mode == "MISSING":
            if not baked.missing_image(obj):
                raise Refusal(f"No texel of '{obj.name}' was left without a source in a bake from another mesh")
        elif self.mode == "DIFFERENCE":
            if not baked.heat_tiles(obj):
                raise Refusal(f"'{obj.name}' has not been compared with a scan. Bake it from its scan first")
        elif self.mode != "CHECKER":
            analyze_object(context, obj, tuple(context.scene.aem_uv.analyze.image_size))
        preview.show(context, obj, self.mode)


CLASSES = AEM_OT_analyze, AEM_OT_export_analysis, AEM_OT_preview

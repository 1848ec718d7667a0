"""Read and write landmarks."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Event

from ..landmarks.formats.point_files import FORMATS
from ..options import NOT_REMEMBERED
from ..reports import counted
from ..typed import Context
from ..viewport import markers
from .base import FileOperator, Status
from .landmarks import PairOperator

SIDES = (
    ("SOURCE", "Source", "The points on the mesh that morphs: .mrk.json, .fcsv, .pp, .tps, or x y z rows", 0),
    ("TARGET", "Target", "The points on the mesh to morph into: .mrk.json, .fcsv, .pp, .tps, or x y z rows", 1),
)
PAIRS = ("PAIRS", "Table of Pairs", "Both sides from one table, with vertex numbers or positions", 2)
PATTERNS = ";".join(f"*{suffix}" for suffix in FORMATS)


class _LandmarkFileOperator(FileOperator, PairOperator):
    needs_pair = False


class AEM_OT_import_landmarks(_LandmarkFileOperator):
    bl_idname = "aem.import_landmarks"
    bl_label = "Import Landmarks"
    bl_description = "Read landmarks from a file of 3D Slicer, MeshLab or tpsDig, or from a table"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="File", description="The file to read", subtype="FILE_PATH")
    filter_glob: StringProperty(name="Filter", description="The files to list", default=PATTERNS, options={"HIDDEN"})
    side: EnumProperty(
        name="For", description="Whose landmarks the file holds", items=(*SIDES, PAIRS), options=NOT_REMEMBERED
    )

    def run(self, context: Context) -> None:
        from ..landmarks.exchange import import_points, import_table
        from ..scene.meshes import object_mode

        source, target = self.objects(context)
        path = Path(bpy.path.abspath(self.filepath))
        prefix = context.scene.aem_uv.morph.landmark_prefix
        with object_mode(context):
            if self.side == "PAIRS":
                count, warnings = import_table(source, target, path, prefix)
                self.report_result([f"Read {counted(count, 'pair')}"], warnings)
            else:
                obj, partner = (source, target) if self.side == "SOURCE" else (target, source)
                count, warnings = import_points(obj, partner, path, prefix)
                self.report_result([f"Read {counted(count, 'landmark')}"], warnings)
        markers.invalidate()


class AEM_OT_export_landmarks(_LandmarkFileOperator):
    bl_idname = "aem.export_landmarks"
    bl_label = "Export Landmarks"
    bl_description = "Write one mesh's landmarks, as .mrk.json, .fcsv, .pp, .tps, .csv or .txt, by the name's ending"
    bl_options = {"REGISTER"}

    filepath: StringProperty(name="File", description="The file to write", subtype="FILE_PATH")
    filter_glob: StringProperty(name="Filter", description="The files to list", default=PATTERNS, options={"HIDDEN"})
    check_existing: BoolProperty(name="Check", description="Warn before overwriting", default=True, options={"HIDDEN"})
    side: EnumProperty(name="Of", description="Whose landmarks to write", items=SIDES, options=NOT_REMEMBERED)

    def invoke(self, context: Context, event: Event) -> Status:
        self.filepath = f"{self.side.lower()}.mrk.json"
        return super().invoke(context, event)

    def run(self, context: Context) -> None:
        from ..landmarks.exchange import export_points
        from ..scene.meshes import object_mode

        pair = self.objects(context)
        obj = pair[0] if self.side == "SOURCE" else pair[1]
        path = Path(bpy.path.abspath(self.filepath))
        prefix = context.scene.aem_uv.morph.landmark_prefix
        with object_mode(context):
            count, warnings = export_points(obj, pair, path, prefix)
        self.report_result([f"Wrote {counted(count, 'landmark')} to {path}"], warnings)


CLASSES = AEM_OT_import_landmarks, AEM_OT_export_landmarks

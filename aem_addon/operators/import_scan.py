"""Import a scan with the readers that the command line uses."""

from pathlib import Path

import bpy
from bpy.props import StringProperty

from .. import reports
from ..status import Refusal
from ..typed import Context
from .base import FileOperator

PATTERNS = "*.obj;*.ply;*.stl;*.glb;*.gltf;*.fbx;*.usd;*.usda;*.usdc;*.usdz"


class AEM_OT_import_scan(FileOperator):
    bl_idname = "aem.import_scan"
    bl_label = "Import Scan"
    bl_description = (
        "Import an OBJ, PLY, STL, glTF, FBX or USD file with all its textures. An incomplete file is refused"
    )
    bl_options = {"UNDO"}

    filepath: StringProperty(name="File", description="The file to read", subtype="FILE_PATH")
    filter_glob: StringProperty(name="Filter", description="The files to list", default=PATTERNS, options={"HIDDEN"})

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return "" if context.mode == "OBJECT" else "Switch to Object Mode"

    def run(self, context: Context) -> None:
        from ..files.reading import read
        from ..scene.meshes import select_only, triangle_count

        path = Path(bpy.path.abspath(self.filepath))
        if path.suffix.lower() == ".blend":
            raise Refusal("Use File > Append for a .blend file")
        imported = read(path)
        select_only(imported.objects)
        triangles = sum(triangle_count(obj.data) for obj in imported.objects)
        self.report_result([f"Imported {reports.counted(triangles, 'triangle')} from '{path.name}'"], imported.warnings)


CLASSES = (AEM_OT_import_scan,)

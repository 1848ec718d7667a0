"""Import a scan with the readers that the command line uses."""

from pathlib import Path

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy.types import Event

from .. import reports
from ..errors import Refusal
from ..options import NOT_REMEMBERED
from ..typed import Context
from .base import FileOperator, Status

PATTERNS = "*.obj;*.ply;*.stl;*.glb;*.gltf;*.fbx;*.usd;*.usda;*.usdc;*.usdz"  # the argument's default, which is public
BROWSED = f"{PATTERNS};*.off;*.zip"
UP_AXES = (
    ("AUTO", "Automatic", "Y for OBJ, and Z for PLY, STL and OFF", 0),
    ("Y", "Y", "As most programs for graphics write", 1),
    ("Z", "Z", "As drones and survey programs write", 2),
)


class AEM_OT_import_scan(FileOperator):
    bl_idname = "aem.import_scan"
    bl_label = "Import Scan"
    bl_description = "Import an OBJ, PLY, STL, OFF, glTF, FBX or USD file, or a zip of one, with all its textures"
    shows_colors = True
    bl_options = {"UNDO"}

    filepath: StringProperty(name="File", description="The file to read", subtype="FILE_PATH")
    up: EnumProperty(
        name="Up", description="The up axis of a file that does not say", items=UP_AXES, options=NOT_REMEMBERED
    )
    filter_glob: StringProperty(name="Filter", description="The files to list", default=PATTERNS, options={"HIDDEN"})

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return "" if context.mode == "OBJECT" else "Switch to Object Mode"

    def invoke(self, context: Context, event: Event) -> Status:
        if self.filter_glob == PATTERNS:
            self.filter_glob = BROWSED
        return super().invoke(context, event)

    def run(self, context: Context) -> None:
        from ..files.read.reading import read
        from ..scene.meshes import select_only, triangle_count

        path = Path(bpy.path.abspath(self.filepath))
        if path.suffix.lower() == ".blend":
            raise Refusal("Use File > Append for a .blend file")
        imported = read(path, self.up)
        select_only(imported.objects)
        triangles = sum(triangle_count(obj.data) for obj in imported.objects)
        if imported.shift.any():
            shift = ", ".join(f"{value:.12g}" for value in imported.shift)
            imported.warnings.append(
                f"The scan was moved from ({shift}) to the origin, to keep its precision. "
                "The command line writes it back there, and Blender's own exporters do not"
            )
        self.report_result([f"Imported {reports.counted(triangles, 'triangle')} from '{path.name}'"], imported.warnings)


CLASSES = (AEM_OT_import_scan,)

"""Make an asset, carry textures over to a new UV map, and save them."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import EnumProperty, StringProperty

from ..options import QUIET, AssetOptions, RebakeOptions
from ..scene.chosen import active_mesh, chosen_meshes
from ..scene.uv_maps import baked_materials
from ..typed import Context
from .base import BackgroundOperator, FileOperator
from .inspect import mesh_poll_message, uv_poll_message

if TYPE_CHECKING:
    from ..jobs.task import Task

FORMATS = (
    ("PNG", "PNG", "Without loss", 0),
    ("JPEG", "JPEG", "Smaller, with a little loss. An image with alpha stays a PNG", 1),
    ("OPEN_EXR", "EXR", "Linear floats. Colours also get a PNG, which the material uses, since glTF needs it", 2),
)


class AEM_OT_make_asset(AssetOptions, BackgroundOperator):
    bl_idname = "aem.make_asset"
    bl_label = "Make Asset"
    bl_description = "Make a light, unwrapped and textured copy of the selected scan, which stays as it is"
    bl_options = {"UNDO"}
    options_class, settings_name = AssetOptions, "asset"
    needs_blender = True

    @classmethod
    def poll_message(cls, context: Context) -> str:
        if context.mode != "OBJECT":
            return "Switch to Object Mode"
        return "" if chosen_meshes(context) else "Select a mesh object"

    def prepare(self, context: Context) -> "Task":
        from ..jobs.asset import AssetTask

        return AssetTask(context, self)


class AEM_OT_rebake(RebakeOptions, BackgroundOperator):
    bl_idname = "aem.rebake"
    bl_label = "Re-bake Textures"
    bl_description = "Move the textures to the new UV map, or bake those of a scan, into new images and a new material"
    bl_options = {"UNDO"}  # without a redo panel, in which each drag would bake again
    options_class, settings_name = RebakeOptions, "rebake"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return uv_poll_message(context)

    def prepare(self, context: Context) -> "Task | None":
        from ..jobs.crossbake import CrossBakeTask
        from ..jobs.rebake import RebakeTask, is_repeat

        if self.source:
            return CrossBakeTask(context, self)
        if is_repeat(active_mesh(context), self):
            self.report_result(["The textures are already baked to this UV map, at this size"], [])
            return None
        return RebakeTask(context, self)


class AEM_OT_save_images(FileOperator):
    bl_idname = "aem.save_images"
    bl_label = "Save Images"
    bl_description = "Save the baked images to a folder, and make the material use those files, ready for export"
    bl_options = {"UNDO"}

    directory: StringProperty(name="Folder", description="Where to save the images", subtype="DIR_PATH", options=QUIET)
    file_format: EnumProperty(name="Format", description="The kind of file", items=FORMATS, options=QUIET)

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return mesh_poll_message(context) or ("" if baked_materials(active_mesh(context)) else "Re-bake the mesh first")

    def run(self, context: Context) -> None:
        from ..jobs.save_images import save_images

        self.report_result(
            *save_images(context, active_mesh(context), bpy.path.abspath(self.directory), self.file_format)
        )


CLASSES = AEM_OT_make_asset, AEM_OT_rebake, AEM_OT_save_images

"""Bake textures onto a new UV map or from a scan, add maps to them, and save them."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from ..options import NOT_REMEMBERED, RebakeOptions
from ..provenance import scans
from ..provenance.baked import baked_materials
from ..scene.chosen import active_mesh
from ..status import FROM_SCAN
from ..typed import Context
from .base import FileOperator, ReplacingOperator
from .inspect import mesh_poll_message, uv_poll_message

if TYPE_CHECKING:
    from ..jobs.task import Task

FORMATS = (
    ("PNG", "PNG", "Without loss", 0),
    ("JPEG", "JPEG", "Smaller, with a little loss. An image with alpha stays a PNG", 1),
    ("OPEN_EXR", "EXR", "Linear floats. Colours also get a PNG, which the material uses, since glTF needs it", 2),
)
MAPS = (
    ("OCCLUSION", "Occlusion", "How much of the sky each point sees", 0),
    ("HEIGHT", "Height", "How far the scan lies above this mesh", 1),
)


def baked_poll_message(context: Context) -> str:
    """Return why an operator that needs a baked material cannot run, or "" if it can."""
    return mesh_poll_message(context) or ("" if baked_materials(active_mesh(context)) else "Re-bake the mesh first")


class AEM_OT_rebake(RebakeOptions, ReplacingOperator):
    bl_idname = "aem.rebake"
    bl_label = "Re-bake Textures"
    bl_description = "Move the textures to the new UV map, or bake those of a scan, into new images and a new material"
    shows_colors = True
    bl_options = {"UNDO"}  # without a redo panel, in which each drag would bake again
    options_class, settings_name = RebakeOptions, "rebake"

    @property
    def button(self) -> str:
        return FROM_SCAN if self.source else "aem.rebake"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return uv_poll_message(context)

    def take_settings(self, context: Context) -> None:
        """Take the panel's settings.

        Those that only a scan has count only if the button names the scan.
        """
        if not self.source:
            given = {"source": "", "height": False, "occlusion": False, "id_mask": False}
        else:
            scan = scans.scan_of(active_mesh(context))
            given = {"source_uv": scan[0].aem_uv.rebake.source_uv if scan else ""}
        for name, value in given.items():
            if not self.properties.is_property_set(name):
                setattr(self, name, value)
        super().take_settings(context)

    def notice(self, context: Context) -> str:
        from ..jobs.bake.crossbake import replaced_materials
        from ..jobs.bake.receiving import quote_names
        from ..provenance.shelf import edited_bakes

        obj = active_mesh(context)
        if self.source:
            work = replaced_materials(obj, scans.scan_of(obj))
            fate = "The new images will show only the scan"
        else:
            work = edited_bakes(obj)
            fate = "Your changes are baked into the new images"
        return f"{fate}. Your {quote_names(work)} leaves the object, and stays in the file" if work else ""

    def prepare(self, context: Context) -> "Task | None":
        from ..jobs.bake.rebake import rebake_task

        task = rebake_task(context, self)
        if not task:
            self.report_result(["The textures are already baked to this UV map, at this size"], [])
        return task


class AEM_OT_add_map(ReplacingOperator):
    bl_idname = "aem.add_map"
    bl_label = "Add Map"
    bl_description = "Bake one further map into the baked material. Its other images stay as they are"
    bl_options = {"UNDO"}

    kind: EnumProperty(name="Map", description="The map to add", items=MAPS, options=NOT_REMEMBERED)

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return baked_poll_message(context)

    def notice(self, context: Context) -> str:
        from ..jobs.bake.add_map import painted_maps
        from ..jobs.bake.receiving import quote_names

        painted = painted_maps(active_mesh(context), self.kind)
        return f"Your {quote_names(painted)} leaves the material, and stays in the file" if painted else ""

    def prepare(self, context: Context) -> "Task":
        from ..jobs.bake.add_map import AddMapTask
        from ..scene.meshes import object_mode

        with object_mode(context):
            context.view_layer.update()
            return AddMapTask(context, self.kind)


class AEM_OT_save_images(FileOperator):
    bl_idname = "aem.save_images"
    bl_label = "Save Images"
    bl_description = "Save the baked images to a folder, and make the material use those files, ready for export"
    bl_options = {"UNDO"}

    directory: StringProperty(
        name="Folder", description="Where to save the images", subtype="DIR_PATH", options=NOT_REMEMBERED
    )
    file_format: EnumProperty(name="Format", description="The kind of file", items=FORMATS, options=NOT_REMEMBERED)
    layout_outline: BoolProperty(
        name="Layout Outline",
        description="Also save the outlines of the islands on a clear ground, as a guide in a painting program",
        options=NOT_REMEMBERED,
    )

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return baked_poll_message(context)

    def run(self, context: Context) -> None:
        from ..jobs.bake.save_images import save_images

        folder = bpy.path.abspath(self.directory)
        self.report_result(*save_images(context, active_mesh(context), folder, self.file_format, self.layout_outline))


CLASSES = AEM_OT_rebake, AEM_OT_add_map, AEM_OT_save_images

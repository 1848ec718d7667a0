"""Unwrap, and select what made it fail."""

from typing import TYPE_CHECKING

from .. import status
from ..properties import UnwrapOptions
from ..typed import Context
from ..ui.unwrap_options import draw_advanced, draw_options
from .base import BackgroundOperator, CheckedOperator, Status

if TYPE_CHECKING:
    from ..jobs.task import Task


class AEM_OT_unwrap(UnwrapOptions, BackgroundOperator):
    bl_idname = "aem.unwrap"
    bl_label = "Unwrap Equal Area"
    bl_description = (
        "Give every face of the selected meshes its fair share of texels. In Edit Mode, only the selected faces"
    )
    options_class, settings_name = UnwrapOptions, "unwrap"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        has_mesh = context.mode == "EDIT_MESH" or any(obj.type == "MESH" for obj in context.selected_objects)
        return "" if has_mesh else "Select a mesh object"

    def prepare(self, context: Context) -> "Task":
        from ..jobs.unwrap import UnwrapTask

        return UnwrapTask(context, self)

    def draw(self, context: Context) -> None:
        draw_options(self.layout, self, context.active_object)
        header, body = self.layout.panel("aem_advanced", default_closed=True)
        header.label(text="Advanced")
        if body:
            draw_advanced(body, self)


class AEM_OT_select_culprits(CheckedOperator):
    bl_idname = "aem.select_culprits"
    bl_label = "Select Them"
    bl_description = "Select the vertices or faces that caused the last error, in Edit Mode"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return "" if status.failure and status.failure.culprits else "No error points at any vertices or faces"

    def execute(self, context: Context) -> Status:
        self._culprits = status.failure.culprits if status.failure else ()
        return super().execute(context)

    def run(self, context: Context) -> None:
        from ..scene.selection import edit_selection

        edit_selection(context, self._culprits)


CLASSES = AEM_OT_unwrap, AEM_OT_select_culprits

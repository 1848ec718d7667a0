"""Unwrap, pack, weld, add an image to paint on, and select what made it fail."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import IntProperty

from .. import status
from ..errors import Refusal
from ..options import NOT_REMEMBERED, PackOptions, UnwrapOptions, option_values
from ..provenance import stored
from ..scene.chosen import active_mesh, chosen_meshes
from ..settings import Settings, panel_settings
from ..typed import Context, own_operators
from ..ui.unwrap_options import draw_advanced, draw_options
from .base import BackgroundOperator, CheckedOperator, Status
from .inspect import mesh_poll_message, uv_poll_message

if TYPE_CHECKING:
    from ..jobs.task import Task
    from ..jobs.unwrap.unwrap import UnwrapTask

REDO_DELAY = 0.3  # seconds without a further change
_pending: list[Callable[[], None]] = []


class AEM_OT_unwrap(UnwrapOptions, BackgroundOperator):
    bl_idname = "aem.unwrap"
    bl_label = "Unwrap Equal Area"
    bl_description = (
        "Give every face of the selected meshes its fair share of texels. In Edit Mode, only the selected faces"
    )
    options_class, settings_name = UnwrapOptions, "unwrap"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        has_mesh = context.mode == "EDIT_MESH" or chosen_meshes(context)
        return "" if has_mesh else "Select a mesh object"

    def prepare(self, context: Context) -> "UnwrapTask":
        from ..jobs.unwrap.unwrap import UnwrapTask

        return UnwrapTask(context, self)

    def run(self, context: Context) -> None:
        task = self.prepare(context)
        if self.options.is_repeat and not bpy.app.background and not task.is_quick:
            _redo_in_background(context, option_values(self, UnwrapOptions))
        else:
            _redo_in_background(context, None)
            self.report_result(*task.finish(context, task.solve, is_fresh=True))

    def draw(self, context: Context) -> None:
        draw_options(self.layout, Settings(self, self, self), active_mesh(context))
        header, body = self.layout.panel("aem_advanced", default_closed=True)
        header.label(text="Advanced")
        if body:
            draw_advanced(body, Settings(self, self, self))


def _redo_in_background(context: Context, options: dict[str, Any] | None) -> None:
    """Start a slow redo like the button's run, a moment later, since Blender would wait for it."""
    while _pending:
        waiting = _pending.pop()
        if bpy.app.timers.is_registered(waiting):
            bpy.app.timers.unregister(waiting)
    if options is None:
        return
    place: dict[str, Any] = {"window": context.window, "area": context.area, "region": context.region}

    def start() -> None:
        manager = bpy.context.window_manager
        if manager.operators and manager.operators[-1].bl_idname == "AEM_OT_unwrap" and not status.running:
            with bpy.context.temp_override(**place):
                own_operators.unwrap("INVOKE_DEFAULT", True, **options)

    _pending.append(start)
    bpy.app.timers.register(start, first_interval=REDO_DELAY)


class AEM_OT_pack(PackOptions, BackgroundOperator):
    bl_idname = "aem.pack"
    bl_label = "Pack Islands"
    bl_description = "Arrange the islands of the active UV map in the image. They keep their shapes and relative sizes"
    bl_options = {"UNDO"}

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return AEM_OT_unwrap.poll_message(context) or uv_poll_message(context)

    def take_settings(self, context: Context) -> None:
        """Take the margin and the tiles from the settings for unwrapping."""
        for name in ("margin", "margin_pixels", "image_size", "tiles"):
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(panel_settings(context, "unwrap").values, name))

    def prepare(self, context: Context) -> "Task":
        from ..jobs.unwrap.pack import PackTask

        return PackTask(context, self)


class AEM_OT_add_image(CheckedOperator):
    bl_idname = "aem.add_image"
    bl_label = "Add Image to Paint On"
    bl_description = "Give the selected meshes a material with a blank image in the active UV map"

    size: IntProperty(
        name="Texture Size",
        description="The longer side of the image",
        default=2048,
        min=16,
        max=16384,
        subtype="PIXEL",
        options=NOT_REMEMBERED,
    )

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return AEM_OT_pack.poll_message(context)

    def run(self, context: Context) -> None:
        from ..jobs.unwrap.blank_image import add_blank_image
        from ..jobs.unwrap.layout_task import objects_to_lay_out
        from ..scene.meshes import object_mode

        objects = objects_to_lay_out(context)
        with object_mode(context):
            image = add_blank_image(context, objects, self.size, panel_settings(context, "rebake").values.padding)
        self.report_result([f"Added '{image.name}'. Switch to Texture Paint mode to paint on it"], [])


class AEM_OT_weld(CheckedOperator):
    bl_idname = "aem.weld"
    bl_label = "Weld Split Vertices"
    bl_description = (
        "Join the vertices that a file split along its old seams. All UV maps and the shading stay as they are"
    )

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return mesh_poll_message(context)

    def run(self, context: Context) -> None:
        from ..jobs.unwrap.weld import recount_pieces, weld
        from ..scene import meshes

        objects = meshes.with_distinct_meshes(context, [active_mesh(context), *chosen_meshes(context)])
        with meshes.object_mode(context):
            for obj in objects:
                meshes.require_editable(obj)
                if stored.REGISTRATION in obj:
                    raise Refusal(
                        f"'{obj.name}' has a registration, which depends on its vertices. Weld before registering"
                    )
            counts = [weld(obj) for obj in objects if obj.data.polygons]
            recount_pieces(objects)
        joined, left = (sum(count[side] for count in counts) for side in (0, 1))
        warnings = (
            [f"{left:,} stay split, since they differ in a weight or colour, or a face would be lost"] if left else []
        )
        self.report_result([f"Welded {joined:,} of the vertices"], warnings)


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


CLASSES = AEM_OT_unwrap, AEM_OT_pack, AEM_OT_add_image, AEM_OT_weld, AEM_OT_select_culprits

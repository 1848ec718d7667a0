"""What all operators share: errors in plain words, options from the panel, and background runs."""

import gc
import textwrap
from collections.abc import Callable
from contextlib import nullcontext
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

import bpy
from bpy.props import BoolProperty
from bpy.types import Event, Operator

from .. import reports, status
from ..errors import Refusal
from ..materials.time_slices import SlicedReader, SliceOver
from ..options import option_names
from ..scene.chosen import active_mesh, active_uid
from ..settings import panel_settings
from ..status import Failure
from ..typed import Context, current_context
from ..viewport import preview, side_by_side

if TYPE_CHECKING:
    from ..jobs.task import Task

Status = set[Any]
POLL_SECONDS = 0.03  # seconds between looks at the worker
NOTICE_WIDTH, STATUS_WIDTH = 56, 40  # letters
# Committing in the middle of one of these would pull the mesh from under it.
EDITING_OPERATORS = ("TRANSFORM_OT", "MESH_OT", "UV_OT", "SCULPT_OT", "PAINT_OT", "VIEW3D_OT_select")


def load_solver() -> Any:
    was_collecting = gc.isenabled()
    gc.disable()  # the many new objects would set off passes over all of Blender's, for a fifth of the time
    try:
        import_module("...solver.helpers", __package__)
        return import_module("...solver", __package__)
    except Exception as error:  # a wheel for another NumPy fails in many ways
        raise Refusal(
            f"SciPy is missing or broken ({error}). Install the AEM UV zip for this platform again, and restart Blender"
        ) from error
    finally:
        if was_collecting:
            gc.enable()


class CheckedOperator(Operator):
    """An operator that reports refusals as errors.

    Subclasses implement `run`, and `poll_message` if they need more than an active mesh.
    """

    bl_options = {"REGISTER", "UNDO"}
    options_class: ClassVar[type] = type("NoOptions", (), {"__annotations__": {}})
    settings_name: ClassVar[str] = ""
    shows_colors: ClassVar[bool] = False  # whether the viewport turns to the colours of its result
    uses_true_transforms: ClassVar[bool] = True  # and not where Side by Side shows the objects

    @property
    def button(self) -> str:
        """Name the panel's button, under which the operator's progress and its error stand."""
        return self.bl_idname.replace("AEM_OT_", "aem.")

    @classmethod
    def poll_message(cls, context: Context) -> str:
        """Return why the operator cannot run, or "" if it can."""
        return "" if context.active_object and context.active_object.type == "MESH" else "Select a mesh object"

    @classmethod
    def poll(cls, context: Context) -> bool:
        poll_message = "Wait for the running job, or press Esc" if status.running else cls.poll_message(context)
        if poll_message:
            cls.poll_message_set(poll_message)
        return not poll_message

    def run(self, context: Context) -> None:
        raise NotImplementedError

    def execute(self, context: Context) -> Status:
        if self.settings_name and self.options.is_repeat:  # the panel follows the redo panel
            settings = panel_settings(context, self.settings_name)
            for name in option_names(self.options_class):
                setattr(settings.holder(name), name, getattr(self, name))
        return {"FINISHED"} if self.report_refusals(lambda: self.run(context)) else {"CANCELLED"}

    def invoke(self, context: Context, event: Event) -> Status:
        self.take_settings(context)
        return self.execute(context)

    def take_settings(self, context: Context) -> None:
        for name in option_names(self.options_class):
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(panel_settings(context, self.settings_name).holder(name), name))

    def report_refusals(self, action: Callable[[], object], owner: int | None = None) -> bool:
        """Run an action, and report its refusal as an error.

        `owner` is the `session_uid` of the object that an error is shown for; by default, the active one.
        """
        status.failure = None
        owner = active_uid(current_context()) if owner is None else owner
        try:
            load_solver()
            from ..jobs.task import as_refusals

            with as_refusals(), side_by_side.true_transforms() if self.uses_true_transforms else nullcontext():
                action()
        except Refusal as refusal:
            status.failure = Failure(self.button, owner, str(refusal), refusal.culprits)
            self.report({"ERROR"}, str(refusal))
        return status.failure is None

    def report_result(self, lines: list[str], warnings: list[str]) -> None:
        self.report({"INFO"}, ". ".join(lines))
        for warning in warnings:
            self.report({"WARNING"}, warning)
        if bpy.app.background or not self.options.is_invoke:
            return
        if any(len(warning) > STATUS_WIDTH for warning in warnings):  # the status bar shows the last, and cuts it
            self.report({"WARNING"}, f"{reports.counted(len(warnings), 'warning')}: click to read")
        if self.shows_colors and (obj := active_mesh(current_context())):
            preview.show_colors(current_context(), obj)


class FileOperator(CheckedOperator):
    """An operator that first opens the file browser, if it is called from the interface."""

    def invoke(self, context: Context, event: Event) -> Status:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class BackgroundOperator(CheckedOperator):
    """An operator that blocks in a script, and polls a worker process if it is called from the interface."""

    def prepare(self, context: Context) -> "Task | None":
        """Read the scene, and return the task, or None if there is nothing to do."""
        raise NotImplementedError

    def run(self, context: Context) -> None:
        if task := self.prepare(context):
            self.report_result(*task.finish(context, task.solve, is_fresh=True))

    def invoke(self, context: Context, event: Event) -> Status:
        self.take_settings(context)
        if bpy.app.background:
            return self.execute(context)
        return self.launch(context)

    def launch(self, context: Context) -> Status:
        self._owner = active_uid(context)
        self._reader = SlicedReader()
        status.warm_up()  # while this process reads the scene
        if not self.report_refusals(lambda: self._start(context)):
            return {"CANCELLED"}
        if not status.running:
            return {"FINISHED"}
        self._timer = context.window_manager.event_timer_add(POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _start(self, context: Context) -> None:
        """Read the scene and start the job, or read some more of its images."""
        status.running = None
        try:
            with self._reader.next_slice():
                task = self.prepare(context)
        except SliceOver as pause:
            status.running = status.Running(self.button, None, f"Reading '{pause}'")
            context.workspace.status_text_set(f"AEM UV: {status.running.stage}. Esc cancels")
            redraw_sidebars(context)
            return
        self._reader = SlicedReader()
        if task and task.call:
            self._task = task
            status.running = status.Running(self.button, task.start())
        elif task:
            self.report_result(*task.finish(context, task.solve, is_fresh=True))

    def modal(self, context: Context, event: Event) -> Status:
        running = status.running
        if not running or (event.type == "ESC" and event.value == "PRESS"):
            self.cancel(context)
            self.report({"INFO"}, "Cancelled. Nothing was changed")
            return {"CANCELLED"}
        job = running.job
        if not job:
            return self._read_on(context, event)
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if job.is_done and not any(
            other.bl_idname.startswith(EDITING_OPERATORS) for other in context.window.modal_operators
        ):
            try:
                is_done = self.report_refusals(
                    lambda: self.report_result(*self._task.finish(context, job.result, is_fresh=False)),
                    self._owner,
                )
            finally:
                self.cancel(context)
            status.warm_up()
            return {"FINISHED"} if is_done else {"CANCELLED"}
        progress = job.progress()
        if (progress.stage, progress.fraction) != (running.stage, running.fraction):
            running.stage = progress.stage
            running.fraction = progress.fraction
            context.workspace.status_text_set(f"AEM UV: {progress.stage}, {progress.fraction:.0%}. Esc cancels")
            redraw_sidebars(context)
        return {"PASS_THROUGH"}

    def _read_on(self, context: Context, event: Event) -> Status:
        """Go on reading the scene at a timer event.

        No other event passes, as the scene has to stay as it is until all is read.
        """
        if event.type != "TIMER":
            return {"RUNNING_MODAL"}
        is_read = False
        try:
            is_read = self.report_refusals(lambda: self._start(context), self._owner)
        finally:
            if not status.running:
                self.cancel(context)
        if status.running:
            return {"RUNNING_MODAL"}
        return {"FINISHED"} if is_read else {"CANCELLED"}

    def cancel(self, context: Context) -> None:
        status.stop_job()
        self._reader = SlicedReader()
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)
        redraw_sidebars(context)


class ReplacingOperator(BackgroundOperator):
    """An operator that asks before it takes the user's own work off an object, if it is called from the interface."""

    is_confirmed: BoolProperty(
        name="Confirmed", description="Do not ask before replacing your own work", options={"HIDDEN", "SKIP_SAVE"}
    )

    def notice(self, context: Context) -> str:
        """Return what the operator would replace, and where that then is, or "" if there is nothing to ask."""
        raise NotImplementedError

    def launch(self, context: Context) -> Status:
        notices: list[str] = []
        if not self.is_confirmed and not self.report_refusals(lambda: notices.append(self.notice(context))):
            return {"CANCELLED"}
        if not any(notices):
            return super().launch(context)
        # Not `invoke_confirm`, after which Blender would run it in the foreground.
        idname = self.bl_idname.replace("AEM_OT_", "aem.")
        label = self.name
        arguments = {item.identifier: getattr(self, item.identifier) for item in self.properties.bl_rna.properties[1:]}

        def draw(menu: Any, _: Context) -> None:
            for line in textwrap.wrap(notices[0], NOTICE_WIDTH):
                menu.layout.label(text=line, translate=False)
            menu.layout.separator()
            menu.layout.operator_context = "INVOKE_DEFAULT"
            button = menu.layout.operator(idname, text=f"{label} Anyway")
            for name, value in (arguments | {"is_confirmed": True}).items():
                setattr(button, name, value)

        context.window_manager.popup_menu(draw, title="This replaces your own work", icon="ERROR")
        return {"CANCELLED"}


def redraw_sidebars(context: Context) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if region.type == "UI":
                    region.tag_redraw()

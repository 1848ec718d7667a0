"""Make an asset, make it again, export it, and flip between it and its scan."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Event

from .. import status
from ..errors import Refusal
from ..options import NOT_REMEMBERED, USE_KINDS, AssetOptions, ExportOptions, UpdateOptions, option_values
from ..provenance import assets, scans
from ..provenance.assets import levels_of
from ..provenance.scans import mesh_to_compare
from ..scene.chosen import active_mesh, chosen_meshes
from ..typed import Context, own_operators
from .base import BackgroundOperator, CheckedOperator, ReplacingOperator, Status
from .inspect import mesh_poll_message

if TYPE_CHECKING:
    from ..jobs.asset.request import AssetRequest
    from ..jobs.task import Task


def _mode_poll_message(context: Context) -> str:
    return "" if context.mode == "OBJECT" else "Switch to Object Mode"


def _request_of(operator: AssetOptions) -> "AssetRequest":
    from ..jobs.asset.request import AssetRequest

    return AssetRequest.of(option_values(operator, AssetOptions))


class AEM_OT_make_asset(AssetOptions, BackgroundOperator):
    bl_idname = "aem.make_asset"
    bl_label = "Make Asset"
    bl_description = "Make a light, unwrapped and textured copy of the selected scan, and show it in the scan's place"
    shows_colors = True
    bl_options = {"UNDO"}
    options_class, settings_name = AssetOptions, "asset"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return _mode_poll_message(context) or ("" if chosen_meshes(context) else "Select a mesh object")

    def prepare(self, context: Context) -> "Task":
        from ..jobs.asset.make import NewAssetTask

        return NewAssetTask(context, _request_of(self))


class AEM_OT_update_asset(UpdateOptions, ReplacingOperator):
    bl_idname = "aem.update_asset"
    bl_label = "Update Asset"
    bl_description = "Make this asset again from its scan, with these options. It keeps its name and its place"
    shows_colors = True
    bl_options = {"UNDO"}
    options_class, settings_name = UpdateOptions, "asset"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        problem = _mode_poll_message(context) or mesh_poll_message(context)
        return problem or ("" if assets.is_asset(active_mesh(context)) else "Select an asset")

    def notice(self, context: Context) -> str:
        from ..jobs.asset.user_work import levels_that_lose_work

        levels = levels_of(active_mesh(context))
        scan = scans.scan_of(levels[0])
        losers = levels_that_lose_work(levels, scan, _request_of(self), self.keep_paint) if scan else []
        if not losers:
            return ""
        work = (
            "edits that do not fit a new mesh" if self.keep_paint else "paint or edits that the new asset will not have"
        )
        return (
            f"'{losers[0].name}' has {work}. They stay in the file, as the mesh '{losers[0].data.name} Before Update'"
        )

    def prepare(self, context: Context) -> "Task":
        from ..jobs.asset.keeping_update import KeepingUpdateTask
        from ..jobs.asset.update import UpdateAssetTask

        return (KeepingUpdateTask if self.keep_paint else UpdateAssetTask)(context, _request_of(self))


class AEM_OT_export_asset(ExportOptions, BackgroundOperator):
    bl_idname = "aem.export_asset"
    bl_label = "Export Asset"
    bl_description = "Write this asset and its levels to a file, compressed for its use"
    bl_options = set()
    options_class, settings_name = ExportOptions, "export"

    filepath: StringProperty(name="File", description="The file to write", subtype="FILE_PATH", options={"SKIP_SAVE"})
    check_existing: BoolProperty(description="Warn before replacing a file", default=True, options={"HIDDEN"})
    filter_glob: StringProperty(
        description="The files to list", default="*.glb;*.gltf;*.usdz;*.fbx", options={"HIDDEN"}
    )
    _is_browsing = False

    @classmethod
    def poll_message(cls, context: Context) -> str:
        problem = _mode_poll_message(context) or mesh_poll_message(context)
        return problem or ("" if assets.can_export(active_mesh(context)) else "Select an asset, or a baked mesh")

    def invoke(self, context: Context, event: Event) -> Status:
        if self.filepath:
            return super().invoke(context, event)
        self.take_settings(context)
        name = levels_of(active_mesh(context))[0].name.removesuffix("_LOD0")
        self.filepath = bpy.path.clean_name(name) + USE_KINDS[self.use][0]
        self._is_browsing = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        """Keep the suffix one that suits the use. The file browser calls this."""
        path = Path(self.filepath)
        is_wrong = bool(path.name) and path.suffix.lower() not in USE_KINDS[self.use] and not path.is_dir()
        if is_wrong:
            is_known = any(path.suffix.lower() in kinds for kinds in USE_KINDS.values())
            self.filepath = str(path.with_suffix("") if is_known else path) + USE_KINDS[self.use][0]
        return is_wrong

    def execute(self, context: Context) -> Status:
        if not self._is_browsing:
            return super().execute(context)
        # The browser ends this operator, so another one waits for the job.
        values = option_values(self, ExportOptions)
        for name, value in values.items():
            setattr(context.scene.aem_uv.export, name, value)
        with suppress(RuntimeError):  # the panel shows the refusal
            own_operators.export_asset("INVOKE_DEFAULT", filepath=self.filepath, **values)
        return {"FINISHED"}

    def cancel(self, context: Context) -> None:
        if not self._is_browsing:
            super().cancel(context)

    def prepare(self, context: Context) -> "Task":
        from ..jobs.asset.export import ExportTask

        return ExportTask(context, self, Path(bpy.path.abspath(self.filepath)))


class AEM_OT_compare(CheckedOperator):
    bl_idname = "aem.compare"
    bl_label = "Flip Between Mesh and Scan"
    bl_description = "Show the scan in place of the mesh that was made from it, or that mesh in place of the scan"
    bl_options = {"UNDO"}

    to_original: BoolProperty(
        name="To Original",
        description="From a mended copy, flip to the raw scan, and not to the mesh that was made from the copy",
        options=NOT_REMEMBERED,
    )

    @classmethod
    def poll_message(cls, context: Context) -> str:
        if problem := _mode_poll_message(context) or mesh_poll_message(context):
            return problem
        return "" if scans.scan_of(active_mesh(context)) or mesh_to_compare(context) else "This mesh has no scan"

    def run(self, context: Context) -> None:
        from ..scene.meshes import select_only

        active = active_mesh(context)
        is_between = bool(active.data.aem_uv.mend_report and mesh_to_compare(context))
        if (scan := scans.scan_of(active)) and (self.to_original or not is_between):
            light = active
            shown = scan
            hidden = [active]
        else:
            light = mesh_to_compare(context)
            shown = [light]
            hidden = scans.scan_of(light)
        present = context.view_layer.objects.values()
        if absent := [obj.name for obj in shown if obj not in present]:
            raise Refusal(f"'{absent[0]}' is not in this view layer. Include its collection in the Outliner")
        for obj in shown:
            if obj.hide_viewport and not obj.library:  # as release 1.1 hid a scan
                obj.hide_viewport = False
        scans.show_instead(shown, hidden, context.view_layer)
        select_only(shown)
        status.last_compared = light.session_uid


CLASSES = AEM_OT_make_asset, AEM_OT_update_asset, AEM_OT_export_asset, AEM_OT_compare

"""Make an asset, make it again, and flip between it and its scan."""

from typing import TYPE_CHECKING

from .. import status
from ..options import AssetOptions
from ..scene import scans
from ..scene.chosen import active_mesh, chosen_meshes
from ..status import Refusal
from ..typed import Context, Object
from .base import BackgroundOperator, CheckedOperator, ReplacingOperator
from .inspect import mesh_poll_message

if TYPE_CHECKING:
    from ..jobs.task import Task


def _mode_poll_message(context: Context) -> str:
    return "" if context.mode == "OBJECT" else "Switch to Object Mode"


class AEM_OT_make_asset(AssetOptions, BackgroundOperator):
    bl_idname = "aem.make_asset"
    bl_label = "Make Asset"
    bl_description = "Make a light, unwrapped and textured copy of the selected scan, and show it in the scan's place"
    bl_options = {"UNDO"}
    options_class, settings_name = AssetOptions, "asset"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return _mode_poll_message(context) or ("" if chosen_meshes(context) else "Select a mesh object")

    def prepare(self, context: Context) -> "Task":
        from ..jobs.asset import NewAssetTask

        return NewAssetTask(context, self)


class AEM_OT_update_asset(AssetOptions, ReplacingOperator):
    bl_idname = "aem.update_asset"
    bl_label = "Update Asset"
    bl_description = "Make this asset again from its scan, with these options. It keeps its name and its place"
    bl_options = {"UNDO"}
    options_class, settings_name = AssetOptions, "asset"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        problem = _mode_poll_message(context) or mesh_poll_message(context)
        return problem or ("" if scans.is_asset(active_mesh(context)) else "Select an asset")

    def notice(self, context: Context) -> str:
        from ..jobs.asset import has_users_work

        asset = active_mesh(context)
        if not scans.scan_of(asset) or not has_users_work(asset):
            return ""
        return (
            f"'{asset.name}' has paint or edits that the new asset will not have. "
            f"They stay in the file, as the mesh '{asset.data.name} Before Update'"
        )

    def prepare(self, context: Context) -> "Task":
        from ..jobs.asset import UpdateAssetTask

        return UpdateAssetTask(context, self)


def light_of(context: Context) -> Object | None:
    """The mesh to flip to from the active scan: the one that was last flipped away, or else a hidden one."""
    lights = scans.made_from(active_mesh(context), context.view_layer)
    return max(lights, key=lambda obj: (obj.session_uid == status.last_compared, obj.hide_get()), default=None)


class AEM_OT_compare(CheckedOperator):
    bl_idname = "aem.compare"
    bl_label = "Flip Between Mesh and Scan"
    bl_description = "Show the scan in place of the mesh that was made from it, or that mesh in place of the scan"
    bl_options = {"UNDO"}

    @classmethod
    def poll_message(cls, context: Context) -> str:
        if problem := _mode_poll_message(context) or mesh_poll_message(context):
            return problem
        return "" if scans.scan_of(active_mesh(context)) or light_of(context) else "This mesh has no scan"

    def run(self, context: Context) -> None:
        from ..scene.meshes import select_only

        active = active_mesh(context)
        if scan := scans.scan_of(active):
            light = active
            shown = scan
            hidden = [active]
        else:
            light = light_of(context)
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


CLASSES = AEM_OT_make_asset, AEM_OT_update_asset, AEM_OT_compare

"""Mend a scan, heal a selection, and add the guides for cutting by hand."""

from typing import TYPE_CHECKING

from bpy.props import EnumProperty

from ..errors import Refusal
from ..options import NOT_REMEMBERED, MendOptions
from ..provenance import assets, mending
from ..scene.chosen import active_mesh, mend_subject
from ..typed import Context
from .base import BackgroundOperator, ReplacingOperator

if TYPE_CHECKING:
    from ..jobs.task import Task

GUIDES = (
    (mending.PLANE, "Ground Plane", "Show where Drop Ground cuts, as a plane that you can move", 0),
    (mending.BOX, "Crop Box", "Add a box that you can move and scale. Mend Scan keeps only what is inside", 1),
)


def _subject_poll_message(context: Context) -> str:
    if not mend_subject(context):
        return "Select a scan"
    return "" if context.mode in ("OBJECT", "PAINT_WEIGHT") else "Switch to Object Mode"


class _Mending(MendOptions, ReplacingOperator):
    bl_options = {"UNDO"}
    options_class, settings_name = MendOptions, "mend"

    def notice(self, context: Context) -> str:
        from ..jobs.mend.marks import has_other_edits
        from ..scene.meshes import object_mode

        copy = mending.copy_of(context)
        with object_mode(context):
            if not copy or not has_other_edits(copy):
                return ""
        return f"'{copy.name}' has edits that the new copy will not have. They stay in the file, as a mesh of their own"


class AEM_OT_mend_scan(_Mending):
    bl_idname = "aem.mend_scan"
    bl_label = "Mend Scan"
    bl_description = "Make a mended copy of the selected scan, and show it in the scan's place. The original stays"
    shows_colors = True

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return _subject_poll_message(context)

    def prepare(self, context: Context) -> "Task":
        from ..jobs.mend.retouch import RetouchTask
        from ..jobs.mend.task import MendTask

        subject = mend_subject(context)
        if not assets.is_asset(subject):
            return MendTask(context, self)
        if not self.heal_group or self.drop_ground or self.stand_up or self.close_holes or self.delight:
            raise Refusal(f"'{subject.name}' is an asset, which can only be healed. Mend its scan, and update it")
        return RetouchTask(context, subject, self.heal_group)


class AEM_OT_heal(_Mending):
    bl_idname = "aem.heal"
    bl_label = "Heal Selection"
    bl_description = "Give the selected faces a texture like that around them: in an asset's images, or by Mend Scan"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return "" if context.mode == "EDIT_MESH" else "Select the blemish's faces in Edit Mode"

    def prepare(self, context: Context) -> "Task":
        from ..jobs.mend.retouch import RetouchTask
        from ..jobs.mend.task import MendTask
        from ..scene.meshes import object_mode

        obj = active_mesh(context)
        with object_mode(context):
            return (
                RetouchTask(context, obj, "") if assets.is_asset(obj) else MendTask(context, self, heals_selection=True)
            )


class AEM_OT_toggle_guide(BackgroundOperator):
    bl_idname = "aem.toggle_guide"
    bl_label = "Toggle Guide"
    bl_description = "Add an empty that tells Mend Scan where to cut, or remove it again"
    bl_options = {"UNDO"}

    kind: EnumProperty(name="Guide", description="The guide to add or remove", items=GUIDES, options=NOT_REMEMBERED)

    @classmethod
    def description(cls, context: Context, properties: "AEM_OT_toggle_guide") -> str:
        return next(f"{text}. Click again to remove it" for kind, _, text, _ in GUIDES if kind == properties.kind)

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return _subject_poll_message(context)

    def prepare(self, context: Context) -> "Task | None":
        from ..jobs.mend.guides import GuideTask, remove_guide

        if guide := mending.guide_of(mend_subject(context), self.kind):
            remove_guide(context, guide)
            return None
        return GuideTask(context, self.kind)


CLASSES = AEM_OT_mend_scan, AEM_OT_heal, AEM_OT_toggle_guide

"""Register one mesh onto another, and transfer data along the result."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import StringProperty

from ..options import QUIET, RegisterOptions, TransferOptions
from ..scene import names, stored
from ..status import Refusal
from ..typed import Context, Object
from ..ui.common import split_layout
from .base import BackgroundOperator, CheckedOperator, ReplacingOperator

if TYPE_CHECKING:
    from ..jobs.task import Task


class AEM_OT_register_surfaces(RegisterOptions, BackgroundOperator):
    bl_idname = "aem.register_surfaces"
    bl_label = "Register and Morph"
    bl_description = "Match this mesh to the target by their landmarks, and bake the morph as shape keys"
    options_class, settings_name = RegisterOptions, "morph"

    target: StringProperty(
        name="Target", description="The object to morph into. If empty, the one chosen in the panel", options=QUIET
    )

    def prepare(self, context: Context) -> "Task":
        from ..jobs.register import RegisterTask

        source = context.active_object if self.target else names.source_of(context) or context.active_object
        target = bpy.data.objects.get(self.target) if self.target else source.aem_uv.target
        if self.target and not target:
            raise Refusal(f"There is no object named '{self.target}'. Name a mesh object as the target")
        return RegisterTask(context, source, target, self)

    def draw(self, context: Context) -> None:
        for name in ("fit", "shape_keys", "align", "animate", "keep_area", "landmark_weight", "quality"):
            split_layout(self.layout).prop(self, name)


class AEM_OT_transfer(TransferOptions, ReplacingOperator):
    bl_idname = "aem.transfer"
    bl_label = "Transfer from Target"
    bl_description = "Bring the target's textures, UV map, colours and vertex weights to the source, along the match"
    bl_options = {"UNDO"}  # without a redo panel, in which each click would bake again
    options_class, settings_name = TransferOptions, "transfer"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return CheckedOperator.poll_message(context) or (
            "" if stored.KEY in _registered(context) else "Register the mesh first"
        )

    def notice(self, context: Context) -> str:
        from ..jobs.receiving import quoted
        from ..jobs.texture_transfer import changed_transfers

        work = changed_transfers(_registered(context)) if self.textures else []
        return f"Your {quoted(work)} leaves the object, and stays in the file" if work else ""

    def prepare(self, context: Context) -> "Task":
        from ..jobs.transfer import TransferTask

        return TransferTask(context, _registered(context), self)


def _registered(context: Context) -> Object:
    return context.active_object if stored.KEY in context.active_object else names.source_of(context)


CLASSES = AEM_OT_register_surfaces, AEM_OT_transfer

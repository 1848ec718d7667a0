"""Register one mesh onto another, and transfer data along the result."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, StringProperty

from ..properties import QUIET, RegisterOptions
from ..scene import names, stored
from ..status import Refusal
from ..typed import Context
from ..ui.common import split_layout
from .base import BackgroundOperator, CheckedOperator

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
        for name in ("shape_keys", "align", "animate", "keep_area", "landmark_weight", "quality"):
            split_layout(self.layout).prop(self, name)


class AEM_OT_transfer(CheckedOperator):
    bl_idname = "aem.transfer"
    bl_label = "Transfer from Target"
    bl_description = "Copy the target's UV map, colours and vertex weights to this mesh, along the stored registration"

    uvs: BoolProperty(name="UV Map", description="Transfer the target's active UV map", default=True, options=QUIET)
    colors: BoolProperty(
        name="Colours", description="Transfer the target's colour attributes", default=True, options=QUIET
    )
    weights: BoolProperty(
        name="Weights",
        description="Transfer the target's vertex groups, other than landmarks",
        default=True,
        options=QUIET,
    )

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return CheckedOperator.poll_message(context) or (
            "" if stored.KEY in context.active_object else "Register the mesh first"
        )

    def run(self, context: Context) -> None:
        from ..jobs.transfer import transfer

        self.report_result(
            [f"Transferred {', '.join(transfer(context, context.active_object, self.uvs, self.colors, self.weights))}"],
            [],
        )


CLASSES = AEM_OT_register_surfaces, AEM_OT_transfer

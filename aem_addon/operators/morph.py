"""Register one mesh onto another, and transfer data along the result."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import StringProperty

from .. import reports
from ..errors import Refusal
from ..options import NOT_REMEMBERED, MatchOptions, RegisterOptions, TransferOptions
from ..provenance import morphs, stored
from ..report_types import RegisterReport
from ..scene import chosen
from ..typed import Context, Object, mesh_objects
from ..ui.common import split_layout
from .base import BackgroundOperator, CheckedOperator, ReplacingOperator

if TYPE_CHECKING:
    from ..jobs.task import Task


class AEM_OT_register_surfaces(RegisterOptions, BackgroundOperator):
    bl_idname = "aem.register_surfaces"
    bl_label = "Register and Morph"
    bl_description = "Match this mesh to the target with or without landmarks, and bake the morph as shape keys"
    options_class, settings_name = RegisterOptions, "morph"

    target: StringProperty(
        name="Target",
        description="The object to morph into. If empty, the one chosen in the panel",
        options=NOT_REMEMBERED,
    )

    def prepare(self, context: Context) -> "Task":
        from ..jobs.morph.register import RegisterTask

        source = context.active_object if self.target else chosen.morph_source(context) or context.active_object
        target = bpy.data.objects.get(self.target) if self.target else source.aem_uv.target
        if self.target and not target:
            raise Refusal(f"There is no object named '{self.target}'. Name a mesh object as the target")
        return RegisterTask(context, source, target, self)

    def draw(self, context: Context) -> None:
        for name in (
            "fit",
            "mirror",
            "same_scale",
            "stabilize",
            "shape_keys",
            "path",
            "align",
            "animate",
            "keep_area",
            "landmark_weight",
            "quality",
        ):
            split_layout(self.layout).prop(self, name)


class AEM_OT_register_selected(MatchOptions, BackgroundOperator):
    bl_idname = "aem.register_selected"
    bl_label = "Register onto Selected"
    bl_description = "Match the active mesh to each other selected one, and give it a shape key for each"
    bl_options = {"UNDO"}
    options_class, settings_name = MatchOptions, "morph"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        problem = CheckedOperator.poll_message(context)
        return problem or ("" if other_selected(context) else "Select the targets, and then the mesh that will morph")

    def take_settings(self, context: Context) -> None:
        if not self.properties.is_property_set("exclude_group"):
            self.exclude_group = context.active_object.aem_uv.exclude_group
        super().take_settings(context)

    def prepare(self, context: Context) -> "Task":
        from ..jobs.morph.register import CollectionTask

        return CollectionTask(context, context.active_object, other_selected(context), self)


def other_selected(context: Context) -> list[Object]:
    """Return the selected meshes but the active one, by name."""
    others = (obj for obj in mesh_objects(context.selected_objects) if obj != context.active_object)
    return sorted(others, key=lambda obj: obj.name)


class AEM_OT_show_study(CheckedOperator):
    bl_idname = "aem.show_study"
    bl_label = "Show Study"
    bl_description = (
        "Add the mean of the registered shapes, and lay copies of them out by their first two principal components, "
        "in red where they differ from it"
    )
    bl_options = {"UNDO"}

    @classmethod
    def poll_message(cls, context: Context) -> str:
        problem = CheckedOperator.poll_message(context)
        return problem or ("" if stored.COLLECTION in context.active_object else "Register onto Selected first")

    def run(self, context: Context) -> None:
        from ..jobs.morph.study import show_study
        from ..scene.meshes import object_mode

        with object_mode(context):
            self.report_result(*show_study(context, context.active_object))


class AEM_OT_show_doubt(CheckedOperator):
    bl_idname = "aem.show_doubt"
    bl_label = "Show Where"
    bl_description = "Put the 3D cursor where the match is worst, and a landmark would help most"
    uses_true_transforms = False

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return AEM_OT_transfer.poll_message(context)

    def run(self, context: Context) -> None:
        source = _registered(context)
        report = reports.load(source.aem_uv.register_report, RegisterReport)
        if not report or "doubtful_vertex" not in report or morphs.looks_stale(source):
            raise Refusal("The registration is out of date. Register again")
        context.scene.cursor.location = source.matrix_world @ source.data.vertices[report["doubtful_vertex"]].co


class AEM_OT_transfer(TransferOptions, ReplacingOperator):
    bl_idname = "aem.transfer"
    bl_label = "Transfer from Target"
    bl_description = "Bring the target's textures, UV map, colours and vertex weights to the source, along the match"
    shows_colors = True
    bl_options = {"UNDO"}  # without a redo panel, in which each click would bake again
    options_class, settings_name = TransferOptions, "transfer"

    @classmethod
    def poll_message(cls, context: Context) -> str:
        return CheckedOperator.poll_message(context) or (
            "" if stored.REGISTRATION in _registered(context) else "Register the mesh first"
        )

    def notice(self, context: Context) -> str:
        from ..jobs.bake.receiving import quote_names
        from ..jobs.morph.texture_transfer import changed_transfers

        work = changed_transfers(_registered(context)) if self.textures else []
        return f"Your {quote_names(work)} leaves the object, and stays in the file" if work else ""

    def prepare(self, context: Context) -> "Task":
        from ..jobs.morph.transfer import TransferTask

        return TransferTask(context, _registered(context), self)


def _registered(context: Context) -> Object:
    return context.active_object if stored.REGISTRATION in context.active_object else chosen.morph_source(context)


CLASSES = AEM_OT_register_surfaces, AEM_OT_register_selected, AEM_OT_show_study, AEM_OT_show_doubt, AEM_OT_transfer

"""Carry textures over to a new UV map."""

from bpy.types import Context

from ..properties import RebakeOptions
from .base import Guarded
from .inspect import uv_obstacle


class AEM_OT_rebake(RebakeOptions, Guarded):
    bl_idname = "aem.rebake"
    bl_label = "Re-bake Textures"
    bl_description = (
        "Move the textures or vertex colours to the new UV map, in new images and a new material. The old ones are kept"
    )
    bl_options = {"UNDO"}  # without a redo panel, in which each drag would bake again
    options_class, settings_name = RebakeOptions, "rebake"

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return uv_obstacle(context)

    def run(self, context: Context) -> None:
        from ..jobs.rebake import rebake

        material, channels = rebake(
            context, context.active_object, self.source_uv, self.target_uv, self.size, self.padding
        )
        self.tell([f"Baked {', '.join(channels)} into the material '{material.name}'"], [])


CLASSES = (AEM_OT_rebake,)

"""Write USDZ files."""

import bpy

from ...errors import Refusal
from ...scene.calls import call
from ...temporary import temporary_folder
from .. import completeness
from . import portable
from .request import WriteRequest
from .shifts import restore_shifts


def write_usdz(export: WriteRequest) -> None:
    if not bpy.app.build_options.usd:
        raise Refusal("this build of Blender has no USD. Use one from blender.org")
    for modifier in (modifier for each in export.objects for modifier in each.modifiers if modifier.type != "ARMATURE"):
        modifier.show_render = False
    restore_shifts(export)
    with temporary_folder() as folder:
        portable.save_images(export.materials, folder, is_plain=True)
        call(
            bpy.ops.wm.usd_export,
            filepath=str(export.path),
            selected_objects_only=export.selected_only,
            convert_orientation=True,  # to Y up, which AR viewers expect
            convert_world_material=False,
        )
    completeness.check_usdz_members(export.path)

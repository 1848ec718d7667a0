"""Write FBX files, with their textures embedded."""

import bpy

from ...scene.calls import call
from ...temporary import temporary_folder
from . import portable
from .request import WriteRequest
from .shifts import restore_shifts

# Unreal asks for smoothing groups, and Unity would show the object with a scale of 100.
FOR_ENGINES = {"mesh_smooth_type": "FACE", "apply_scale_options": "FBX_SCALE_ALL"}


def write_fbx(export: WriteRequest) -> None:
    restore_shifts(export)
    with temporary_folder() as folder:
        portable.save_images(export.materials, folder)
        call(
            bpy.ops.export_scene.fbx,
            filepath=str(export.path),
            use_selection=export.selected_only,
            use_mesh_modifiers=False,
            path_mode="COPY",
            embed_textures=True,
            bake_anim_use_nla_strips=not export.scene_animation,
            bake_anim_use_all_actions=not export.scene_animation,
            use_tspace=bool(export.delivery.tangents),
            **(FOR_ENGINES if export.delivery.use == "GAME" else {}),
        )

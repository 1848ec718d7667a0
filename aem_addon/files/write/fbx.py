"""Write FBX files, with their textures embedded."""

import bpy

from ...provenance import survey
from ...scene.calls import call
from ...temporary import temporary_folder
from ...typed import Object
from . import portable
from .request import WriteRequest
from .shifts import restore_shifts

# Unreal asks for smoothing groups, and Unity would show the object with a scale of 100.
FOR_ENGINES = {"mesh_smooth_type": "FACE", "apply_scale_options": "FBX_SCALE_ALL", "add_leaf_bones": False}
# The exporter converts axes and units in single precision, which would move a survey by decimetres.
FOR_SURVEYS = {"axis_forward": "Y", "axis_up": "Z", "apply_scale_options": "FBX_SCALE_ALL"}


def write_fbx(export: WriteRequest) -> None:
    """Write an FBX file. For a game, several objects are the levels of one asset."""
    is_survey = any(survey.shift_of(each).any() for each in export.objects)
    is_for_game = export.delivery.use == "GAME"
    restore_shifts(export)
    if is_for_game and len(export.objects) > 1:
        _group_levels(sorted(export.objects, key=lambda each: each.name))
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
            **(FOR_ENGINES if is_for_game else {}) | (FOR_SURVEYS if is_survey else {}),
        )


def _group_levels(levels: list[Object]) -> None:
    """Put the levels under a parent that Unreal takes for a LOD group. Unity goes by their names."""
    group = bpy.data.objects.new(levels[0].name.removesuffix("_LOD0"), None)
    group["fbx_type"] = "LodGroup"
    group.matrix_basis = levels[0].matrix_basis
    bpy.context.scene.collection.objects.link(group)
    for level in levels:
        level.parent = group
        level.matrix_parent_inverse.identity()
        level.matrix_basis.identity()
    bpy.context.view_layer.update()
    group.select_set(True)

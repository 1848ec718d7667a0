"""A mesh as its shape keys and its armatures show it."""

from typing import Any

import bpy

from ..typed import Mesh, Object
from .scratch import scratch


def is_posed(obj: Object) -> bool:
    """Tell whether shape keys or an armature may move the object's vertices."""
    return bool(obj.data.shape_keys) or any(map(is_pose_modifier, obj.modifiers))


def is_pose_modifier(modifier: Any) -> bool:
    return modifier.type == "ARMATURE" and modifier.show_viewport


def posed_mesh(obj: Object) -> Mesh:
    """Add a copy of the object's mesh in its present pose, with the same vertices and faces."""
    with scratch() as made:
        scene = bpy.data.scenes.new("AEM Scratch")
        copy: Any = obj.copy()
        made += [scene, copy]
        scene.frame_current = bpy.context.scene.frame_current
        scene.collection.objects.link(copy)
        copy.hide_viewport = False
        for modifier in copy.modifiers:
            modifier.show_viewport = is_pose_modifier(modifier)
        layer = scene.view_layers[0]
        layer.update()
        shown = copy.evaluated_get(layer.depsgraph)
        mesh: Any = bpy.data.meshes.new_from_object(shown, preserve_all_data_layers=True, depsgraph=layer.depsgraph)
    return mesh


def apply_pose(obj: Object) -> None:
    """Give an object a mesh in its present pose, in place of its shape keys and its armatures."""
    if is_posed(obj):
        obj.data = posed_mesh(obj)
        for modifier in list(filter(is_pose_modifier, obj.modifiers)):
            obj.modifiers.remove(modifier)

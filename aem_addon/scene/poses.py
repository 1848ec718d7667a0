"""A mesh as its shape keys and its armatures show it."""

from typing import Any

import bpy

from ..typed import Mesh, Object
from .scratch import scratch

ARMATURE_SETTINGS = (
    "object",
    "use_vertex_groups",
    "use_bone_envelopes",
    "use_deform_preserve_volume",
    "vertex_group",
    "invert_vertex_group",
)


def is_posed(obj: Object) -> bool:
    """Tell whether shape keys or an armature may move the object's vertices."""
    return bool(obj.data.shape_keys) or any(map(is_pose_modifier, obj.modifiers))


def is_pose_modifier(modifier: Any) -> bool:
    return modifier.type == "ARMATURE" and modifier.show_viewport


def armatures_of(objects: list[Object]) -> list[Any]:
    """Return the armatures that deform these objects, each once."""
    found: list[Any] = [item for obj in objects for item in obj.modifiers if is_pose_modifier(item)]
    return list(dict.fromkeys(item.object for item in found if item.object))


def bind(obj: Object, source: Object) -> None:
    """Let the armatures that deform the `source` deform an object too, unless it has one already."""
    if armatures_of([obj]):
        return
    wanted: list[Any] = list(filter(is_pose_modifier, source.modifiers))
    for old in (old for old in wanted if old.object):
        new = obj.modifiers.new(old.name, "ARMATURE")
        for name in ARMATURE_SETTINGS:
            setattr(new, name, getattr(old, name))


def posed_mesh(obj: Object) -> Mesh:
    """Add a copy of the object's mesh in its present pose, with the same vertices and faces."""
    return modified_mesh(obj, [modifier.name for modifier in obj.modifiers if is_pose_modifier(modifier)])


def modified_mesh(obj: Object, modifiers: list[str]) -> Mesh:
    """Add a copy of the object's mesh after its shape keys and the modifiers with these names."""
    with scratch() as made:
        scene = bpy.data.scenes.new("AEM Scratch")
        copy: Any = obj.copy()
        made += [scene, copy]
        scene.frame_current = bpy.context.scene.frame_current
        scene.collection.objects.link(copy)
        copy.hide_viewport = False
        for modifier in copy.modifiers:
            modifier.show_viewport = modifier.name in modifiers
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

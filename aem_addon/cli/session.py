"""A Blender without a window: the add-on in it, and its scene."""

from importlib import import_module

import bpy

from ... import aem_addon
from ..errors import UsageError
from ..scene.calls import call
from ..scene.meshes import select_only
from ..scene.poses import apply_pose
from ..typed import Object, current_context


def enable_addon() -> None:
    """Enable this copy of the add-on in place of an installed one, which may be another version."""
    if hasattr(bpy.types.Scene, "aem_uv"):
        enabled = import_module(type(current_context().scene.aem_uv).__module__.rpartition(".")[0])
        if enabled is aem_addon:
            return
        enabled.unregister()
    aem_addon.register()


def empty_scene() -> None:
    """Replace the open file by an empty one."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def join_objects(objects: list[Object]) -> Object:
    """Join all the objects into the first."""
    if len(objects) > 1:
        select_only(objects)
        call(bpy.ops.object.join)
    return objects[0]


def join_as_shown(objects: list[Object]) -> Object:
    """Join all the objects into the first, in the pose that their armatures and shape keys give them."""
    for obj in objects:
        apply_pose(obj)
    return join_objects(objects)


def object_named(objects: list[Object], name: str) -> Object:
    """Return the object with this name, or raise a `UsageError` that lists the others."""
    found = [obj for obj in objects if obj.name == name]
    if not found:
        raise UsageError(
            f"There is no visible mesh named '{name}'. Use one of: {', '.join(obj.name for obj in objects)}"
        )
    return found[0]


def keep_only(objects: list[Object]) -> None:
    """Remove all other objects from the file, with the data that only they used."""
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj not in objects])
    bpy.data.orphans_purge(do_recursive=True)  # type: ignore[call-arg]

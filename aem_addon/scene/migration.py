"""Keep the meaning of what earlier releases stored.

Blender saves only the settings that were set. In 1.0 the panel started on Disk, and now it starts on Atlas. So the
shape and the seams are always saved now, and a file that was worked on without them is from 1.0.
"""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..options import UnwrapOptions, option_names
from ..properties import AEM_UnwrapSettings
from ..typed import mesh_objects

AS_IN_RELEASE_1 = {"domain": "DISK", "seams": "MARKED"}


@persistent
def store_preset(*_: object) -> None:
    """Make the shape and the seams part of each scene."""
    for settings in _settings(bpy.data):
        for name in AS_IN_RELEASE_1:
            if not settings.is_property_set(name):
                setattr(settings, name, getattr(settings, name))


@persistent
def restore_preset(*_: object) -> None:
    """Give the scenes of a file from 1.0 the preset that they showed there."""
    has_unwrapped = any(obj.data.aem_uv.unwrap_report for obj in mesh_objects(bpy.data.objects))
    for settings in _settings(bpy.data):
        if has_unwrapped or any(map(settings.is_property_set, option_names(UnwrapOptions))):
            for name, value in AS_IN_RELEASE_1.items():
                if not settings.is_property_set(name):
                    setattr(settings, name, value)


def _settings(data: Any) -> list[AEM_UnwrapSettings]:
    return [scene.aem_uv.unwrap for scene in data.scenes if not scene.library]


def start() -> None:
    """From now on, and for the file that is open."""
    bpy.app.handlers.save_pre.append(store_preset)
    bpy.app.handlers.load_post.append(restore_preset)
    if hasattr(bpy.data, "scenes"):
        restore_preset()
    else:  # Blender hides its data while it enables an add-on
        bpy.app.timers.register(restore_preset)


def stop() -> None:
    """The file may be saved without the add-on."""
    if hasattr(bpy.data, "scenes"):
        store_preset()
    if bpy.app.timers.is_registered(restore_preset):
        bpy.app.timers.unregister(restore_preset)
    bpy.app.handlers.save_pre.remove(store_preset)
    bpy.app.handlers.load_post.remove(restore_preset)

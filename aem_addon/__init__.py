"""The Blender side. Enabling it imports neither NumPy nor SciPy: operators load `jobs` when they run."""

import bpy

from . import properties, status
from .operators import inspect, landmarks, morph, rebake, unwrap
from .ui import inspect_panels, markers, morph_panels, unwrap_panels

MODULES = properties, unwrap, inspect, rebake, landmarks, morph, unwrap_panels, inspect_panels, morph_panels
CLASSES = [item for module in MODULES for item in module.CLASSES]
MENUS = "VIEW3D_MT_uv_map", "IMAGE_MT_uvs_unwrap", "VIEW3D_MT_object"


def register() -> None:
    for item in CLASSES:
        bpy.utils.register_class(item)
    properties.attach()
    for menu in MENUS:
        getattr(bpy.types, menu).append(unwrap_panels.draw_menu_entry)
    markers.start()


def unregister() -> None:
    status.stop_job()
    status.failure = None
    markers.stop()
    for menu in MENUS:
        getattr(bpy.types, menu).remove(unwrap_panels.draw_menu_entry)
    properties.detach()
    for item in reversed(CLASSES):
        bpy.utils.unregister_class(item)

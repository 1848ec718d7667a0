"""Keep the meaning of what earlier releases stored.

Blender saves only the settings that were set. In 1.0 the panel started on Disk, and now it starts on Atlas. So the
shape and the seams are always saved now, and a file that was worked on without them is from 1.0.

Up to 1.1 the scene held the names of the scan, of UV maps and of vertex groups. They now belong to objects.
"""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from .. import reports
from ..options import GROUP_NAMES, MAP_NAMES, UnwrapOptions, option_names
from ..properties import AEM_UnwrapSettings
from ..report_types import AssetReport, BakeReport
from ..typed import Object, mesh_objects
from . import scans

AS_IN_RELEASE_1 = {"domain": "DISK", "seams": "MARKED"}


@persistent
def store_preset(*_: object) -> None:
    """Make the shape and the seams part of each scene."""
    for settings in _settings(bpy.data):
        for name in AS_IN_RELEASE_1:
            if not settings.is_property_set(name):
                setattr(settings, name, getattr(settings, name))


@persistent
def migrate(*_: object) -> None:
    """Bring the open file up to date."""
    _restore_preset()
    for obj in mesh_objects(bpy.data.objects):
        _find_scan(obj)
    for scene in bpy.data.scenes:
        if not scene.library:
            _move_names(scene)


def _find_scan(obj: Object) -> None:
    """Point an object from release 1.1 to its scan.

    A report from 1.1 names the scan. An asset's also has its triangles, which tell it from a namesake.
    """
    report = reports.load(obj.data.aem_uv.asset_report, AssetReport) or reports.load(
        obj.data.aem_uv.rebake_report, BakeReport
    )
    if not report or "step" in report or obj.library or obj.aem_uv.scan_is_known:
        return
    obj.aem_uv.scan_is_known = True
    names = report.get("sources", ())
    found = mesh_objects(bpy.data.objects[name] for name in names if name in bpy.data.objects)
    triangles = sum(len(each.data.loops) - 2 * len(each.data.polygons) for each in found)
    if len(found) == len(names) and obj not in found and triangles == report.get("source_triangles", triangles):
        scans.link(obj, found)


def _move_names(scene: Any) -> None:
    """Move the names that release 1.1 kept in the scene's settings to the objects.

    Each goes to the scene's objects that have such a group or map. The scan goes to the active one.
    """
    objects = [obj for obj in mesh_objects(scene.objects) if not obj.library]
    for kind, options in (("unwrap", GROUP_NAMES), ("asset", GROUP_NAMES), ("rebake", MAP_NAMES)):
        shared = getattr(scene.aem_uv, kind)
        for option in (name for name in options if hasattr(shared, name)):
            name = getattr(shared, option)
            owners = [obj for obj in objects if name in (obj.data.uv_layers if kind == "rebake" else obj.vertex_groups)]
            for obj in owners:
                setattr(getattr(obj.aem_uv, kind), option, name)
            if owners:
                shared.property_unset(option)
    active = scene.view_layers[0].objects.active
    scan = scene.objects.get(scene.aem_uv.rebake.source)
    if scan and active in objects and active != scan:
        if not active.aem_uv.scan:
            scans.link(active, [scan])
        scene.aem_uv.rebake.property_unset("source")


def _restore_preset() -> None:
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
    """Migrate the open file, and each one that is opened later."""
    bpy.app.handlers.save_pre.append(store_preset)
    bpy.app.handlers.load_post.append(migrate)
    if hasattr(bpy.data, "scenes"):
        migrate()
    else:  # Blender hides its data while it enables an add-on
        bpy.app.timers.register(migrate)


def stop() -> None:
    """Stop migrating files. The file may then be saved without the add-on."""
    if hasattr(bpy.data, "scenes"):
        store_preset()
    if bpy.app.timers.is_registered(migrate):
        bpy.app.timers.unregister(migrate)
    bpy.app.handlers.save_pre.remove(store_preset)
    bpy.app.handlers.load_post.remove(migrate)

"""The Blender side. Enabling it imports neither NumPy nor SciPy: operators load `jobs` when they run."""

import bpy

from . import live_properties, status
from .operators import asset, import_scan, inspect, landmark_files, landmarks, mend, morph, picker, rebake, unwrap
from .provenance import freshness, migration, saving
from .ui import asset_panels, bake_panels, inspect_panels, mend_panels, morph_panels, unwrap_panels
from .viewport import markers, seam_lines

MODULES = (
    import_scan,
    mend,
    asset,
    unwrap,
    inspect,
    rebake,
    landmarks,
    landmark_files,
    picker,
    morph,
    mend_panels,
    asset_panels,
    bake_panels,
    unwrap_panels,
    inspect_panels,
    morph_panels,
)
CLASSES = [item for module in MODULES for item in module.CLASSES]
MENUS = {
    **dict.fromkeys(("IMAGE_MT_uvs_unwrap", "VIEW3D_MT_object"), unwrap_panels.draw_menu_entry),
    **dict.fromkeys(("VIEW3D_MT_uv_map", "IMAGE_MT_uvs"), unwrap_panels.draw_uv_menu_entries),
    "TOPBAR_MT_file_import": unwrap_panels.draw_import_entry,
}

_commands: list[object] = []


def _run_command(arguments: list[str]) -> int:
    from ..__main__ import run

    return run(arguments)


def register() -> None:
    """Add the classes, menu entries, markers and the command to Blender."""
    live_properties.register()
    for item in CLASSES:
        bpy.utils.register_class(item)
    for menu, entry in MENUS.items():
        getattr(bpy.types, menu).append(entry)
    migration.start()
    saving.start()
    freshness.start()
    markers.start()
    seam_lines.start()
    _commands.append(bpy.utils.register_cli_command("aem_uv", _run_command))  # type: ignore[func-returns-value]


def unregister() -> None:
    """Remove all that `register` added, and stop a running job."""
    status.stop_job()
    status.drop_spare()
    status.failure = status.last_unwrap = None
    status.last_asset = {}
    bpy.utils.unregister_cli_command(_commands.pop())
    seam_lines.stop()
    markers.stop()
    freshness.stop()
    saving.stop()
    migration.stop()
    for menu, entry in MENUS.items():
        getattr(bpy.types, menu).remove(entry)
    for item in reversed(CLASSES):
        bpy.utils.unregister_class(item)
    live_properties.unregister()

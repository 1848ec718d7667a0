"""Before a file is saved: let go of what the user has deleted, and keep the paint that is out of sight."""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..materials.nodes import nodes_of
from ..typed import mesh_objects
from . import scans


@persistent
def prepare_save(*_: object) -> None:
    """Clear our pointers to deleted data before the file is saved.

    Our pointers count as users, so they would keep a deleted scan or material in the file for good.
    """
    for obj in mesh_objects(bpy.data.objects):
        scans.forget_deleted(obj)
    meshes: list[Any] = [mesh for mesh in bpy.data.meshes if not mesh.library]
    for mesh in meshes:
        _release_materials(mesh.aem_uv)
        for entry in mesh.aem_uv.shelved:
            _pack_paint(entry.material)


def _release_materials(data: Any) -> None:
    """Release the kept materials whose fake user has been cleared."""
    for entry in (*data.originals, *data.shelved):
        if entry.material and not (entry.material.use_fake_user or entry.material.library):
            entry.material = None
    for index in reversed(range(len(data.shelved))):
        if not data.shelved[index].material:
            data.shelved.remove(index)


def _pack_paint(material: Any) -> None:
    """Pack the painted images of a kept material.

    Nobody would think of saving an image that is no longer shown. One with a file of its own is left to the user.
    """
    for node in nodes_of(material.node_tree):
        image = getattr(node, "image", None)
        if image and image.is_dirty and not image.library and (image.packed_files or not image.filepath_raw):
            image.pack()


def start() -> None:
    """Run `prepare_save` before each save."""
    bpy.app.handlers.save_pre.append(prepare_save)


def stop() -> None:
    """Stop running `prepare_save`."""
    bpy.app.handlers.save_pre.remove(prepare_save)

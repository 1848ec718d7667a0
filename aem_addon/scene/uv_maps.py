"""Which UV maps an object's look depends on, and the proportions of the images that are made for it."""

from typing import Any

import bpy

from ..typed import Mesh, Object, mesh_objects


def rendered_name(mesh: Mesh) -> str:
    """Return the name of the UV map for rendering, or "" if the mesh has none."""
    names = [layer.name for layer in mesh.uv_layers if layer.active_render] or mesh.uv_layers.keys()
    return names[0] if names else ""


def active_name(mesh: Mesh) -> str:
    """Return the name of the active UV map. Blender 5.2 can leave a mesh with UV maps of which none is active."""
    return mesh.uv_layers.active.name if mesh.uv_layers.active else rendered_name(mesh)


def image_shape(mesh: Mesh, longer_side: int) -> tuple[int, int]:
    """Return the width and height that the last unwrap allowed for."""
    aspect = mesh.aem_uv.aspect
    return max(round(longer_side * min(aspect, 1)), 1), max(round(longer_side / max(aspect, 1)), 1)


def users_of(mesh: Mesh) -> list[Object]:
    """Return the objects that share this mesh."""
    return [obj for obj in mesh_objects(bpy.data.objects) if obj.data == mesh]


def pin_modifiers(mesh: Mesh) -> None:
    """Name the active map in the modifiers that rely on it, before another one becomes active."""
    for modifier in uv_modifiers(users_of(mesh)):
        modifier.uv_layer = modifier.uv_layer or active_name(mesh)


def uv_modifiers(objects: list[Object]) -> list[Any]:
    """Return the modifiers that look a texture up by UVs, such as Displace."""
    return [
        modifier for obj in objects for modifier in obj.modifiers if getattr(modifier, "texture_coords", "") == "UV"
    ]

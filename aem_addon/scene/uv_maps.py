"""Which UV map a mesh's textures use, and the proportions of the images that are made for it."""

from bpy.types import Mesh


def rendered_uv_name(mesh: Mesh) -> str:
    return next((layer for layer in mesh.uv_layers if layer.active_render), mesh.uv_layers[0]).name


def image_shape(mesh: Mesh, longer_side: int) -> tuple[int, int]:
    """The width and height that the last unwrap allowed for."""
    aspect = mesh.aem_uv.aspect
    return max(round(longer_side * min(aspect, 1)), 1), max(round(longer_side / max(aspect, 1)), 1)

"""Blender's types as this add-on meets them: with its own properties, and objects that are meshes.

At run time they are Blender's own. The stubs cannot know either fact, so it is stated once, here.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import bpy

if not TYPE_CHECKING:
    from bpy.types import Context, Mesh, Object, Scene
else:
    from .properties import AEM_MeshData, AEM_SceneData, ObjectData

    class AEM_ObjectData(ObjectData, bpy.types.PropertyGroup):
        scan: Any
        target: Any

    class Mesh(bpy.types.Mesh):
        aem_uv: AEM_MeshData
        attributes: Any  # the stubs' `Attribute` lacks the `data` that each of its kinds has
        color_attributes: Any

        def __contains__(self, key: str) -> bool: ...

    class Object(bpy.types.Object):
        data: Mesh
        aem_uv: AEM_ObjectData
        modifiers: Any  # and their `Modifier` lacks the fields of its kinds

        def __contains__(self, key: str) -> bool: ...

    class Scene(bpy.types.Scene):
        aem_uv: AEM_SceneData

    class Context(bpy.types.Context):
        scene: Scene
        active_object: Object
        selected_objects: list[Object]  # type: ignore[assignment]
        objects_in_mode: list[Object]  # type: ignore[assignment]


__all__ = ["Context", "Mesh", "Object", "Scene", "current_context", "mesh_objects", "own_operators"]

own_operators: Any = bpy.ops.aem  # type: ignore[attr-defined]


def current_context() -> Context:
    """Return `bpy.context`, with the add-on's own type."""
    return bpy.context  # type: ignore[return-value]


def mesh_objects(objects: Iterable[Any]) -> list[Object]:
    """Return the meshes among these objects."""
    return [obj for obj in objects if obj.type == "MESH"]

"""The properties that act on the scene when they change, and the registration of all properties with Blender.

They are apart from `properties`, which every module's types refer to.
"""

from typing import Any

import bpy
from bpy.props import FloatProperty, PointerProperty, StringProperty
from bpy.types import Object, PropertyGroup

from . import properties, status
from .properties import AEM_MeshData, AEM_SceneData
from .provenance import freshness, mending, morphs, scans
from .viewport import side_by_side


def _is_other_mesh(self: PropertyGroup, candidate: Object) -> bool:
    return candidate.type == "MESH" and candidate != self.id_data


def _can_be_scan(self: PropertyGroup, candidate: Object) -> bool:
    return candidate.type in ("MESH", "EMPTY") and candidate != self.id_data and bool(candidate.users_scene)


def _on_new_scan(self: Any, context: Any) -> None:
    scans.forget_last_bake(self.id_data)


def _on_new_target(self: Any, context: Any) -> None:
    moved = side_by_side.moved_objects(context.scene.objects)
    if self.id_data in moved and self.target not in moved:
        side_by_side.put_back(context, moved)


class AEM_ObjectData(properties.ObjectData, PropertyGroup):
    scan: PointerProperty(
        name="Scan",
        description="The scan that this mesh gets its look from, or an empty that has it below",
        type=Object,
        poll=_can_be_scan,
        update=_on_new_scan,
    )
    target: PointerProperty(
        name="Target",
        description="The mesh to morph this one into",
        type=Object,
        poll=_is_other_mesh,
        update=_on_new_target,
    )
    morph: FloatProperty(
        name="Morph",
        description="How far the morph has come. It sets the shape keys",
        subtype="FACTOR",
        min=0,
        max=1,
        options=set(),
        get=lambda self: morphs.progress(self.id_data),
        set=lambda self, value: morphs.set_progress(self.id_data, value),
    )
    plane_height: FloatProperty(
        name="Height",
        description="Move the ground plane along its normal. Mend Scan keeps what lies above it",
        subtype="DISTANCE",
        step=0.1,
        precision=4,
        options=set(),
        get=lambda self: mending.plane_height(self.id_data),
        set=lambda self, value: mending.set_plane_height(self.id_data, value),
    )
    outdated_reports: StringProperty(
        name="Outdated Reports",
        description="The kinds of report whose mesh, UV map or images have changed since, with spaces between them",
        get=lambda self: _outdated_reports(self.id_data),
    )


def _outdated_reports(obj: Any) -> str:
    return " ".join(freshness.outdated(obj)) if obj.type == "MESH" and not obj.data.is_editmode else ""


def _get_progress(self: PropertyGroup) -> float:
    return 100 * status.running.fraction if status.running else 0


class AEM_WindowData(PropertyGroup):
    progress: FloatProperty(
        name="Progress",
        description="How far the running job has come",
        subtype="PERCENTAGE",
        min=0,
        max=100,
        precision=0,
        get=_get_progress,
        set=lambda self, value: None,  # without a setter, it would be greyed out
    )


CLASSES = (*properties.CLASSES, AEM_ObjectData, AEM_WindowData)
OWNERS: dict[Any, type[PropertyGroup]] = {
    bpy.types.Scene: AEM_SceneData,
    bpy.types.Mesh: AEM_MeshData,
    Object: AEM_ObjectData,
    bpy.types.WindowManager: AEM_WindowData,
}


def register() -> None:
    """Give scenes, meshes, objects and the window manager their `aem_uv` properties."""
    for item in CLASSES:
        bpy.utils.register_class(item)
    for owner, group in OWNERS.items():
        owner.aem_uv = PointerProperty(type=group)  # type: ignore[func-returns-value]


def unregister() -> None:
    """Take the `aem_uv` properties away again. Their values stay in the file."""
    for owner in OWNERS:
        del owner.aem_uv
    for item in reversed(CLASSES):
        bpy.utils.unregister_class(item)

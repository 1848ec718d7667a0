"""The panels' settings, and the figures that are saved with the data."""

from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty, PointerProperty, StringProperty
from bpy.types import Material, Object, PropertyGroup

from . import status
from .options import (
    DOMAINS,
    SEAMS,
    AnalyzeOptions,
    AssetOptions,
    ExportOptions,
    RebakeOptions,
    RegisterOptions,
    TransferOptions,
    UnwrapOptions,
)
from .scene import arrangement, scans, stored

PRESETS = (
    ("ATLAS", "Atlas", "A few islands with even density and little shear, to paint on", 1),
    ("DISK", "Disk", "One round island with even density. Fast, but it shears the texture", 0),
)
PRESET_VALUES = (("DISK", "MARKED"), ("FREE", "AUTO"))


def _get_preset(self: "AEM_UnwrapSettings") -> int:
    chosen = self.domain, self.seams
    return 1 << PRESET_VALUES.index(chosen) if chosen in PRESET_VALUES else 0


def _set_preset(self: "AEM_UnwrapSettings", flags: int) -> None:
    if pressed := flags & ~_get_preset(self):
        self.domain, self.seams = PRESET_VALUES[pressed.bit_length() - 1]
        self.method = "AUTO"


class _Ownable:
    is_own: BoolProperty(name="Own", description="Whether the object has these settings in place of the scene's")


class AEM_UnwrapSettings(UnwrapOptions, _Ownable, PropertyGroup):
    # The panel starts on Atlas. See `migration`.
    domain: EnumProperty(name="Shape", description="The outline of each island", items=DOMAINS, default="FREE")
    seams: EnumProperty(name="Seams", description="Where the mesh is cut", items=SEAMS, default="AUTO")
    # Flags, so that neither button is lit when the options match neither preset.
    preset: EnumProperty(
        name="Preset",
        description="Set the shape and the seams",
        items=[(*item[:3], 1 << item[3]) for item in PRESETS],
        options={"ENUM_FLAG"},
        get=_get_preset,
        set=_set_preset,
    )


class AEM_RegisterSettings(RegisterOptions, PropertyGroup):
    show_markers: BoolProperty(name="Markers", description="Show the landmark pairs in the viewport", default=True)


class AEM_AnalyzeSettings(AnalyzeOptions, PropertyGroup):
    pass


class AEM_RebakeSettings(RebakeOptions, _Ownable, PropertyGroup):
    pass


class AEM_AssetSettings(AssetOptions, _Ownable, PropertyGroup):
    pass


class AEM_ExportSettings(ExportOptions, PropertyGroup):
    pass


class AEM_TransferSettings(TransferOptions, PropertyGroup):
    pass


class AEM_SceneData(PropertyGroup):
    unwrap: PointerProperty(type=AEM_UnwrapSettings)
    morph: PointerProperty(type=AEM_RegisterSettings)
    analyze: PointerProperty(type=AEM_AnalyzeSettings)
    rebake: PointerProperty(type=AEM_RebakeSettings)
    asset: PointerProperty(type=AEM_AssetSettings)
    export: PointerProperty(type=AEM_ExportSettings)
    transfer: PointerProperty(type=AEM_TransferSettings)


class AEM_KeptMaterial(PropertyGroup):
    material: PointerProperty(type=Material)
    uv_map: StringProperty(name="UV Map", description="The map for the material's nodes that name none")


class AEM_MeshData(PropertyGroup):
    shelved: CollectionProperty(type=AEM_KeptMaterial, description="The user's materials that bakes have replaced")
    originals: CollectionProperty(type=AEM_KeptMaterial, description="By slot, what the last re-bake was made from")
    unwrap_report: StringProperty(name="Unwrap Report", description="The last unwrap's figures, as JSON")
    analysis_report: StringProperty(name="Analysis Report", description="The last analysis, as JSON")
    rebake_report: StringProperty(name="Re-bake Report", description="What the last re-bake made, as JSON")
    asset_report: StringProperty(name="Asset Report", description="What the asset was made from, as JSON")
    export_report: StringProperty(name="Export Report", description="What the last export wrote, as JSON")
    aspect: FloatProperty(
        name="Aspect", description="The width over the height of the image that the last unwrap was for", default=1
    )


def _is_other_mesh(self: PropertyGroup, candidate: Object) -> bool:
    return candidate.type == "MESH" and candidate != self.id_data


def _can_be_scan(self: PropertyGroup, candidate: Object) -> bool:
    return candidate.type in ("MESH", "EMPTY") and candidate != self.id_data and bool(candidate.users_scene)


def _on_new_scan(self: Any, context: Any) -> None:
    scans.forget_earlier(self.id_data)


def _on_new_target(self: Any, context: Any) -> None:
    moved = arrangement.moved(context.scene.objects)
    if self.id_data in moved and self.target not in moved:
        arrangement.put_back(context, moved)


class AEM_ScanPart(PropertyGroup):
    object: PointerProperty(type=Object)


class AEM_ObjectData(PropertyGroup):
    unwrap: PointerProperty(type=AEM_UnwrapSettings)
    rebake: PointerProperty(type=AEM_RebakeSettings)
    asset: PointerProperty(type=AEM_AssetSettings)
    scan: PointerProperty(
        name="Scan",
        description="The scan that this mesh gets its look from, or an empty that has it below",
        type=Object,
        poll=_can_be_scan,
        update=_on_new_scan,
    )
    scan_is_known: BoolProperty(description="Whether the scan that a report from 1.1 names has been looked for")
    scan_parts: CollectionProperty(type=AEM_ScanPart, description="The further objects of a scan that has several")
    target: PointerProperty(
        name="Target",
        description="The mesh to morph this one into",
        type=Object,
        poll=_is_other_mesh,
        update=_on_new_target,
    )
    exclude_group: StringProperty(
        name="Exclude", description="A vertex group that is not matched, and only follows its surroundings"
    )
    morph: FloatProperty(
        name="Morph",
        description="How far the morph has come. It sets the shape keys",
        subtype="FACTOR",
        min=0,
        max=1,
        options=set(),
        get=lambda self: stored.progress(self.id_data),
        set=lambda self, value: stored.set_progress(self.id_data, value),
    )
    collection_report: StringProperty(
        name="Collection Report", description="The last run onto selected meshes, as JSON"
    )
    register_report: StringProperty(name="Registration Report", description="The last registration's figures, as JSON")
    transfer_report: StringProperty(name="Transfer Report", description="What the last transfer wrote, as JSON")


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


CLASSES = (
    AEM_WindowData,
    AEM_UnwrapSettings,
    AEM_RegisterSettings,
    AEM_AnalyzeSettings,
    AEM_RebakeSettings,
    AEM_AssetSettings,
    AEM_ExportSettings,
    AEM_TransferSettings,
    AEM_SceneData,
    AEM_KeptMaterial,
    AEM_MeshData,
    AEM_ScanPart,
    AEM_ObjectData,
)
OWNERS: dict[Any, type[PropertyGroup]] = {
    bpy.types.Scene: AEM_SceneData,
    bpy.types.Mesh: AEM_MeshData,
    Object: AEM_ObjectData,
    bpy.types.WindowManager: AEM_WindowData,
}


def attach() -> None:
    """Give scenes, meshes, objects and the window manager their `aem_uv` properties."""
    for owner, group in OWNERS.items():
        owner.aem_uv = PointerProperty(type=group)  # type: ignore[func-returns-value]


def detach() -> None:
    """Take those away again. Their values stay in the file."""
    for owner in OWNERS:
        del owner.aem_uv

"""The panels' settings, and the figures that are saved with the data."""

from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty, PointerProperty, StringProperty
from bpy.types import Material, Object, PropertyGroup

from .options import (
    DOMAINS,
    SEAMS,
    AnalyzeOptions,
    AssetOptions,
    ExportOptions,
    MendOptions,
    RebakeOptions,
    RegisterOptions,
    TransferOptions,
    UnwrapOptions,
    keeping_option,
)

PRESETS = (
    ("ATLAS", "Atlas", "A few islands with even density and little shear, to paint on", 1),
    ("MARKED", "My Seams", "Free islands on the seams that you marked, with no further cuts", 2),
    ("DISK", "Disk", "One round island with even density. Fast, but it shears the texture", 0),
)
PRESET_VALUES = (("DISK", "MARKED"), ("FREE", "AUTO"), ("FREE", "MARKED"))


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
    # Flags, so that no button is lit when the options match no preset.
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


class AEM_MendSettings(MendOptions, _Ownable, PropertyGroup):
    pass


class AEM_ExportSettings(ExportOptions, PropertyGroup):
    pass


class AEM_TransferSettings(TransferOptions, PropertyGroup):
    pass


class AEM_KeepingSettings(PropertyGroup):
    keep_rest: keeping_option("keep_rest", default=True)
    use_pins: keeping_option("use_pins", default=True)
    show_layout: keeping_option("show_layout", default=True)
    keep_paint: keeping_option("keep_paint", default=True)


class AEM_SceneData(PropertyGroup):
    keeping: PointerProperty(type=AEM_KeepingSettings)
    unwrap: PointerProperty(type=AEM_UnwrapSettings)
    morph: PointerProperty(type=AEM_RegisterSettings)
    analyze: PointerProperty(type=AEM_AnalyzeSettings)
    rebake: PointerProperty(type=AEM_RebakeSettings)
    asset: PointerProperty(type=AEM_AssetSettings)
    mend: PointerProperty(type=AEM_MendSettings)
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
    mend_report: StringProperty(name="Mend Report", description="What Mend Scan changed, as JSON")
    export_report: StringProperty(name="Export Report", description="What the last export wrote, as JSON")
    aspect: FloatProperty(
        name="Aspect", description="The width over the height of the image that the last unwrap was for", default=1
    )


class AEM_ScanPart(PropertyGroup):
    object: PointerProperty(type=Object)


class ObjectData:
    """An object's plain properties. `live_properties` adds its scan, its target and its morph."""

    unwrap: PointerProperty(type=AEM_UnwrapSettings)
    rebake: PointerProperty(type=AEM_RebakeSettings)
    asset: PointerProperty(type=AEM_AssetSettings)
    mend: PointerProperty(type=AEM_MendSettings)
    scan_is_known: BoolProperty(description="Whether the scan that a report from 1.1 names has been looked for")
    scan_parts: CollectionProperty(type=AEM_ScanPart, description="The further objects of a scan that has several")
    exclude_group: StringProperty(
        name="Exclude", description="A vertex group that is not matched, and only follows its surroundings"
    )
    collection_report: StringProperty(
        name="Collection Report", description="The last run onto selected meshes, as JSON"
    )
    register_report: StringProperty(name="Registration Report", description="The last registration's figures, as JSON")
    transfer_report: StringProperty(name="Transfer Report", description="What the last transfer wrote, as JSON")


CLASSES = (
    AEM_UnwrapSettings,
    AEM_RegisterSettings,
    AEM_AnalyzeSettings,
    AEM_RebakeSettings,
    AEM_AssetSettings,
    AEM_MendSettings,
    AEM_ExportSettings,
    AEM_TransferSettings,
    AEM_KeepingSettings,
    AEM_SceneData,
    AEM_KeptMaterial,
    AEM_MeshData,
    AEM_ScanPart,
)

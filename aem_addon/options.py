"""The options that the operators, the panels and the command line share."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, IntVectorProperty, StringProperty

# Files store an enum's number, so each item keeps its own for good.
DOMAINS = (
    ("DISK", "Disk", "A round outline, as in the paper", 0),
    ("SQUARE", "Square", "Fill the whole image", 1),
    ("FREE", "Free", "The outline that stretches the texture least", 2),
)
SEAMS = (
    ("MARKED", "Marked", "Your seams, and only the cuts without which the mesh cannot lie flat", 0),
    ("AUTO", "Automatic", "Your seams, and further cuts until Max Shear is met", 1),
)
PRIORITIES = (
    ("BALANCED", "Balanced", "Hidden, mirrored seams round the parts, and upright islands to paint on", 0),
    ("SEAMS", "Seams", "The shortest seams, even if they show, and much of the image stays empty", 1),
    ("COVERAGE", "Coverage", "The fullest image, for which islands are cut and turned freely", 2),
)
NORMAL_FORMATS = (
    ("OPENGL", "OpenGL", "Green points up, as in Blender, glTF, USD, Unity and Godot", 0),
    ("DIRECTX", "DirectX", "Green points down, as in Unreal", 1),
)
QUALITIES = (
    ("DRAFT", "Draft", "Fastest: density even to within a tenth", 0),
    ("STANDARD", "Standard", "Density even to within a percent or two", 1),
    ("PRECISE", "Precise", "About three times as even, and slower", 2),
)
METHODS = (
    ("AUTO", "Default", "The fastest method, which never leaves a fold", 0),
    ("PCG", "Paper: PCG", "The paper's Algorithm 1, for comparison. Disks only, and may leave folds", 1),
    ("SEM", "Paper: SEM", "The fixed-point method that the paper compares with. Slow, and may leave folds", 2),
)
FITS = (
    ("AUTO", "Automatic", "Overlap, unless the two shapes are unlike", 0),
    ("WHOLE", "Whole", "Match all of the source to all of the target", 1),
    ("OVERLAP", "Overlap", "Match what the two have in common. The rest of the source follows its surroundings", 2),
)
PATHS = (
    ("STRAIGHT", "Straight", "Each vertex moves on a line, as in the paper. A limb that turns shrinks on the way", 0),
    ("TURN", "Turn", "Limbs swing, and keep their size. It needs several shape keys", 1),
)
VIEWPOINTS = (
    ("AUTO", "Automatic", "From inside if most of the scan faces inwards, and it is open or holds other pieces", 0),
    ("OUTSIDE", "Outside", "An object. A closed piece that faces inwards is turned", 1),
    ("INSIDE", "Inside", "A room or a cave. Nothing counts as hidden, and nothing is turned", 2),
)
USES = (
    ("WEB", "Web", "glTF with Draco and WebP: the fewest bytes", 0),
    ("AR", "AR", "USDZ for iPhones, or glTF without extensions for Android, with JPEG images", 1),
    ("GAME", "Game", "FBX or glTF with lossless images, tangents and plain names", 2),
)
# The formats of each use, with the usual one first.
USE_KINDS = {"WEB": (".glb", ".gltf"), "AR": (".usdz", ".glb", ".gltf"), "GAME": (".fbx", ".glb", ".gltf")}
IMAGE_KINDS = (
    ("AUTO", "Automatic", "What suits the use", 0),
    ("PNG", "PNG", "Lossless", 1),
    ("JPEG", "JPEG", "Lossy. An image with alpha stays a PNG", 2),
    ("WEBP", "WebP", "Lossy and smallest. Only for glTF", 3),
)
SWITCHES = (("AUTO", "Automatic", "What suits the use", 0), ("ON", "On", "Always", 1), ("OFF", "Off", "Never", 2))
UNITS = (
    ("AUTO", "Scene's", "The scene's unit, or else a metre", 0),
    ("M", "Metre", "One unit is a metre", 1),
    ("CM", "Centimetre", "One unit is a centimetre", 2),
    ("MM", "Millimetre", "One unit is a millimetre", 3),
    ("IN", "Inch", "One unit is an inch", 4),
)
NOT_REMEMBERED: Any = {"SKIP_SAVE"}  # a script's defaults must not depend on the run before


def _tiles() -> Any:
    return IntProperty(
        name="Tiles",
        description="The number of UDIM tiles to spread the islands over",
        default=1,
        min=1,
        max=100,
        soft_max=10,
        options=NOT_REMEMBERED,
    )


class AtlasOptions:
    """The options of an atlas, which `aem.unwrap` and `aem.make_asset` share."""

    priority: EnumProperty(
        name="Priority", description="What automatic seams favour", items=PRIORITIES, options=NOT_REMEMBERED
    )
    protect_group: StringProperty(
        name="Protect",
        description="A vertex group that cuts stay out of, where its weight is above a half",
        options=NOT_REMEMBERED,
    )
    density_group: StringProperty(
        name="Density", description="A vertex group that gets more or fewer texels", options=NOT_REMEMBERED
    )
    density_ratio: FloatProperty(
        name="Ratio",
        description="Texels per area at weight 1, over those at weight 0. Four times as many look twice as sharp",
        default=4,
        min=0.01,
        max=100,
        soft_min=0.1,
        soft_max=16,
        options=NOT_REMEMBERED,
    )
    tiles: _tiles()


def _detail(default: float) -> Any:
    return FloatProperty(
        name="Detail",
        description="Give more of the image to regions with fine detail. At 0, all are equally sharp",
        default=default,
        min=0,
        max=1,
        subtype="FACTOR",
        options=NOT_REMEMBERED,
    )


# The options that keep the user's work. Scripts have them off, as released, and the panels have them on.
KEEPING_OPTIONS = {
    "keep_rest": ("Keep the Rest", "In Edit Mode, fit the selection in with the other UVs, and do not fill the image"),
    "use_pins": ("Keep Pins", "Leave pinned UVs exactly where they are"),
    "show_layout": ("Show Seams and Checker", "Afterwards, mark the cuts as seams for you to edit, and show a checker"),
    "keep_paint": ("Keep My Work", "Carry your paint, nodes, seams, weights and shape keys over to the new result"),
}


def keeping_option(name: str, default: bool = False) -> Any:
    """Return the property for one of the `KEEPING_OPTIONS`."""
    label, description = KEEPING_OPTIONS[name]
    return BoolProperty(name=label, description=description, default=default, options=NOT_REMEMBERED)


class MarginOptions:
    """The gap between islands, which `aem.unwrap` and `aem.pack` share."""

    margin: FloatProperty(
        name="Margin",
        description="The gap between islands, in UV units. Half of it stays clear at the image's edge",
        default=0.004,
        min=0,
        max=0.25,
        soft_max=0.05,
        precision=3,
        step=0.1,
        options=NOT_REMEMBERED,
    )
    margin_pixels: IntProperty(
        name="In Pixels",
        description="The gap between islands, in pixels of the image. At 0, the margin in UV units counts",
        min=0,
        max=256,
        soft_max=32,
        subtype="PIXEL",
        options=NOT_REMEMBERED,
    )
    image_size: IntProperty(
        name="Image",
        description="The longer side of the image that the margin in pixels and the detail are for",
        default=2048,
        min=16,
        max=65536,
        subtype="PIXEL",
        options=NOT_REMEMBERED,
    )


class PackOptions(MarginOptions):
    """The options of `aem.pack`."""

    keep_rest: BoolProperty(
        name="Only Selected",
        description="In Edit Mode, move the selected islands into free room at their sizes, and leave the others",
        options=NOT_REMEMBERED,
    )
    tiles: _tiles()
    rotate: BoolProperty(name="Turn Islands", description="Let islands turn, to fit tighter", options=NOT_REMEMBERED)


class UnwrapOptions(MarginOptions, AtlasOptions):
    """The options of `aem.unwrap`."""

    domain: EnumProperty(name="Shape", description="The outline of each island", items=DOMAINS, options=NOT_REMEMBERED)
    seams: EnumProperty(name="Seams", description="Where the mesh is cut", items=SEAMS, options=NOT_REMEMBERED)
    quality: EnumProperty(
        name="Quality",
        description="How even the density gets",
        items=QUALITIES,
        default="STANDARD",
        options=NOT_REMEMBERED,
    )
    method: EnumProperty(
        name="Method",
        description="How the map is computed. The paper's methods are for comparison",
        items=METHODS,
        options=NOT_REMEMBERED,
    )
    uv_name: StringProperty(
        name="UV Map",
        description="The UV map to write. It is made if it is missing",
        default="AEM",
        options=NOT_REMEMBERED,
    )
    relax: FloatProperty(
        name="Relax",
        description="Keep shapes better, and let the sharpness vary. At 0, every face is equally sharp",
        min=0,
        max=1,
        subtype="FACTOR",
        options=NOT_REMEMBERED,
    )
    shear_target: FloatProperty(
        name="Max Shear",
        description="How oval a painted circle may get on average, as length over width. Lower values add seams",
        default=1.3,
        min=1.05,
        max=100,
        soft_max=3,
        options=NOT_REMEMBERED,
    )
    detail: _detail(0)
    mark_seams: BoolProperty(
        name="Mark Cuts as Seams", description="Mark the edges that were cut as seams", options=NOT_REMEMBERED
    )
    correct_aspect: BoolProperty(
        name="Correct Aspect",
        description="Allow for the proportions of the active material's image",
        default=True,
        options=NOT_REMEMBERED,
    )
    keep_rest: keeping_option("keep_rest")
    use_pins: keeping_option("use_pins")
    show_layout: keeping_option("show_layout")


class MatchOptions:
    """The options that `aem.register_surfaces` and `aem.register_selected` share."""

    fit: EnumProperty(
        name="Fit", description="How much of the two meshes is matched", items=FITS, options=NOT_REMEMBERED
    )
    landmark_prefix: StringProperty(
        name="Prefix",
        description="Vertex groups whose names start with this, and match on both objects, are landmarks",
        default="lm",
        options=NOT_REMEMBERED,
    )
    align: BoolProperty(
        name="Morph in Place",
        description="Leave out the target's position, rotation and scale",
        default=True,
        options=NOT_REMEMBERED,
    )
    landmark_weight: FloatProperty(
        name="Pull",
        description="How hard the landmarks pull, against the shape. Lower it for roughly placed ones",
        default=100,
        min=0.001,
        max=100_000,
        soft_min=0.1,
        soft_max=1000,
        options=NOT_REMEMBERED,
    )
    keep_area: BoolProperty(
        name="Keep Areas",
        description="Give each part of this mesh the same share of the target, whatever its shape",
        options=NOT_REMEMBERED,
    )
    quality: EnumProperty(
        name="Quality",
        description="How closely the shape is followed",
        items=QUALITIES,
        default="STANDARD",
        options=NOT_REMEMBERED,
    )
    mirror: BoolProperty(
        name="Mirror",
        description="Allow a left specimen to match a right one. A symmetric one stays as it is",
        options=NOT_REMEMBERED,
    )
    same_scale: BoolProperty(
        name="Same Scale",
        description="Both meshes have one unit. Use it for a fragment, or for a scan with a table under it",
        options=NOT_REMEMBERED,
    )
    stabilize: BoolProperty(
        name="Stabilize",
        description="The target is the same subject with another expression. Keep in place what has not moved",
        options=NOT_REMEMBERED,
    )
    exclude_group: StringProperty(
        name="Exclude",
        description="A vertex group of the source that is not matched, and only follows its surroundings",
        options=NOT_REMEMBERED,
    )


class RegisterOptions(MatchOptions):
    """The options of `aem.register_surfaces`."""

    shape_keys: IntProperty(
        name="Shape Keys",
        description="How many steps of the morph to bake",
        default=5,
        min=0,
        max=100,
        options=NOT_REMEMBERED,
    )
    animate: BoolProperty(
        name="Keyframe", description="Keyframe the morph over the scene's frame range", options=NOT_REMEMBERED
    )
    path: EnumProperty(name="Path", description="How the morph gets to its end", items=PATHS, options=NOT_REMEMBERED)


class AnalyzeOptions:
    """The options of `aem.analyze`."""

    image_size: IntVectorProperty(
        name="Image",
        description="The width and height of the image, in pixels",
        size=2,
        default=(2048, 2048),
        min=1,
        max=65536,
        options=NOT_REMEMBERED,
    )


class BakeOptions:
    """The options that `aem.rebake` and `aem.make_asset` share."""

    size: IntProperty(
        name="Texture Size",
        description="The longer side of the new images. At 0, the power of two that keeps the original's resolution",
        default=2048,
        min=0,
        max=16384,
        subtype="PIXEL",
        options=NOT_REMEMBERED,
    )
    texel_size: FloatProperty(
        name="Texel Size",
        description="The size of one pixel of the texture on the surface. It sets the texture size, unless it is 0",
        min=0,
        soft_max=0.1,
        precision=4,
        step=0.01,
        unit="LENGTH",
        options=NOT_REMEMBERED,
    )
    padding: IntProperty(
        name="Padding",
        description="How far each island's edge is repeated. Beyond that, its colours are averaged",
        default=16,
        min=0,
        max=256,
        subtype="PIXEL",
        options=NOT_REMEMBERED,
    )
    normal_format: EnumProperty(
        name="Normals", description="The convention of the normal map", items=NORMAL_FORMATS, options=NOT_REMEMBERED
    )
    height: BoolProperty(
        name="Height", description="Also bake how far the scan lies above the light mesh", options=NOT_REMEMBERED
    )
    occlusion: BoolProperty(
        name="Ambient Occlusion", description="Also bake how much of the sky the scan sees", options=NOT_REMEMBERED
    )
    id_mask: BoolProperty(
        name="ID Mask",
        description="Also bake a flat colour for each object and each material of the scan, to select parts by",
        options=NOT_REMEMBERED,
    )


class RebakeOptions(BakeOptions):
    """The options of `aem.rebake`."""

    source: StringProperty(
        name="Scan",
        description="The name of another object to bake from. If empty, the object's own textures",
        options=NOT_REMEMBERED,
    )
    source_uv: StringProperty(
        name="From",
        description="The UV map for the textures that name none. If empty, the one for rendering",
        options=NOT_REMEMBERED,
    )
    target_uv: StringProperty(
        name="To", description="The UV map for the new images. If empty, the active one", options=NOT_REMEMBERED
    )
    max_distance: FloatProperty(
        name="Largest Distance",
        description="Where the scan is farther away, the texture is filled from its surroundings. 0 chooses it",
        min=0,
        subtype="DISTANCE",
        options=NOT_REMEMBERED,
    )


class AssetOptions(AtlasOptions, BakeOptions):
    """The options of `aem.make_asset`."""

    faces: IntProperty(
        name="Triangles",
        description="The most triangles that the asset may have",
        default=20_000,
        min=4,
        max=2_000_000,
        soft_max=200_000,
        options=NOT_REMEMBERED,
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="The largest distance from the scan, which then sets the triangles. At 0, it is not used",
        min=0,
        soft_max=1,
        precision=4,
        step=0.01,
        unit="LENGTH",
        options=NOT_REMEMBERED,
    )
    lods: IntProperty(
        name="Further Levels",
        description="Levels of detail after the first, each with half the triangles and half the texture size",
        min=0,
        max=7,
        options=NOT_REMEMBERED,
    )
    triangle_group: StringProperty(
        name="Triangle Density", description="A vertex group that gets more or fewer triangles", options=NOT_REMEMBERED
    )
    triangle_ratio: FloatProperty(
        name="Ratio",
        description="Triangles per area at weight 1, over those that the same shape would get at weight 0",
        default=4,
        min=0.01,
        max=100,
        soft_min=0.1,
        soft_max=16,
        options=NOT_REMEMBERED,
    )
    refine: BoolProperty(
        name="Refine",
        description="Reduce a second time, with more triangles where the first result looks off. Not with a tolerance",
        options=NOT_REMEMBERED,
    )
    keep_border: BoolProperty(
        name="Keep Border",
        description="Leave open borders as they are, so that neighbouring tiles meet",
        options=NOT_REMEMBERED,
    )
    drop_hidden: BoolProperty(
        name="Drop Hidden Pieces",
        description="Leave out the pieces that cannot be seen from outside, such as an inner shell",
        default=True,
        options=NOT_REMEMBERED,
    )
    seen_from: EnumProperty(
        name="Seen From", description="Where the scan is looked at from", items=VIEWPOINTS, options=NOT_REMEMBERED
    )
    detail: _detail(1)
    drop_crumbs: BoolProperty(
        name="Drop Small Pieces",
        description="Leave out small pieces, if the scan looks nearly the same without them or the triangles run out",
        default=True,
        options=NOT_REMEMBERED,
    )


class UpdateOptions(AssetOptions):
    """The options of `aem.update_asset`."""

    keep_paint: keeping_option("keep_paint")


class ExportOptions:
    """The options of `aem.export_asset`."""

    use: EnumProperty(name="For", description="Where the file is going", items=USES, options=NOT_REMEMBERED)
    max_bytes: IntProperty(
        name="Max Bytes",
        description="Make the asset again, with the triangles, size and quality that look best in this. 0 is no limit",
        min=0,
        step=10_000,
        options=NOT_REMEMBERED,
    )
    textures: EnumProperty(
        name="Images", description="The kind of the images", items=IMAGE_KINDS, options=NOT_REMEMBERED
    )
    quality: IntProperty(
        name="Quality",
        description="Of lossy images, up to 100. At 0, each map gets one that suits it",
        min=0,
        max=100,
        options=NOT_REMEMBERED,
    )
    draco: EnumProperty(
        name="Draco",
        description="Compress the mesh of a glTF file. Some viewers cannot read that",
        items=SWITCHES,
        options=NOT_REMEMBERED,
    )
    tangents: EnumProperty(
        name="Tangents",
        description="Store the normal map's tangents in glTF and FBX",
        items=SWITCHES,
        options=NOT_REMEMBERED,
    )
    unit: EnumProperty(
        name="Unit", description="The scan's unit of length. The file is in metres", items=UNITS, options=NOT_REMEMBERED
    )
    separate_levels: BoolProperty(
        name="A File for Each Level",
        description="Write each further level of detail to a file of its own, for Godot and the web",
        options=NOT_REMEMBERED,
    )


class TransferOptions:
    """The options of `aem.transfer`."""

    uvs: BoolProperty(
        name="UV Map", description="Transfer the target's active UV map", default=True, options=NOT_REMEMBERED
    )
    colors: BoolProperty(
        name="Colours", description="Transfer the target's colour attributes", default=True, options=NOT_REMEMBERED
    )
    weights: BoolProperty(
        name="Weights",
        description="Transfer the target's vertex groups, other than landmarks",
        default=True,
        options=NOT_REMEMBERED,
    )
    textures: BoolProperty(
        name="Textures",
        description="Bake the target's textures into this mesh's own UV map",
        default=True,
        options=NOT_REMEMBERED,
    )
    landmarks: BoolProperty(
        name="Landmarks to Target",
        description="Give the target the landmarks that only this mesh has, where the match puts them",
        options=NOT_REMEMBERED,
    )
    blend: BoolProperty(
        name="Blend with Morph",
        description="Let the Morph slider fade from this mesh's textures to the target's. Only Blender shows that",
        options=NOT_REMEMBERED,
    )
    size: IntProperty(
        name="Texture Size",
        description="The longer side of the new images",
        default=2048,
        min=16,
        max=16384,
        subtype="PIXEL",
        options=NOT_REMEMBERED,
    )


class MendOptions:
    """The options of `aem.mend_scan`."""

    drop_ground: BoolProperty(
        name="Drop Ground",
        description="Remove the table or the floor, and keep what stands on it",
        options=NOT_REMEMBERED,
    )
    stand_up: BoolProperty(
        name="Stand Up", description="Level the subject, and put its base on the origin", options=NOT_REMEMBERED
    )
    close_holes: BoolProperty(
        name="Close Holes",
        description="Give holes and a cut base a surface, with a texture like that around them",
        options=NOT_REMEMBERED,
    )
    close_outline: BoolProperty(
        name="Outline Too",
        description="With Close Holes, also close the outer edge of an open scan, such as the back of a face",
        options=NOT_REMEMBERED,
    )
    heal_group: StringProperty(
        name="Heal",
        description="A vertex group that marks blemishes. They get a texture like that around them",
        options=NOT_REMEMBERED,
    )
    delight: FloatProperty(
        name="De-light",
        description="How much of the soft shading by sky and sun to take out of the colours. Hard shadows may stay",
        min=0,
        max=1,
        subtype="FACTOR",
        options=NOT_REMEMBERED,
    )


def option_names(options: type) -> list[str]:
    """Return the names of the properties in one of the classes of options."""
    return [name for each in reversed(options.__mro__) for name in vars(each).get("__annotations__", ())]


GROUP_NAMES = ("protect_group", "density_group", "triangle_group", "heal_group")
MAP_NAMES = ("source_uv", "target_uv")


def option_values(holder: Any, options: type) -> dict[str, Any]:
    """Read the options of one of these classes from an operator or a property group."""
    return {name: getattr(holder, name) for name in option_names(options)}

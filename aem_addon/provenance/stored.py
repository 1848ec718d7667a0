"""All that the add-on stores in a .blend file besides its `aem_uv` properties: the keys, and the digests under them.

Files of every release have to open, so no key may change, and no digest may change its value. docs/scripting.md
describes the records. Panels read the keys, so the digests import NumPy only when they run.
"""

import zlib
from typing import Any

import bpy
from bpy.types import ID, Image, Material

from ..materials import uv_usage
from ..materials.nodes import image_nodes, nodes_of, shader_tree
from ..typed import Mesh, Object

# On an object
REGISTRATION = "_aem_uv_registration"  # each vertex's place on its target, with both `topology_digest`s
COLLECTION = "_aem_uv_collection"  # the shape keys from Register onto Selected, with their targets
TRANSFERRED_GROUPS = "_aem_uv_transferred_groups"  # the names of the vertex groups that a transfer wrote
SURVEY_SHIFT = "_aem_uv_shift"  # what its `world` and its `local` coordinates lack
IS_RAS = "_aem_uv_ras"  # set if its file said that it is in 3D Slicer's RAS system
TRUE_TRANSFORM = "_aem_uv_home"  # while it is side by side with another: the transform to go back to
GUIDE = "_aem_uv_guide"  # on an empty below a scan: whether it is the ground's PLANE or a BOX to crop by
VIEW_BEFORE = "_aem_uv_view"  # on the first of those two: the viewport's pivot and distance

# On a mesh
MESH_SEAL = "_aem_uv_mesh_seal"  # an asset's `mesh_digest`, as it was made
PLACEMENT = "_aem_uv_placement"  # how its scan lay on it at the last bake
ORIGINALS = "_aem_uv_originals"  # the last re-bake's identifier and `layout_digest`, beside `aem_uv.originals`
BAKED_MAP = "_aem_uv_baked_map"  # the `uv_digest` of the map that the last bake filled
MAP_COPIES = "_aem_uv_map_copies"  # the copies of overwritten UV maps, each with its `uv_digest`
BAKED_BY = "_aem_uv_baked_by"  # the identifier of the bake whose UVs the attribute `BAKED_UVS` holds
OWN_CUTS = "_aem_uv_cuts"  # the edges that an unwrap marked for showing, with the `seam_digest` that it left
REPORT_STATES = "_aem_uv_report_states"  # by report, a digest of what it describes
AS_MADE = "_aem_uv_as_made"  # of an asset: digests of its vertices, its UV map, and each group, key and colour layer
FOLLOWS = "_aem_uv_follows"  # of a further level: the identifier of the first level's bake
MENDED = "_aem_uv_mended"  # of a mended copy: how it was stood up, its digests as made, and the user's own groups
INVENTED = "aem_invented"  # an attribute of the faces: 0 if scanned, 1 if made up or healed, and 2 on a made-up base
BAKED_UVS = ".aem_baked_uvs"  # an attribute of the corners

# On an image
BAKED_PIXELS = "_aem_uv_baked_pixels"  # its files as they were baked, which tell paint from the rest

# On a material
PAINT = "_aem_uv_paint"  # the user's work that a bake put into it: layers of paint, and whether its nodes are their own
SEAL = "_aem_uv_seal"  # on images too: the name that a bake meant, and the `material_digest` or `image_digest`
BAKE_OPTIONS = "_aem_uv_baked"  # the size, the padding, and any further options that it was baked with
HEAT_MAP = "_aem_uv_heat"  # by tile, a PNG file of where it differs from the scan
MISSING_TEXELS = "_aem_uv_missing"  # the image that marks the texels for which the scan had nothing
OWN_MATERIALS = "_aem_uv_own_materials"  # if a transfer made it: the source's own materials, by slot

# On a collection
STUDY = "_aem_uv_study"  # from Show Study: its `source`, and the `shape_digest` of each of its meshes

# On a scene
SHADING_BEFORE = "_aem_uv_shading"  # during a preview: the colour type that Solid view had

REGISTRATION_VERSION = 1
# These come and go without the user's doing, so they are in no digest.
UNSEALED_ATTRIBUTE_PREFIXES = (".", "aem_", "uv_seam")
UNSEALED_PROPERTIES = (
    "uv_map",
    "paint_active_slot",
    "paint_clone_slot",
    "preview_render_type",
    "use_preview_world",
    "use_nodes",
)


def topology_digest(mesh: Mesh) -> str:
    """Digest a mesh's faces. Moving its vertices does not change that."""
    from ..scene import meshes

    starts = meshes.polygon_starts(mesh)
    return f"{len(mesh.vertices)}-{zlib.crc32(starts.data, zlib.crc32(meshes.loop_vertices(mesh).data)):08x}"


def uv_digest(mesh: Mesh, name: str) -> str:
    """Digest the coordinates of a UV map. The result is empty if there is no such map."""
    from ..scene.uv_layers import read_uvs

    return f"{zlib.crc32(read_uvs(mesh, name).data):08x}" if name in mesh.uv_layers else ""


def seam_digest(mesh: Mesh) -> str:
    """Digest a mesh's edges, and which of them are marked as seams."""
    from ..scene import meshes

    return f"{zlib.crc32(meshes.seam_flags(mesh).data, zlib.crc32(meshes.edge_vertices(mesh).data)):08x}"


def shape_digest(mesh: Mesh) -> str:
    """Digest a mesh's faces and the positions of its vertices."""
    from ..scene import meshes

    return f"{zlib.crc32(meshes.positions(mesh).data):08x} {topology_digest(mesh)}"


def mesh_digest(obj: Object) -> str:
    """Digest an object's vertices, faces, seams and UV maps, and which further data it has."""
    from ..scene import meshes

    mesh = obj.data
    layers = sorted(layer.name for layer in mesh.attributes if not layer.name.startswith(UNSEALED_ATTRIBUTE_PREFIXES))
    state = [
        zlib.crc32(meshes.positions(mesh).data),
        topology_digest(mesh),
        zlib.crc32(meshes.seam_flags(mesh).data),
        [(name, uv_digest(mesh, name)) for name in layers],
        obj.vertex_groups.keys(),
        bool(mesh.shape_keys),
        mesh.has_custom_normals,
    ]
    return _digest(state)


def layout_digest(obj: Object, materials: list[Material | None], default_uv: str) -> str:
    """Digest how these materials, one for each slot, lie on the mesh. The names of the UV maps do not count."""
    from ..scene.meshes import material_indices

    names = {name or default_uv for material in materials for name in uv_usage.names_in(shader_tree(material))}
    maps = {uv_digest(obj.data, name) for name in names if name in obj.data.uv_layers}
    filled_slots = bytes(bool(material) for material in materials)
    return f"{zlib.crc32(material_indices(obj).data, zlib.crc32(filled_slots)):08x} {' '.join(sorted(maps))}"


def image_digest(image: Image) -> str:
    """Digest an image's files, and how they are read."""
    from ..materials.images import tile_contents

    files = [(number, zlib.crc32(data)) for number, data in sorted(tile_contents(image).items())]
    return _digest([files, len(image.tiles), image.colorspace_settings.name, image.alpha_mode])


def material_digest(material: Material) -> str:
    """Digest a material's settings, nodes and links. The result is empty if it uses no nodes."""
    tree = shader_tree(material)
    if not tree:
        return ""
    nodes = sorted((node.name, _node_state(node)) for node in nodes_of(tree))
    links = sorted(
        (link.from_node.name, link.from_socket.name, link.to_node.name, link.to_socket.name, link.is_muted)
        for link in tree.links
    )
    is_animated = bool(material.animation_data or tree.animation_data)
    return _digest([_settable_values(material, bpy.types.ID), nodes, links, is_animated])


def paint_digest(material: Material, images: list[Image]) -> str:
    """Digest a material with the brush strokes on its images, saved or not. It holds only while the file is open."""
    from ..materials.images import read_pixels

    pixels = [image.is_dirty and zlib.crc32(read_pixels(image).data) for image in images]
    sizes = [[file.packed_file.size for file in image.packed_files] for image in images]
    return _digest([material.session_uid, material_digest(material), pixels, sizes])


def look_digest(material: Material) -> str:
    """Digest a material with the contents of its images, saved or not."""
    from ..materials.images import read_pixels

    shown = dict.fromkeys(node.image for node in image_nodes([material]))
    contents = [zlib.crc32(read_pixels(image).data) if image.is_dirty else image_digest(image) for image in shown]
    return _digest([material_digest(material), contents])


def _node_state(node: Any) -> str:
    """Describe all of a node that affects the look. Its place in the editor does not."""
    sockets = [socket for socket in node.inputs if hasattr(socket, "default_value")]
    state = [node.bl_idname, node.mute, node.label, _settable_values(node, bpy.types.Node)]
    state += [(socket.name, _plain_value(socket.default_value)) for socket in sockets]
    if node.type == "TEX_IMAGE":
        channel = node.image and node.image.get(SEAL, {}).get("channel")
        state += [channel, _settable_values(node.texture_mapping, bpy.types.ID)]
    return repr(state)


def _settable_values(struct: Any, base: Any) -> list[tuple[str, Any]]:
    """List the values that the user can set, beyond those of the `base` type."""
    skipped = {*UNSEALED_PROPERTIES, *base.bl_rna.properties.keys()}
    return [
        (name, _plain_value(getattr(struct, name)))
        for name, item in struct.bl_rna.properties.items()
        if name not in skipped and not (item.is_readonly or item.is_runtime) and item.type != "POINTER"
    ]


def _plain_value(value: Any) -> Any:
    return value if isinstance(value, str | int | float | ID | None) else tuple(value)


def _digest(state: list[Any]) -> str:
    return f"{zlib.crc32(repr(state).encode()):08x}"

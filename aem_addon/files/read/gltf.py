"""glTF: name what Blender cannot decode, and shift survey coordinates before its importer rounds them."""

import json
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

from ....solver.helpers import Floats
from ...errors import Refusal, Unreadable
from ...materials.nodes import GLTF_GROUP
from ...provenance import survey
from ...scene.calls import call
from ...temporary import temporary_folder
from ..axes import TO_WORLD
from ..completeness import require_size
from .imported import Imported

Tree = dict[str, Any]
JSON_START = 20  # bytes into a .glb file
CENTRE = "CESIUM_RTC"
DRACO = "KHR_draco_mesh_compression"
UNCOMPRESSED = "Export it without, or decompress it with a tool such as glTF-Transform"
# Each extension that Blender may lack: what it is, the importer's function that tells whether it has it, and the fix.
CODECS = {
    "KHR_texture_basisu": ("KTX2 textures", "", UNCOMPRESSED),
    "EXT_texture_avif": ("AVIF textures", "", UNCOMPRESSED),
    "EXT_meshopt_compression": ("meshopt compression", "is_meshopt_available", UNCOMPRESSED),
    "KHR_meshopt_compression": ("meshopt compression", "is_meshopt_available", UNCOMPRESSED),
    DRACO: ("Draco compression", "is_draco_available", "Use a Blender from blender.org"),
}
FAULTS = ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError


def read_gltf(path: Path, up: str) -> Imported:
    """Import a .gltf or .glb file. It says itself which axis is up."""
    try:
        tree, json_end = read_tree(path)
        files = {path.parent / unquote(each["uri"]) for each in _external(tree)}
        _require_codecs(path, tree)
        has_centre = CENTRE in tree.get("extensions", {})
        with np.errstate(all="ignore"):
            shift = _shift_nodes(tree)
    except FAULTS as error:
        raise Unreadable(f"'{path}' is cut off, or is not glTF ({str(error)[:200]}). Export it again") from error
    if has_centre or shift.any():
        with temporary_folder() as folder:
            _import(_write_copy(path, tree, json_end, folder), path)
    else:
        _import(path, path)
    return Imported(files=files, shift=shift)


def read_tree(path: Path) -> tuple[Tree, int]:
    """Read a glTF file's JSON, and where it ends in a binary file, or 0 for a text file.

    Refuses a file that stops early.
    """
    with path.open("rb") as file:
        magic, _, promised, length, _ = struct.unpack("<4sIII4s", file.read(JSON_START).ljust(JSON_START, b"\xff"))
        is_binary = magic == b"glTF"
        if is_binary:
            require_size(path, max(promised, JSON_START + length))
        tree = json.loads(file.read(length) if is_binary else path.read_bytes())
    for buffer in _external({"buffers": tree.get("buffers", [])}):
        require_size(path.parent / unquote(buffer["uri"]), int(buffer["byteLength"]))
    return tree, JSON_START + length if is_binary else 0


def has_image(texture: Tree) -> bool:
    """Tell whether a texture has an image in a format that Blender reads and writes."""
    return "source" in texture or "EXT_texture_webp" in texture.get("extensions", {})


def _external(tree: Tree) -> list[Tree]:
    """Return the buffers and images that are files of their own."""
    items = [*tree.get("buffers", ()), *tree.get("images", ())]
    return [item for item in items if not item.get("uri", "data:").startswith("data:")]


def has_codec(extension: str) -> bool:
    """Tell whether this Blender can decode one of the `CODECS`."""
    test = getattr(import_module("io_scene_gltf2"), CODECS[extension][1], None)
    return bool(test and test())


def _require_codecs(path: Path, tree: Tree) -> None:
    needed = set(tree.get("extensionsRequired", ()))
    for texture in tree.get("textures", ()):
        if not has_image(texture):
            needed.update(texture.get("extensions", {}))
    for extension, (name, _, fix) in CODECS.items():
        if extension in needed and not has_codec(extension):
            raise Unreadable(f"'{path}' uses {name}, which this Blender cannot read. {fix}")


def _import(file: Path, original: Path) -> None:
    try:
        with _group_set_aside():
            call(bpy.ops.import_scene.gltf, filepath=str(file.absolute()))
    except Refusal as error:
        if "is not available" in str(error):
            raise Unreadable(f"'{original}' needs more than Blender can read: {error}. Export it without") from error
        raise


@contextmanager
def _group_set_aside() -> Iterator[None]:
    """Let the importer make its own node group, and keep that only if the file has none with the same sockets.

    The importer fails on a group from an older Blender, which has fewer.
    """
    groups: Any = bpy.data.node_groups
    old = groups.get(GLTF_GROUP)
    if not old or old.library:
        yield
        return
    old.name = "AEM Scratch"
    try:
        yield
    finally:
        new = groups.get(GLTF_GROUP)
        if new:
            new.name = f"{GLTF_GROUP} Imported"
        old.name = GLTF_GROUP
        others = (group for group in groups if new and group != new and group.name.startswith(GLTF_GROUP))
        if twin := next((group for group in others if _socket_names(group) == _socket_names(new)), None):
            new.user_remap(twin)
            groups.remove(new)


def _socket_names(group: Any) -> list[str]:
    return [item.name for item in group.interface.items_tree]


def _shift_nodes(tree: Tree) -> Floats:
    """Bring the meshes near the origin, and drop Cesium's centre. Returns the (3,) shift, in Blender's axes."""
    centre = np.array(tree.get("extensions", {}).pop(CENTRE, {}).get("center", (0, 0, 0)), float).reshape(3)  # Z is up
    for key in {"extensionsUsed", "extensionsRequired"} & set(tree):
        tree[key] = [name for name in tree[key] if name != CENTRE]
    nodes = tree.get("nodes", [])
    parents = {child: index for index, node in enumerate(nodes) for child in node.get("children", ())}
    worlds = _world_matrices(nodes, parents)
    places = np.array([worlds[index][:3, 3] for index, node in enumerate(nodes) if "mesh" in node]).reshape(-1, 3)
    places = places @ TO_WORLD["Y"].T + centre
    shift = survey.shift_for(places) if len(places) and np.abs(places).max() > survey.MAX_DISTANCE else np.zeros(3)
    move = (centre - shift) @ TO_WORLD["Y"]
    if not move.any():
        return shift
    moved = {}
    for index, world in worlds.items():
        place = world[:3, 3] + move
        is_far_group = "mesh" not in nodes[index] and np.abs(place).max() > survey.MAX_DISTANCE
        moved[index] = np.zeros(3) if is_far_group else place  # such a group would round its children
    for index, place in moved.items():
        parent = parents.get(index)
        local = place if parent is None else np.linalg.pinv(worlds[parent][:3, :3]) @ (place - moved[parent])
        if "matrix" in nodes[index]:
            nodes[index]["matrix"][12:15] = local.tolist()
        else:
            nodes[index]["translation"] = local.tolist()
    return shift


def _world_matrices(nodes: list[Tree], parents: dict[int, int]) -> dict[int, Floats]:
    """Return each node's (4, 4) world matrix, in double precision."""
    worlds: dict[int, Floats] = {}
    waiting = [index for index in range(len(nodes)) if index not in parents]
    while waiting:
        index = waiting.pop()
        if index in worlds:
            raise ValueError("a node has two parents")
        worlds[index] = worlds.get(parents.get(index, -1), np.eye(4)) @ _matrix(nodes[index])
        waiting += nodes[index].get("children", ())
    return worlds


def _matrix(node: Tree) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    matrix = np.eye(4)
    if any(node.get("rotation", ())):
        matrix[:3, :3] = Rotation.from_quat(node["rotation"]).as_matrix()
    matrix[:3, :3] *= node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _write_copy(path: Path, tree: Tree, json_end: int, folder: Path) -> Path:
    for item in _external(tree):
        item["uri"] = quote((path.parent / unquote(item["uri"])).absolute().as_posix(), safe="/:")
    text = json.dumps(tree).encode()
    if json_end:
        text += b" " * (-len(text) % 4)
        rest = path.read_bytes()[json_end:]
        text = struct.pack("<4sIII4s", b"glTF", 2, JSON_START + len(text) + len(rest), len(text), b"JSON") + text + rest
    (folder / path.name).write_bytes(text)
    return folder / path.name

"""Read and write UV maps, without changing how any object looks."""

import zlib
from itertools import count

import numpy as np

from ...solver.helpers import Floats, Ints
from ..status import Refusal
from ..typed import Mesh, Object
from . import uv_maps
from .meshes import LONGEST_NAME, read, shortened

MOST_UV_MAPS = 8
COPIES = "_aem_uv_map_copies"  # on a mesh: the maps that `keep_if_used` made, by their digests


def read_uvs(mesh: Mesh, name: str) -> Floats:
    """(loops, 2)"""
    return read(mesh.uv_layers[name].uv, "vector", np.float32, 2)


def uv_digest(mesh: Mesh, name: str) -> str:
    """Changes with the map's coordinates. It is empty if there is no such map."""
    return f"{zlib.crc32(read_uvs(mesh, name).data):08x}" if name in mesh.uv_layers else ""


def write_uvs(mesh: Mesh, name: str, uvs: Floats, loops: Ints | None = None) -> None:
    """Write all of the (loops, 2) `uvs`, or only these loops. A new map starts as a copy of the active one."""
    if name not in mesh.uv_layers:
        rendered = uv_maps.rendered_name(mesh)
        active = uv_maps.active_name(mesh)
        if active:
            mesh.uv_layers.active = mesh.uv_layers[active]
        mesh.uv_layers.new(name=name, do_init=loops is not None)
        mesh.uv_layers[rendered or name].active_render = True
    if loops is not None:
        kept = read_uvs(mesh, name)
        kept[loops], uvs = uvs[loops], kept
    # Not through `uv_layers`, which writes into the buffer that duplicates and undo steps share.
    mesh.attributes[name].data.foreach_set("vector", np.ascontiguousarray(uvs, np.float32).ravel())
    mesh.update_tag()


def activate(mesh: Mesh, name: str) -> None:
    """Make this the active map, without changing what modifiers do."""
    uv_maps.pin_modifiers(mesh)
    mesh.uv_layers.active = mesh.uv_layers[name]


def require_map(obj: Object, name: str) -> None:
    """Refuse a name that is given, but that none of the object's UV maps has."""
    if name and name not in obj.data.uv_layers:
        raise Refusal(
            f"'{obj.name}' has no UV map named '{name}'. It has {', '.join(obj.data.uv_layers.keys()) or 'none'}"
        )


def require_slot(obj: Object, name: str) -> None:
    """Refuse unless a UV map of this name exists or can be made."""
    mesh = obj.data
    if name in mesh.uv_layers:
        return
    if not name.strip() or name.startswith(".") or len(name.encode()) > LONGEST_NAME:
        raise Refusal(f"'{name}' cannot name a UV map. Use 1 to {LONGEST_NAME} letters, without a dot in front")
    if name in mesh.attributes or name in obj.vertex_groups:
        raise Refusal(
            f"'{obj.name}' already has an attribute or vertex group named '{name}'. Give the UV map another name"
        )
    if len(mesh.uv_layers) >= MOST_UV_MAPS:
        raise Refusal(
            f"'{obj.name}' has all {MOST_UV_MAPS} UV maps that a mesh can hold. Remove one, or name one to replace"
        )


def require_room_to_keep(obj: Object, name: str) -> None:
    """Refuse if `keep_if_used` would need a ninth map."""
    mesh = obj.data
    if name in mesh.uv_layers and len(mesh.uv_layers) >= MOST_UV_MAPS and name in uv_maps.needed_names(mesh):
        raise Refusal(
            f"The textures of '{obj.name}' use '{name}', and with {MOST_UV_MAPS} UV maps there is no room to keep it. "
            "Remove a map that you no longer need"
        )


def keep_if_used(objects: list[Object], name: str) -> str:
    """Before the map `name` is overwritten: copy it, and move whatever uses it to the copy.

    Returns the copy's name, or an empty string if none was needed.
    """
    users = [obj for obj in objects if name in uv_maps.needed_names(obj.data)]
    taken = {
        other
        for obj in users
        for other in (*obj.data.attributes.keys(), *obj.vertex_groups.keys(), *uv_maps.needed_names(obj.data))
    }
    suffixes = (f" Old {number}" if number > 1 else " Old" for number in count(1))
    kept = next(other for suffix in suffixes if (other := shortened(name, suffix)) not in taken)
    owners = [obj.data for obj in users if name in obj.data.uv_layers]
    for mesh in owners:
        uv_maps.pin_modifiers(mesh)
        write_uvs(mesh, kept, read_uvs(mesh, name))
        mesh[COPIES] = {**mesh.get(COPIES, {}), kept: uv_digest(mesh, kept)}
        if uv_maps.rendered_name(mesh) == name:
            mesh.uv_layers[kept].active_render = True
    uv_maps.redirect([obj.data for obj in users], name, kept)
    return kept if owners else ""


def drop_copies(mesh: Mesh) -> None:
    """Remove the maps that `keep_if_used` made, once nothing needs them. One that the user has edited stays."""
    active = uv_maps.active_name(mesh)
    rendered = uv_maps.rendered_name(mesh)
    needed = uv_maps.needed_names(mesh) | {active, rendered}
    for name, digest in dict(mesh.get(COPIES, {})).items():
        if name not in needed:
            del mesh[COPIES][name]
            if uv_digest(mesh, name) == digest:
                mesh.uv_layers.remove(mesh.uv_layers[name])
    mesh.uv_layers.active = mesh.uv_layers[active]
    mesh.uv_layers[rendered].active_render = True


def move_to_front(mesh: Mesh, name: str) -> None:
    """Make this the first map, which is the one that programs take from an FBX file."""
    rendered = uv_maps.rendered_name(mesh)
    active = uv_maps.active_name(mesh)
    names = mesh.uv_layers.keys()
    for other in names[: names.index(name)]:
        uvs = read_uvs(mesh, other)
        pins = read(mesh.uv_layers[other].pin, "value", bool)
        mesh.uv_layers.remove(mesh.uv_layers[other])
        write_uvs(mesh, other, uvs)
        if pins.any():
            mesh.uv_layers[other].data.foreach_set("pin_uv", pins)
    mesh.uv_layers.active = mesh.uv_layers[active]
    mesh.uv_layers[rendered].active_render = True

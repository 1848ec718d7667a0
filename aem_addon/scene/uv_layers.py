"""Read and write UV maps, without changing how any object looks."""

import numpy as np

from ...solver.helpers import Floats, Ints
from ..errors import Refusal
from ..typed import Mesh, Object
from . import uv_maps
from .meshes import MAX_NAME_BYTES, read_field
from .uv_editing import read_pins, write_pins

MAX_UV_MAPS = 8


def read_uvs(mesh: Mesh, name: str) -> Floats:
    """Return the (loops, 2) coordinates of a UV map."""
    return read_field(mesh.uv_layers[name].uv, "vector", np.float32, 2)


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
    if not name.strip() or name.startswith(".") or len(name.encode()) > MAX_NAME_BYTES:
        raise Refusal(f"'{name}' cannot name a UV map. Use 1 to {MAX_NAME_BYTES} letters, without a dot in front")
    if name in mesh.attributes or name in obj.vertex_groups:
        raise Refusal(
            f"'{obj.name}' already has an attribute or vertex group named '{name}'. Give the UV map another name"
        )
    if len(mesh.uv_layers) >= MAX_UV_MAPS:
        raise Refusal(
            f"'{obj.name}' has all {MAX_UV_MAPS} UV maps that a mesh can hold. Remove one, or name one to replace"
        )


def move_to_front(mesh: Mesh, name: str) -> None:
    """Make this the first map, which is the one that programs take from an FBX file."""
    rendered = uv_maps.rendered_name(mesh)
    active = uv_maps.active_name(mesh)
    names = mesh.uv_layers.keys()
    for other in names[: names.index(name)]:
        uvs = read_uvs(mesh, other)
        pins = read_pins(mesh, other)
        mesh.uv_layers.remove(mesh.uv_layers[other])
        write_uvs(mesh, other, uvs)
        if pins.any():
            write_pins(mesh, other, pins)
    mesh.uv_layers.active = mesh.uv_layers[active]
    mesh.uv_layers[rendered].active_render = True

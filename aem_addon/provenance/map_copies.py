"""Keep a copy of a UV map that is about to be overwritten, for as long as a material needs it."""

from itertools import count

from ..errors import Refusal
from ..materials import uv_usage
from ..scene import uv_maps
from ..scene.meshes import shorten_name
from ..scene.uv_layers import MAX_UV_MAPS, write_uvs
from ..typed import Mesh, Object
from . import stored
from .work import baked_map


def require_room_to_keep(obj: Object, name: str) -> None:
    """Refuse if `keep_if_used` would need a ninth map."""
    mesh = obj.data
    if name in mesh.uv_layers and len(mesh.uv_layers) >= MAX_UV_MAPS and name in uv_usage.needed_names(mesh):
        raise Refusal(
            f"The textures of '{obj.name}' use '{name}', and with {MAX_UV_MAPS} UV maps there is no room to keep it. "
            "Remove a map that you no longer need"
        )


def keep_if_used(objects: list[Object], name: str) -> str:
    """Copy the map `name` before it is overwritten, and move whatever uses it to the copy.

    The copy of a baked map has the UVs of the bake, so the images fit it even if islands have been moved.
    Returns the copy's name, or an empty string if none was needed.
    """
    users = [obj for obj in objects if name in uv_usage.needed_names(obj.data)]
    taken = {
        other
        for obj in users
        for other in (*obj.data.attributes.keys(), *obj.vertex_groups.keys(), *uv_usage.needed_names(obj.data))
    }
    suffixes = (f" Old {number}" if number > 1 else " Old" for number in count(1))
    kept = next(other for suffix in suffixes if (other := shorten_name(name, suffix)) not in taken)
    owners = [obj for obj in users if name in obj.data.uv_layers]
    for obj in owners:
        mesh = obj.data
        uv_maps.pin_modifiers(mesh)
        write_uvs(mesh, kept, baked_map.uvs_as_baked(obj, name))
        mesh[stored.MAP_COPIES] = {**mesh.get(stored.MAP_COPIES, {}), kept: stored.uv_digest(mesh, kept)}
        if uv_maps.rendered_name(mesh) == name:
            mesh.uv_layers[kept].active_render = True
    uv_usage.redirect([obj.data for obj in users], name, kept)
    return kept if owners else ""


def drop_copies(mesh: Mesh) -> None:
    """Remove the maps that `keep_if_used` made, once nothing needs them. One that the user has edited stays."""
    active = uv_maps.active_name(mesh)
    rendered = uv_maps.rendered_name(mesh)
    needed = uv_usage.needed_names(mesh) | {active, rendered}
    for name, digest in dict(mesh.get(stored.MAP_COPIES, {})).items():
        if name not in needed:
            del mesh[stored.MAP_COPIES][name]
            if stored.uv_digest(mesh, name) == digest:
                mesh.uv_layers.remove(mesh.uv_layers[name])
    mesh.uv_layers.active = mesh.uv_layers[active]
    mesh.uv_layers[rendered].active_render = True

"""Read, resample and write what a mesh has besides its shape: vertex groups, shape keys and colour attributes."""

import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...solver.helpers import Floats, SurfacePoints
from ..typed import Mesh, Object
from . import meshes, shape_keys
from .groups import read_groups, write_group

GROUP, KEY, COLOR = "group", "key", "color"
KEY_SETTINGS = "slider_max", "slider_min", "value", "vertex_group", "mute", "interpolation"
MIN_KEPT_PEAK = 0.5  # of a group's largest weight; a group that would keep less, such as a landmark, gets a vertex
WHITE = 1.0


@dataclass(frozen=True)
class MeshLayer:
    """One vertex group, shape key or colour attribute."""

    kind: str
    name: str
    values: Floats  # (n,) weights, (n, 3) offsets from the basis, or (n or loops, 4) colours
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """Return a name that no other layer of the mesh has."""
        return f"{self.kind} {self.name}"

    @property
    def digest(self) -> str:
        return f"{zlib.crc32(np.ascontiguousarray(self.values, np.float32).data):08x}"

    @property
    def is_on_corners(self) -> bool:
        return self.settings.get("domain") == "CORNER"


def has_layers(obj: Object) -> bool:
    """Tell whether an object has a vertex group, a shape key or a colour attribute."""
    return bool(obj.vertex_groups or obj.data.shape_keys or obj.data.color_attributes)


def read_layers(obj: Object) -> Iterator[MeshLayer]:
    """Yield the object's layers one by one, as a scan's may be large."""
    mesh = obj.data
    names = obj.vertex_groups.keys()
    for name, (vertices, weights) in zip(names, read_groups(obj, names), strict=True):
        values = np.zeros(len(mesh.vertices), np.float32)
        values[vertices] = weights
        yield MeshLayer(GROUP, name, values, {"lock_weight": obj.vertex_groups[name].lock_weight})
    for key in mesh.shape_keys.key_blocks[1:] if mesh.shape_keys else ():
        offsets = meshes.read_field(key.points, "co", np.float32, 3) - meshes.positions(mesh)
        settings = {name: getattr(key, name) for name in KEY_SETTINGS} | {"relative_key": key.relative_key.name}
        yield MeshLayer(KEY, key.name, offsets, settings)
    for colors in mesh.color_attributes:
        values = meshes.read_field(colors.data, "color", np.float32, 4)
        yield MeshLayer(COLOR, colors.name, values, {"type": colors.data_type, "domain": colors.domain})


def resample_layers(
    objects: list[Object], matrices: list[Floats], places: SurfacePoints, skipped: Collection[str] = ()
) -> dict[str, MeshLayer]:
    """Return the layers of some objects by label, with a value for each of the `places` on their triangles in a row.

    The (4, 4) `matrices` lead into the space that the offsets are wanted in. Layers of one name are joined.
    """
    found: dict[str, MeshLayer] = {}
    first = 0
    for obj, matrix in zip(objects, matrices, strict=True):
        loops = meshes.triangles(obj.data)[0]
        faces = meshes.loop_vertices(obj.data)[loops]
        chosen = np.flatnonzero((places.faces >= first) & (places.faces < first + len(faces)))
        own = SurfacePoints(places.faces[chosen] - first, places.weights[:, chosen])
        first += len(faces)
        for layer in (layer for layer in read_layers(obj) if layer.label not in skipped):
            values = own.interpolate(loops if layer.is_on_corners else faces, layer.values)
            if layer.kind == KEY:
                values = values @ matrix[:3, :3].T
            elif layer.kind == GROUP and len(chosen) and values.max() < MIN_KEPT_PEAK * layer.values.max():
                points = meshes.positions(obj.data)
                distance = np.linalg.norm(own.interpolate(faces, points) - points[layer.values.argmax()], axis=1)
                values[:] = 0
                values[distance.argmin()] = layer.values.max()
            empty = np.full((len(places), *values.shape[1:]), WHITE if layer.kind == COLOR else 0, np.float32)
            found.setdefault(layer.label, replace(layer, values=empty)).values[chosen] = values
    return found


def write_layers(obj: Object, layers: list[MeshLayer]) -> None:
    """Add layers to an object that has none. They have a value for each vertex, or colours for each corner."""
    mesh = obj.data
    points = meshes.positions(mesh)
    for layer in layers:
        if layer.kind == GROUP:
            write_group(obj, layer.name, layer.values)
            obj.vertex_groups[layer.name].lock_weight = layer.settings["lock_weight"]
        elif layer.kind == KEY:
            shape_keys.add(obj, layer.name, points + layer.values).name = layer.name
        elif layer.name not in mesh.attributes:
            is_spread = layer.is_on_corners and len(layer.values) != len(mesh.loops)
            values = layer.values[meshes.loop_vertices(mesh)] if is_spread else layer.values
            colors: Any = mesh.color_attributes.new(layer.name, layer.settings["type"], layer.settings["domain"])
            colors.data.foreach_set("color", values.ravel())
    for layer in (layer for layer in layers if layer.kind == KEY):
        _set_key(mesh, layer)
    if mesh.color_attributes:
        mesh.color_attributes.active_color_index = mesh.color_attributes.render_color_index = 0


def _set_key(mesh: Mesh, layer: MeshLayer) -> None:
    keys = mesh.shape_keys.key_blocks
    key = keys[layer.name]
    key.slider_min = layer.settings["slider_min"] - 1  # each limit is clamped by the other
    for name in KEY_SETTINGS:
        setattr(key, name, layer.settings[name])
    key.relative_key = keys.get(layer.settings["relative_key"], keys[0])


def clear_layers(obj: Object) -> None:
    """Remove an object's vertex groups, shape keys and colour attributes."""
    obj.vertex_groups.clear()
    obj.shape_key_clear()
    for name in obj.data.color_attributes.keys():  # noqa: SIM118
        obj.data.attributes.remove(obj.data.attributes[name])


def copy_key_animation(source: Mesh, target: Mesh) -> None:
    """Give one mesh's shape keys the action and the drivers of another's."""
    if not source.shape_keys or not target.shape_keys:
        return
    target.shape_keys.use_relative = source.shape_keys.use_relative
    old: Any = source.shape_keys.animation_data
    if not old:
        return
    new: Any = target.shape_keys.animation_data_create()
    new.action = old.action
    if getattr(old, "action_slot", None):  # from 4.4
        new.action_slot = old.action_slot
    for driver in old.drivers:
        new.drivers.from_existing(src_driver=driver)

"""The UVs that a mesh's images were baked for, so that the images can follow after the user has moved islands.

They are in a hidden attribute, which Blender keeps up to date through edits of the mesh.
"""

import numpy as np

from ....solver.helpers import Floats
from ...materials import uv_usage
from ...materials.nodes import shader_tree
from ...scene.meshes import read_field
from ...scene.uv_layers import read_uvs
from ...scene.uv_maps import rendered_name
from ...typed import Mesh, Object
from .. import seals, stored


def record(mesh: Mesh, uv_name: str, bake: str) -> None:
    """Record that the bake with this identifier filled this UV map."""
    uvs = read_uvs(mesh, uv_name)
    layer = mesh.attributes.get(stored.BAKED_UVS) or mesh.attributes.new(stored.BAKED_UVS, "FLOAT_VECTOR", "CORNER")
    layer.data.foreach_set("vector", np.column_stack([uvs, np.zeros(len(uvs), np.float32)]).ravel())
    mesh[stored.BAKED_MAP] = stored.uv_digest(mesh, uv_name)
    mesh[stored.BAKED_BY] = bake


def uvs_as_baked(obj: Object, uv_name: str) -> Floats:
    """Return the (loops, 2) UVs of a map. If the object's baked images lie in it, they are those of the bake."""
    mesh = obj.data
    trees = [
        shader_tree(material)
        for material in uv_usage.materials_of([obj])
        if seals.seal_of(material).get("bake") == mesh.get(stored.BAKED_BY, "")
    ]
    names = {name or rendered_name(mesh) for tree in trees for name in uv_usage.names_in(tree)}
    if names != {uv_name} or stored.BAKED_UVS not in mesh.attributes:
        return read_uvs(mesh, uv_name)
    return read_field(mesh.attributes[stored.BAKED_UVS].data, "vector", np.float32, 3)[:, :2]


def has_moved(obj: Object, uv_name: str) -> bool:
    """Tell whether the object's baked images lie in this map, and the map has been edited since."""
    if uv_name not in obj.data.uv_layers:
        return False
    return not np.array_equal(uvs_as_baked(obj, uv_name), read_uvs(obj.data, uv_name), equal_nan=True)

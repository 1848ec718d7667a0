"""Tell whether the user has edited an asset's mesh. `seals` does so for images and materials."""

import zlib

from ..typed import Object
from . import meshes
from .uv_layers import uv_digest

SEAL = "_aem_uv_mesh_seal"
UNSEALED = (".", "aem_", "uv_seam")  # start the names of attributes that come and go by themselves


def seal(obj: Object) -> None:
    """For a mesh that the add-on can make again."""
    obj.data[SEAL] = _digest(obj)


def is_edited(obj: Object) -> bool:
    """Whether the mesh has no seal, or no longer fits it."""
    return SEAL not in obj.data or obj.data[SEAL] != _digest(obj)


def _digest(obj: Object) -> str:
    mesh = obj.data
    layers = sorted(layer.name for layer in mesh.attributes if not layer.name.startswith(UNSEALED))
    state = [
        zlib.crc32(meshes.positions(mesh).data),
        meshes.topology_digest(mesh),
        zlib.crc32(meshes.seam_flags(mesh).data),
        [(name, uv_digest(mesh, name)) for name in layers],
        obj.vertex_groups.keys(),
        bool(mesh.shape_keys),
        mesh.has_custom_normals,
    ]
    return f"{zlib.crc32(repr(state).encode()):08x}"

"""Build the mended mesh, with the UV maps, colours, groups, normals and materials of the scan's objects."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bpy.types import Material

from ....solver.helpers import Floats, Ints, SurfacePoints
from ....solver.mend import BASE, SCANNED, Mended
from ...scene import deformation, meshes, uv_layers, uv_maps
from ...scene.deformation import COLOR, GROUP, MeshLayer
from ...typed import Mesh, Object

UV_NAME = "UVMap"  # for the new texture of a scan that has no map


@dataclass(frozen=True)
class _Part:
    """One object of the scan, and the mended faces that take their data from it."""

    obj: Object
    matrix: Floats  # (4, 4) to the mended mesh's space
    faces: Ints  # (k,)
    places: SurfacePoints  # (3 k,) on its own triangles
    loops: Ints  # (t, 3) of its triangles
    polygons: Ints  # (k,) its polygon under each face

    def at_corners(self, by_loop: Floats) -> Floats:
        """Interpolate (loops, d) values to (k, 3, d)."""
        return self.places.interpolate(self.loops, by_loop).reshape(len(self.faces), 3, by_loop.shape[1])


class Joiner:
    """Reads the data of a scan's objects at the corners of its mended mesh."""

    def __init__(self, objects: list[Object], matrices: list[Floats], result: Mended) -> None:
        """Take the scan's objects, with their (4, 4) matrices into the space that it was mended in."""
        self._objects = objects
        self._matrices = matrices
        self._result = result
        self._parts = []
        first = 0
        for obj, matrix in zip(objects, matrices, strict=True):
            loops, polygons = meshes.triangles(obj.data)
            is_own = (result.places.faces >= first) & (result.places.faces < first + len(loops))
            places = SurfacePoints(result.places.faces[is_own] - first, result.places.weights[:, is_own])
            faces = np.flatnonzero(is_own[::3])
            self._parts.append(_Part(obj, result.motion @ matrix, faces, places, loops, polygons[places.faces[::3]]))
            first += len(loops)

    def mesh(self, name: str) -> Mesh:
        """Add the mesh to the file, with its UV maps and its shading."""
        mesh = meshes.triangle_mesh(name, self._result.points, self._result.faces)
        self._write_uvs(mesh)
        self._write_shading(mesh)
        return mesh

    def materials(self) -> tuple[list[Material | None], Ints]:
        """Return the materials of all objects, and the (m,) index of each face's."""
        by_part = [[slot.material for slot in part.obj.material_slots] or [None] for part in self._parts]
        found = list(dict.fromkeys(material for own in by_part for material in own))
        indices = np.zeros(len(self._result.faces), np.int32)
        for part, own in zip(self._parts, by_part, strict=True):
            slots = meshes.material_indices(part.obj)[part.polygons]
            indices[part.faces] = np.array([found.index(material) for material in own])[slots]
        return found, indices

    def layers(self) -> list[MeshLayer]:
        """Return the vertex groups by vertex, and the colour attributes by corner, with the one for rendering first."""
        faces = self._result.faces
        corner = np.empty(len(self._result.points), int)
        corner[faces.ravel()[::-1]] = np.arange(faces.size)[::-1]  # the first, which is a scanned one if there is any
        layers = deformation.resample_layers(self._objects, self._matrices, self._result.places).values()
        groups = [replace(layer, values=layer.values[corner]) for layer in layers if layer.kind == GROUP]
        shown = [obj.data.color_attributes.default_color_name for obj in self._objects]
        colors = [replace(each, settings=each.settings | {"domain": "CORNER"}) for each in layers if each.kind == COLOR]
        return groups + sorted(colors, key=lambda layer: layer.name not in shown)

    def _write_uvs(self, mesh: Mesh) -> None:
        """Join the maps by name. The maps for rendering go into one, which also has the new texture's UVs."""
        texture = self._result.texture
        has_images = bool(texture and texture.baked)
        rendered = [uv_maps.rendered_name(obj.data) for obj in self._objects]
        common = next(filter(None, rendered), UV_NAME if has_images else "")
        names = dict.fromkeys([common, *(layer.name for obj in self._objects for layer in obj.data.uv_layers)])
        for name in list(filter(None, names))[: uv_layers.MAX_UV_MAPS]:
            uvs = np.zeros((len(self._result.faces), 3, 2), np.float32)
            for part, own in zip(self._parts, rendered, strict=True):
                source = own if name == common else name
                if source in part.obj.data.uv_layers:
                    uvs[part.faces] = part.at_corners(uv_layers.read_uvs(part.obj.data, source))
            if texture and has_images and name == common:
                uvs[texture.faces] = texture.uvs
            uv_layers.write_uvs(mesh, name, uvs.reshape(-1, 2))
        if common:
            uv_layers.activate(mesh, common)

    def _write_shading(self, mesh: Mesh) -> None:
        """Shade each face as the scan is there. A base is flat."""
        kind = self._result.kind
        is_smooth = np.zeros(len(kind), bool)
        for part in self._parts:
            is_smooth[part.faces] = meshes.read_field(part.obj.data.polygons, "use_smooth", bool)[part.polygons]
        mesh.polygons.foreach_set("use_smooth", is_smooth & (kind != BASE))
        if not any(obj.data.has_custom_normals or obj.data.normals_domain == "CORNER" for obj in self._objects):
            return
        normals = meshes.read_field(mesh.corner_normals, "vector", np.float32, 3).reshape(-1, 3, 3)
        for part in self._parts:
            own = part.at_corners(meshes.read_field(part.obj.data.corner_normals, "vector", np.float32, 3))
            own = own @ np.linalg.inv(part.matrix[:3, :3])
            own /= np.linalg.norm(own, axis=2, keepdims=True).clip(1e-30)
            own *= np.where(np.einsum("ijk,ijk->i", own, normals[part.faces]) < 0, -1, 1)[:, None, None]
            is_scanned = kind[part.faces] == SCANNED
            normals[part.faces[is_scanned]] = own[is_scanned]
        values: Any = normals.reshape(-1, 3)
        mesh.normals_split_custom_set(values)

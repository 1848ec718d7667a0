"""Reduce a mesh with Blender's Decimate modifier, apart from the user's scene."""

import numpy as np

from ...solver.helpers import Floats, Ints, areas
from . import meshes
from .nodes import scratch, staged

LABEL = "aem_label"


def decimate(points: Floats, faces: Ints, labels: Ints, most: int) -> tuple[Floats, Ints, Ints, Floats]:
    """To at most so many triangles, if it can be done. `labels` are by point, and alike throughout each piece.

    Returns points, faces, labels, and (m, 3, 3) the normals that Blender shows on them when they are smooth.
    """
    with scratch() as made:
        if len(faces) > most:
            # The modifier's thresholds are absolute, and suit triangles of about unit size.
            centre = points.mean(0)
            unit = np.sqrt(areas(points, faces).mean())
            mesh = meshes.triangle_mesh("AEM Scratch", (points - centre) / unit, faces)
            made.append(mesh)
            meshes.write_attribute(mesh, LABEL, "INT", "FACE", labels[faces[:, 0]].astype(np.int32))
            scene, obj = staged(made, mesh)
            obj.modifiers.new("Decimate", "DECIMATE").ratio = most / len(faces)
            scene.view_layers[0].update()
            reduced = obj.evaluated_get(scene.view_layers[0].depsgraph).data
            used, corners = np.unique(meshes.loop_vertices(reduced), return_inverse=True)
            points = meshes.positions(reduced)[used] * unit + centre
            faces = corners.reshape(-1, 3)
            labels = np.empty(len(points), int)
            labels[faces] = meshes.read(reduced.attributes[LABEL].data, "value", np.int32)[:, None]
        points = points.astype(np.float32).astype(float)
        mesh = meshes.triangle_mesh("AEM Scratch", points, faces)
        made.append(mesh)
        mesh.shade_smooth()
        return points, faces, labels, meshes.read(mesh.corner_normals, "vector", np.float32, 3).reshape(-1, 3, 3)

"""A generated raw capture, for the demo and the benchmark."""

import numpy as np

from ..core.arrays import Floats, Ints, norms
from ..mesh.geometry import face_means
from ..mesh.repair import repair
from ..mesh.source import read_input
from .mesh import WorkMesh
from .polygons import triangulate

SUNKEN_SHARE = 0.12  # of the subject's height
GROUND_RADIUS = 1.05  # over the subject's width
GROUND_EDGES = 160
HOLE_RADIUS = 0.09  # over the subject's width


def captured(vertices: Floats, faces: Ints) -> tuple[Floats, Ints]:
    """Sink a closed shape into a round, uneven ground at z = 0, and leave a hole in its front."""
    width = np.ptp(vertices[:, :2], axis=0).max()
    vertices = vertices - [0, 0, vertices[:, 2].min() + SUNKEN_SHARE * np.ptp(vertices[:, 2])]
    mesh = WorkMesh.of(vertices, repair(read_input(vertices, faces))).clipped(np.array([0, 0, 1.0]), 0)
    loops = mesh.loops
    rim = mesh.points[loops.vertices] @ [1, 1j, 0]
    turns = np.arange(GROUND_EDGES)
    edge = rim.mean() + GROUND_RADIUS * width * np.exp(2j * np.pi * turns / GROUND_EDGES)
    following = np.append(loops.moved(np.arange(len(rim)), -1), len(rim) + np.roll(turns, -1))
    found = triangulate(np.append(rim, edge), following, len(faces) // 10)
    assert found
    flat = found[0][len(rim) :]
    bumps = 0.003 * width * np.sin(13 * flat.real / width) * np.sin(11 * flat.imag / width)
    points = np.concatenate([mesh.points, np.column_stack([flat.real, flat.imag, bumps])])
    ground = np.append(loops.vertices, len(mesh.points) + np.arange(len(flat)))[found[1]]
    spot = mesh.points[(mesh.points @ [0.3, -1, 0.4]).argmax()]
    is_kept = norms(face_means(mesh.points, mesh.faces) - spot) > HOLE_RADIUS * width
    return points, np.concatenate([mesh.faces[is_kept], ground])

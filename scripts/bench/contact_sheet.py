"""Draw atlases for the eye: each mesh from the front and the back with its seams, beside its layout."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ... import solver
from ...solver.core.arrays import Floats, Ints, norms, pair_keys, ranges, unit_vectors
from ...solver.mesh.geometry import area_vectors
from ...solver.mesh.weld import uv_islands
from ...solver.render.views import Fragments, Frame, centred_points, view_basis
from ..samples import Mesh

PIXELS = 400
VIEWS = unit_vectors(np.array([[0.25, -1, 0.15], [-0.25, 1, -0.3]]))
MESHES_PER_ROW = 2
SEAM_COLOR = 0.85, 0, 0


def strip(mesh: Mesh, uvs: Floats) -> Floats:
    """Draw a mesh from both `VIEWS`, and its (m, 3, 2) UVs. Returns (h, w, 3) colours, from the top row down."""
    points, faces = mesh
    corners = uvs[..., 0] + 1j * uvs[..., 1]
    island = uv_islands(points, faces, corners)[0]
    tint = 0.78 + 0.2 * np.cos(2.4 * np.unique(island, return_inverse=True)[1][:, None] + [0, 2.1, 4.2])
    normals = unit_vectors(area_vectors(points, faces))
    seams = points[_seam_edges(faces, corners)]
    lit = [tint * (0.35 + 0.65 * np.abs(normals @ axis))[:, None] for axis in VIEWS]
    flat = np.column_stack([uvs.reshape(-1, 2), np.zeros(faces.size)])
    square = Frame(np.array([0.5, 0.5, 0]), 0.5, PIXELS)
    layout = _view(flat, np.arange(faces.size).reshape(-1, 3), lit[0], seams[:0], square, np.eye(3))
    layout[[0, -1]] = layout[:, [0, -1]] = 0.5
    views = []
    for axis, colors in zip(VIEWS, lit, strict=True):
        right = unit_vectors(np.cross([[0, 0, 1]], axis))[0]
        axes = np.array([right, np.cross(axis, right), axis])
        seen = points[faces.ravel()] @ axes.T
        frame = Frame((seen.min(0) + seen.max(0)) / 2 @ axes, 0.51 * np.ptp(seen, axis=0)[:2].max(), PIXELS)
        views.append(_view(points, faces, colors, seams, frame, axes))
    return np.hstack([*views, layout])


def _seam_edges(faces: Ints, corners: np.ndarray) -> Ints:
    """Return the (k, 2) ends of the edges whose two faces disagree on their UVs."""
    ends = np.column_stack([faces.ravel(), np.roll(faces, -1, 1).ravel()])
    middle = (corners + np.roll(corners, -1, 1)).ravel()
    keys = pair_keys(ends[:, 0], ends[:, 1], faces.max() + 1)
    order = np.argsort(keys)
    return ends[order[1:][(np.diff(keys[order]) == 0) & (np.diff(middle[order]) != 0)]]


def _view(points: Floats, faces: Ints, colors: Floats, lines: Floats, frame: Frame, axes: Floats) -> Floats:
    """Draw faces in (m, 3) colours, and (k, 2, 3) lines where they show. The `axes` point right, up and at the eye."""
    to_view = axes.T @ unit_vectors(view_basis(frame, np.eye(3)[2]))
    found = Fragments.of((centred_points(points, frame).T @ to_view).T, faces, frame, np.eye(3)[2])
    seen = found.nearest(1)
    picture = np.ones((PIXELS**2, 3))
    picture[found.pixel[seen]] = colors[found.places.faces[seen]]
    depth = np.full(PIXELS**2, -np.inf)
    depth[found.pixel[seen]] = found.depth[seen]

    pixel_size = 2 * frame.radius / PIXELS
    start, end = ((lines - frame.centre) @ axes.T / pixel_size).transpose(1, 0, 2)
    count = 2 + 2 * norms(end - start).astype(int)
    line = np.repeat(np.arange(len(lines)), count)
    x, y, z = (start[line] + (end - start)[line] * (ranges(0 * count, count) / count[line])[:, None]).T
    column, row = (np.array([x, y]) + PIXELS / 2).astype(int).clip(0, PIXELS - 1)
    pixel = row * PIXELS + column
    picture[pixel[z + 3 > depth[pixel] / pixel_size]] = SEAM_COLOR
    return picture.reshape(PIXELS, PIXELS, 3)[::-1]


def draw(meshes: list[tuple[str, Mesh]], is_turned: bool, path: Path) -> None:
    """Unwrap each mesh as a Balanced atlas, and save the sheet. A mesh that `is_turned` is drawn turned back."""
    from matplotlib.figure import Figure

    rows = -(-len(meshes) // MESHES_PER_ROW)
    figure = Figure((MESHES_PER_ROW * 3 * PIXELS / 100, rows * 1.1 * PIXELS / 100), layout="constrained")
    for number, (name, mesh) in enumerate(meshes, 1):
        turn = Rotation.random(None, number).as_matrix() if is_turned else np.eye(3)
        result = solver.unwrap(mesh[0] @ turn, mesh[1], domain="FREE", seams="AUTO")
        figures = result.distortion
        title = f"{name}: {figures.islands} islands, shear {figures.shear:.2f}, coverage {figures.coverage:.0%}"
        axes = figure.add_subplot(rows, MESHES_PER_ROW, number)
        axes.imshow(strip(mesh, result.uvs), interpolation="none")
        axes.set_title(title, parse_math=False)
        axes.set_axis_off()
    figure.savefig(path, dpi=100)

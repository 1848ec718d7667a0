"""The cuts that any topology forces."""

import numpy as np
import pytest

import judge
import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from surfaces import BUMP

TETRAHEDRON = np.vstack([np.eye(3), [0, 0, 0]]), np.array([[0, 1, 2], [3, 1, 0], [3, 2, 1], [3, 0, 2]])
SURFACES = {
    "closed": (lambda: samples.boulder(3000), {"closed_pieces": 1}),
    "torus": (shapes.torus, {"handles": 1}),
    "handles": (lambda: shapes.with_handles(7), {"handles": 7}),
    "one-sided": (shapes.moebius, {"welded_vertices": 5, "one_sided_edges": 4}),
    "long limb": (shapes.finger, {}),
    "tetrahedron": (lambda: TETRAHEDRON, {"closed_pieces": 1}),
    "triangle": (lambda: (np.eye(3), np.array([[0, 1, 2]])), {}),
    "strip": (lambda: (shapes.bump(12)[0][:24], shapes.grid_faces(2, 12)), {}),
}


@pytest.mark.parametrize("domain", ["DISK", "SQUARE", "FREE"])
@pytest.mark.parametrize("name", SURFACES)
def test_one_surface_becomes_one_even_island(name, domain):
    build, counts = SURFACES[name]
    mesh = build()
    result = solver.unwrap(*mesh, domain=domain)
    verdict = judge.valid(*mesh, result.uvs)
    assert verdict.islands == 1
    assert verdict.weighted_sd < 0.05
    assert {key: getattr(result.repairs, key) for key in counts} == counts


def test_a_hole_keeps_its_size_and_a_pinhole_is_no_outline():
    vertices, faces = samples.boulder(6000)
    whole = judge.valid(vertices, faces, solver.unwrap(vertices, faces).uvs)
    kept = np.linalg.norm(vertices[faces].mean(1) - vertices[1500], axis=1) > 0.2
    result = solver.unwrap(vertices, faces[kept])
    assert (result.repairs.filled_holes, result.repairs.closed_pieces) == (1, 1)
    lost = 1 - judge.valid(vertices, faces[kept], result.uvs).coverage / whole.coverage
    assert 0 < lost < 3 * whole.area[~kept].sum() / whole.area.sum()


def test_marked_seams_are_cut():
    middle = np.arange(21) * 21 + 10
    result = solver.unwrap(*BUMP, marked_seams=np.column_stack([middle[:-1], middle[1:]]))
    assert judge.valid(*BUMP, result.uvs).islands == 2
    assert len(result.cuts) == 0


@pytest.mark.parametrize("seams", ["MARKED", "AUTO"])
def test_cuts_never_split_a_polygon(seams):
    mesh = shapes.torus()
    result = solver.unwrap(*mesh, polygons=np.arange(len(mesh[1])) // 2, domain="FREE", seams=seams, quality="DRAFT")
    assert len(result.cuts)
    assert np.array_equal(result.uvs[0::2][:, [0, 2]], result.uvs[1::2][:, [0, 1]])


def test_small_handles_get_short_cuts():
    plain, handled = (solver.unwrap(*mesh) for mesh in (samples.boulder(6000), shapes.with_handles(7)))
    assert len(handled.cuts) < len(plain.cuts) + 7 * 20

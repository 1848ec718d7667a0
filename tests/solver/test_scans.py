"""Any topology, and any defect."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

import judge
import shapes
from aem_uv import solver
from aem_uv.scripts import samples

BUMP = shapes.bump()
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


@pytest.mark.parametrize(
    ("defect", "count"),
    [
        (shapes.unwelded, "welded_vertices"),
        (shapes.flipped, "flipped_faces"),
        (shapes.holed, "filled_holes"),
        (shapes.duplicated, "duplicate_faces"),
        (shapes.finned, "non_manifold_edges"),
        (shapes.bow_tied, "pinched_vertices"),
        (shapes.pinched, "sliver_faces"),
        (shapes.collapsed, "collapsed_faces"),
        (shapes.littered, "loose_vertices"),
    ],
)
def test_each_defect_is_repaired_and_counted(defect, count):
    mesh = defect(*BUMP, np.random.default_rng(1))
    result = solver.unwrap(*mesh)
    assert judge.valid(*mesh, result.uvs).weighted_sd < 0.03
    assert getattr(result.repairs, count) > 0
    assert any(phrase.startswith(f"{getattr(result.repairs, count):,} ") for phrase in result.repairs.describe())


@pytest.mark.parametrize("seed", range(120))
def test_defects_at_random_give_a_valid_map(seed):
    mesh = shapes.wrecked(seed)
    options = [
        {},
        {},
        {"domain": "SQUARE"},
        {"domain": "FREE"},
        {"domain": "FREE", "seams": "AUTO", "quality": "DRAFT"},
    ][seed % 5]
    result = solver.unwrap(*mesh, **options)
    assert judge.valid(*mesh, result.uvs).weighted_sd < 0.2
    assert result.distortion.folds == 0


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


@pytest.mark.parametrize("domain", ["DISK", "SQUARE", "FREE"])
@pytest.mark.parametrize("margin", [0, 0.02])
def test_pieces_share_one_density_and_keep_the_margin(domain, margin):
    vertices, faces = shapes.bump(15)
    mesh = shapes.joined(*((vertices * size + 5 * size, faces) for size in (1, 0.8, 0.5, 0.45, 0.2)))
    result = solver.unwrap(*mesh, domain=domain, margin=margin)
    verdict = judge.valid(*mesh, result.uvs)
    assert verdict.islands == 5
    assert verdict.weighted_sd < 0.05
    assert verdict.coverage > 0.5
    assert min(result.uvs.min(), 1 - result.uvs.max()) >= margin / 2 - 1e-6
    pairs = cKDTree(result.uvs.reshape(-1, 2)).query_pairs(margin * 0.999, output_type="ndarray") // 3
    assert (verdict.island[pairs[:, 0]] == verdict.island[pairs[:, 1]]).all()


def test_thousands_of_crumbs_are_solved_together():
    rng = np.random.default_rng(0)
    crumbs = (
        (rng.uniform(3, 9, (3000, 1, 3)) + rng.normal(0, 0.02, (3000, 3, 3))).reshape(-1, 3),
        np.arange(9000).reshape(-1, 3),
    )
    mesh, reports = shapes.joined(BUMP, crumbs), []
    result = solver.unwrap(*mesh, callback=reports.append)
    assert judge.valid(*mesh, result.uvs).islands == 3001
    assert len(reports) < 1000


@pytest.mark.parametrize(
    ("vertices", "faces", "message"),
    [
        (np.eye(3), [], "no faces"),
        (np.eye(3), [[0, 1, 3]], "vertices run from 0 to 2"),
        (np.eye(3), [[0, 1, 2, 0]], "rows of 3"),
        (np.eye(3), [[0.0, 1.0, 2.0]], "integer"),
        (np.eye(3)[:, :2], [[0, 1, 2]], "x, y, z"),
        (np.zeros((3, 3)), [[0, 1, 2]], "no surface area"),
        (np.outer([0, 1, 2], [1, 1, 1]), [[0, 1, 2]], "no surface area"),
        (np.eye(3), np.broadcast_to([0, 1, 2], (10_000_001, 3)), "limit is 10,000,000"),
    ],
)
def test_unusable_meshes_are_refused(vertices, faces, message):
    with pytest.raises(solver.MeshError, match=message):
        solver.unwrap(vertices, faces)


def test_nan_is_traced_to_its_vertices_unless_no_face_uses_them():
    vertices = np.vstack([BUMP[0], [np.nan] * 3])
    assert solver.unwrap(vertices, BUMP[1]).repairs.loose_vertices == 1
    vertices[[7, 9], 1] = np.nan, np.inf
    with pytest.raises(solver.MeshError, match="NaN") as caught:
        solver.unwrap(vertices, BUMP[1])
    assert caught.value.vertices.tolist() == [7, 9]

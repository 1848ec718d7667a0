"""Meshes with any defect."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import judge
import shapes
from aem_uv import solver
from aem_uv.solver.core.linear import laplacian
from aem_uv.solver.mesh import weld
from aem_uv.solver.mesh.pairing import find_edges
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import read_input
from surfaces import BUMP, peak_megabytes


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


@pytest.mark.parametrize("seed", range(6))
def test_the_quick_searches_for_edges_and_pieces_agree_with_plain_ones(seed):
    faces = np.random.default_rng(seed).permuted(np.tile(np.arange(25), (60, 1)), axis=1)[:, :3]
    ends = np.sort(np.stack([faces.ravel(), np.roll(faces, -1, 1).ravel()], 1), 1)
    _, edge, uses = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    edge, found = edge.ravel(), find_edges(faces, 25)
    assert np.array_equal(found.twin >= 0, uses[edge] == 2)
    assert np.array_equal(edge[found.twin][found.twin >= 0], edge[found.twin >= 0])
    assert np.array_equal(np.sort(found.open), np.flatnonzero(uses[edge] == 1))
    assert np.array_equal(np.bincount(found.edge_number), uses[uses > 2])

    surface = repair(read_input(*shapes.wrecked(seed)[:2])).surface
    graph = laplacian(surface.faces, np.ones(surface.faces.shape), len(surface.points))
    assert np.array_equal(surface.piece, connected_components(graph)[1])


def test_a_dense_cluster_welds_without_listing_its_pairs():
    points = np.vstack([1e-9 * np.random.default_rng(0).normal(size=(5000, 3)), np.eye(3)])
    target, peak = peak_megabytes(weld.near, points, np.zeros(5003, int), np.arange(5003), 1.0)
    assert target.tolist() == [0] * 5000 + [5000, 5001, 5002]
    assert peak < 20

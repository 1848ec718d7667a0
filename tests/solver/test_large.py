"""The paths that large meshes take, on small ones: blocks, regions and threads."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import judge
import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.solver.core import blocks, resources
from aem_uv.solver.core.arrays import ordered_keys
from aem_uv.solver.core.linear import laplacian
from aem_uv.solver.flatten.multilevel import coarsen, sweeps
from aem_uv.solver.mesh.pairing import find_edges
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import MAX_FACES, read_input

BOULDER = samples.boulder(30_000)


@pytest.fixture
def as_if_large(monkeypatch):
    for module, name, value in (
        (blocks, "MIN_THREADED_ROWS", 1000),
        (blocks, "BLOCK", 7001),
        (coarsen, "BLOCK_CENTRES", 700),
        (sweeps, "MAX_UNSWEPT_FACES", 10_000),
        (sweeps, "REGION_FACES", 3000),
        (resources, "MIN_SHARED_FACES", 0),
    ):
        monkeypatch.setattr(module, name, value)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("options", [{}, {"domain": "SQUARE"}, {"domain": "FREE", "seams": "AUTO"}], ids=str)
def test_regions_give_a_sound_map_on_any_number_of_cores(monkeypatch, options):
    results = []
    for cores in (1, 3):
        monkeypatch.setattr(resources, "usable_cores", lambda cores=cores: cores)
        results.append(solver.unwrap(*BOULDER, **options))
    assert np.array_equal(results[0].uvs, results[1].uvs)
    judge.valid(*BOULDER, results[0].uvs)
    monkeypatch.undo()  # an atlas's evenness depends on its seams, so the whole solve sets the bound
    assert results[0].distortion.weighted_sd < max(0.012, 2 * solver.unwrap(*BOULDER, **options).distortion.weighted_sd)


@pytest.mark.usefixtures("as_if_large")
def test_threads_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(resources, "usable_cores", lambda: 3)
    with pytest.raises(solver.Cancelled):
        solver.unwrap(*BOULDER, callback=lambda progress: progress.fraction > 0.5)


@pytest.mark.usefixtures("as_if_large")
def test_blocks_give_what_one_pass_does():
    values = np.random.default_rng(0).random((20_000, 3))
    total, roots = blocks.by_blocks(lambda rows: (values[rows].sum(1), np.sqrt(values[rows])), len(values))
    assert np.array_equal(total, values.sum(1))
    assert np.array_equal(roots, np.sqrt(values))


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


def test_a_mesh_past_the_limit_is_refused_before_it_is_read():
    faces = np.broadcast_to(np.arange(3), (MAX_FACES + 1, 3))
    with pytest.raises(solver.MeshError, match="10,000,001 triangles and the limit is 10,000,000"):
        solver.unwrap(np.eye(3), faces)


def test_keys_of_32_bit_indices_do_not_overflow():
    indices = np.array([70_000], np.int32)
    assert ordered_keys(indices, indices, 100_000).tolist() == [7_000_070_000]

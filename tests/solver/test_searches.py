"""Searches in the plane and on a surface, against plain ones, and within bounded memory."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.solver.core import linear, spatial, udim
from aem_uv.solver.core.arrays import cross
from aem_uv.solver.mesh import weld
from aem_uv.solver.mesh.geometry import vertex_normals
from aem_uv.solver.mesh.points import SurfacePoints
from aem_uv.solver.mesh.projector import Projector
from aem_uv.solver.mesh.rays import Tracer
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import read_input


def of_all_sizes(rng, count, corners):
    """Shapes that shrink a millionfold towards 0, as the triangles of a crushed map do."""
    scale = 10 ** rng.uniform(-6, 0, (count, 1))
    return scale * ((rng.normal(size=(count, 1, 2)) + 0.2 * rng.normal(size=(count, corners, 2))) @ [1, 1j])


def peak_megabytes(function, *arguments):
    tracemalloc.start()
    try:
        return function(*arguments), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", range(3))
def test_locate_finds_what_a_plain_search_does(seed, monkeypatch):
    monkeypatch.setattr(spatial, "MAX_PAIRS", 500)
    rng = np.random.default_rng(seed)
    triangles, points = of_all_sizes(rng, 1500, 3), of_all_sizes(rng, 200, 1)[:, 0]
    depth = np.array([spatial.barycentric(triangles, np.full(1500, point)).min(1) for point in points])
    found, weights = spatial.locate(triangles, points)
    assert np.array_equal(found, np.where(depth.max(1) > 0, depth.argmax(1), -1))
    assert (weights * triangles[found]).sum(1)[found >= 0] == pytest.approx(points[found >= 0])


@pytest.mark.parametrize("seed", range(3))
def test_crossings_are_those_of_all_pairs(seed, monkeypatch):
    monkeypatch.setattr(spatial, "MAX_PAIRS", 500)
    segments = of_all_sizes(np.random.default_rng(seed), 1200, 2)
    a, b = segments.T[:, :, None]
    straddles = cross(b - a, a.T - a) * cross(b - a, b.T - a) < 0
    expected = np.argwhere(np.triu(straddles & straddles.T))
    assert len(expected) > 100
    assert np.array_equal(np.unique(np.stack(spatial.crossings(segments), 1), axis=0), expected)


def test_a_fan_of_slivers_is_searched_in_batches(monkeypatch):
    monkeypatch.setattr(spatial, "MAX_PAIRS", 20_000)
    rim = np.exp(2j * np.pi * np.arange(4001) / 4000)
    triangles = np.column_stack([np.zeros(4000), rim[:-1], rim[1:]])
    (found, _), peak = peak_megabytes(spatial.locate, triangles, triangles.mean(1))
    assert np.array_equal(found, np.arange(4000))
    assert peak < 20  # all candidates at once would take several hundred


def test_a_dense_cluster_welds_without_listing_its_pairs():
    points = np.vstack([1e-9 * np.random.default_rng(0).normal(size=(5000, 3)), np.eye(3)])
    target, peak = peak_megabytes(weld.near, points, np.zeros(5003, int), np.arange(5003), 1.0)
    assert target.tolist() == [0] * 5000 + [5000, 5001, 5002]
    assert peak < 20


def test_the_overlap_of_a_deep_stack_is_measured():
    vertices, faces = shapes.bump(9, height=0)
    uvs = np.tile([[0, 0], [1, 0], [0, 1.0]], (len(faces), 1, 1))
    uvs[0] = [[1, 1], [0, 1], [1, 0]]
    assert solver.analyze(vertices, faces, uvs).overlap == pytest.approx(1 - 1 / len(faces), abs=1e-3)


def test_both_projections_walk_back_to_the_point_below():
    surface = repair(read_input(*samples.hood(3000))).surface
    normals = vertex_normals(surface.points, surface.faces)
    places = SurfacePoints.scattered(surface.area, 500)
    below, up = (places.interpolate(surface.faces, values) for values in (surface.points, normals))
    up /= np.linalg.norm(up, axis=1)[:, None]
    found, is_beyond = Projector(surface, normals).project(below + 0.05 * up, up)
    assert found.interpolate(surface.faces, surface.points) == pytest.approx(below, abs=1e-3)
    assert not is_beyond.any()

    tracer = Tracer.of(surface.points, surface.faces)
    above, lines = (values.T.astype(np.float32) for values in (below + 0.05 * up - tracer.centre, up))
    hits = tracer.follow(above, lines, tracer.nearby(above, lines, 3)[2], 20)
    assert tracer.on_input(hits.places).interpolate(surface.faces, surface.points) == pytest.approx(below, abs=1e-3)
    assert hits.height == pytest.approx(-0.05, abs=1e-3)


def test_udim_numbers_and_corners_are_inverse():
    numbers = np.arange(1001, 1101)
    u, v = udim.corner_of(numbers)
    assert np.array_equal(udim.number_at(u + 0.5, v + 0.5), numbers)
    assert udim.corner_of(1012) == (1, 1)


def test_a_singular_matrix_is_a_mesh_error():
    with pytest.raises(solver.MeshError, match="Merge vertices"):
        linear.factorize(sparse.csr_array(np.ones((2, 2))))

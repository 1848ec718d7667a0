"""Searches in the plane, against plain ones, and within bounded memory."""

import numpy as np
import pytest

from aem_uv.solver.core import spatial
from aem_uv.solver.core.arrays import cross
from surfaces import peak_megabytes


def of_all_sizes(rng, count, corners):
    """Shapes that shrink a millionfold towards 0, as the triangles of a crushed map do."""
    scale = 10 ** rng.uniform(-6, 0, (count, 1))
    return scale * ((rng.normal(size=(count, 1, 2)) + 0.2 * rng.normal(size=(count, corners, 2))) @ [1, 1j])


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

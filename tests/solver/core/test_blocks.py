"""The paths that large meshes take, on small ones: blocks, regions and threads."""

import numpy as np
import pytest

import judge
from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.solver.core import blocks, resources
from aem_uv.solver.flatten.multilevel import coarsen, sweeps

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
    assert results[0].distortion.weighted_sd < (0.0135 if "seams" in options else 0.012)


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

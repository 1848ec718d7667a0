"""Islands in the image."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

import judge
import shapes
from aem_uv import solver
from aem_uv.solver.core.options import PRIORITIES, Options
from aem_uv.solver.helpers import repack, unwrap_for_repacking
from aem_uv.solver.mesh.tuning import MIN_UPWARD_SLOPE
from aem_uv.solver.packing.arrange import Grid, arrange
from aem_uv.solver.packing.small_islands import Block, SmallIslands
from aem_uv.solver.unwrapping import UnwrapRequest
from surfaces import ATLAS, BOULDER, BUMP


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


def seam_length(vertices, result):
    return np.linalg.norm(vertices[result.cuts[:, 0]] - vertices[result.cuts[:, 1]], axis=1).sum()


def test_each_priority_wins_at_its_own_aim():
    balanced, few, tight = (solver.unwrap(*BOULDER, **ATLAS, priority=name) for name in PRIORITIES)
    for result in (balanced, few, tight):
        assert judge.valid(*BOULDER, result.uvs).shear <= 1.33
        assert result.distortion.seam_length == pytest.approx(seam_length(BOULDER[0], result))
    assert few.distortion.seam_length < balanced.distortion.seam_length
    assert tight.distortion.coverage > 0.78 > balanced.distortion.coverage > few.distortion.coverage


def mean_gradients(mesh, uvs, axis):
    """Of a coordinate in the map, over each large island. A plane along that axis gives length 1."""
    verdict, heights = judge.valid(*mesh, uvs), mesh[0][mesh[1], axis]
    sides = uvs[:, 1:].astype(float) - uvs[:, :1]
    rise = np.linalg.solve(sides, (heights[:, 1:] - heights[:, :1])[..., None])[..., 0]
    flat_area = np.abs(np.linalg.det(sides)) / 2
    across, along, area, flat_area = (
        np.bincount(verdict.island, each) for each in (*(flat_area * rise.T), verdict.area, flat_area)
    )
    return ((across + 1j * along) / np.sqrt(area * flat_area))[area > 0.01 * area.sum()]


def test_islands_stand_upright():
    uvs = solver.unwrap(*BOULDER, **ATLAS).uvs
    up, back = (mean_gradients(BOULDER, uvs, axis) for axis in (2, 1))
    assert np.angle(np.where(np.abs(up) < MIN_UPWARD_SLOPE, back, up), deg=True) == pytest.approx(90, abs=0.1)


@pytest.mark.parametrize(("tilt", "axis"), [(0.02, 1), (0.5, 2)])
def test_a_dome_has_its_back_at_the_top_unless_it_leans(tilt, axis):
    dome = shapes.bump()
    dome[0][:, 2] += tilt * dome[0][:, 0]
    uvs = solver.unwrap(*dome, domain="FREE").uvs
    assert np.angle(mean_gradients(dome, uvs, axis), deg=True) == pytest.approx(90, abs=0.1)


@pytest.mark.parametrize("priority", ["BALANCED", "COVERAGE"])
def test_the_margin_is_kept_between_islands_and_at_the_edge(priority):
    uvs = solver.unwrap(*BOULDER, **ATLAS, margin=0.02, priority=priority).uvs.astype(float)
    island = np.repeat(judge.valid(*BOULDER, uvs).island, 3)
    pairs = cKDTree(uvs.reshape(-1, 2)).query_pairs(0.02 - 1e-6, output_type="ndarray")
    assert (island[pairs[:, 0]] == island[pairs[:, 1]]).all()
    assert np.abs(uvs - 0.5).max() <= 0.49 + 1e-6


def test_a_repack_equals_a_fresh_run():
    islands = unwrap_for_repacking(UnwrapRequest(*BOULDER, Options(**ATLAS)))[1]
    fresh = solver.unwrap(*BOULDER, **ATLAS, margin=0.01, priority="COVERAGE")
    assert np.array_equal(repack(islands, 0.01, "COVERAGE", 1)[0].uvs, fresh.uvs)


def test_a_block_of_small_islands_is_halved_to_fit_the_gaps():
    def squares(count, side, **options):
        return Block.of(
            SmallIslands(np.arange(count), np.zeros(count, complex), np.full(count, side + 1j * side)), 0.01, **options
        )

    def arranged(**options):
        items = [squares(1, 0.8), squares(32, 0.04, **options)]
        return arrange(items, Grid(1 + 1j, 1, 1 / 200, 0.005, 8), 1, budget=0)

    assert arranged(halvings=0) is None
    large, *small = arranged().placed
    assert sorted(np.concatenate([each.item.islands.members for each in small])) == list(range(32))
    centres = np.concatenate([each.shift + each.item.shift for each in small]) + (0.02 + 0.02j)
    for others, least in ((centres, 0.05), (large.shift + (0.4 + 0.4j), 0.43)):
        apart = centres[:, None] - others
        assert np.maximum(np.abs(apart.real), np.abs(apart.imag))[apart != 0].min() > least - 1e-9

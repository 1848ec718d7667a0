"""Automatic seams, and the analysis of any map."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

import judge
import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.solver.core.options import PRIORITIES, Options
from aem_uv.solver.helpers import repack, unwrap_for_repacking
from aem_uv.solver.mesh.tuning import MIN_UPWARD_SLOPE
from aem_uv.solver.unwrapping import UnwrapRequest

BOULDER = samples.boulder(8000)
ATLAS = {"domain": "FREE", "seams": "AUTO"}


@pytest.mark.parametrize("target", [1.3, 1.12])
def test_the_shear_target_is_met_with_few_tight_islands(target):
    verdict = judge.valid(*BOULDER, solver.unwrap(*BOULDER, **ATLAS, shear_target=target).uvs)
    assert verdict.shear <= 1.02 * target
    assert verdict.weighted_sd <= 0.02
    assert verdict.islands <= 30
    assert verdict.coverage >= 0.6
    assert verdict.image.min() > 0


@pytest.mark.parametrize("seed", [0, 2, 4])
@pytest.mark.parametrize("domain", ["DISK", "SQUARE"])
def test_convex_islands_are_cut_only_while_that_helps(domain, seed):
    mesh = BOULDER[0] * np.random.default_rng(seed).normal(1, 1e-7, BOULDER[0].shape), BOULDER[1]
    marked, automatic = (
        judge.valid(*mesh, solver.unwrap(*mesh, domain=domain, seams=seams).uvs) for seams in ("MARKED", "AUTO")
    )
    assert automatic.shear < 0.9 * marked.shear
    assert automatic.islands <= 30


def test_a_protected_region_stays_whole():
    vertices = BOULDER[0]
    cuts = solver.unwrap(*BOULDER, **ATLAS, quality="DRAFT").cuts
    protected = np.linalg.norm(vertices - vertices[cuts[len(cuts) // 2, 0]], axis=1) < 0.8
    assert not protected[solver.unwrap(*BOULDER, **ATLAS, quality="DRAFT", protected=protected).cuts].any()


def test_cuts_prefer_creases():
    vertices, faces = samples.boulder(8000)
    cube = np.clip(2 * vertices / np.abs(vertices).max(1)[:, None], -1.9, 1.9)
    on_crease = np.sort(np.abs(cube), 1)[:, 1] > 1.8
    assert on_crease[solver.unwrap(cube, faces, **ATLAS, quality="DRAFT").cuts].mean() > 2 * on_crease.mean()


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


@pytest.mark.parametrize("priority", ["BALANCED", "SEAMS"])
def test_a_tube_becomes_one_strip(priority):
    mesh = shapes.tube()
    result = solver.unwrap(*mesh, **ATLAS, priority=priority)
    assert judge.valid(*mesh, result.uvs).islands == 1
    assert result.distortion.seam_length == pytest.approx(20, rel=0.02)
    assert result.distortion.worst_shear < 1.01
    assert any("Coverage" in warning for warning in result.warnings) == (priority == "BALANCED")
    assert solver.unwrap(*mesh, **ATLAS, priority="COVERAGE").distortion.coverage > 0.75


def test_a_label_stays_whole_wherever_it_is():
    vertices = BOULDER[0] / np.linalg.norm(BOULDER[0], axis=1)[:, None] * [0.8, 1, 1.3]
    cuts = solver.unwrap(vertices, BOULDER[1], **ATLAS).cuts
    for vertex in cuts[[len(cuts) // 4, 3 * len(cuts) // 4], 0]:
        on_label = np.linalg.norm(vertices - vertices[vertex], axis=1) < 0.55
        colors = np.where(on_label, np.sin(25 * vertices).prod(1) > 0, 0.6)[:, None] * np.ones(3)
        assert not on_label[solver.unwrap(vertices, BOULDER[1], **ATLAS, colors=colors).cuts].any()


def test_seams_keep_to_the_hidden_side_and_run_straight():
    vertices, faces = samples.boulder(20_000)
    ball = vertices / np.linalg.norm(vertices, axis=1)[:, None]
    cuts = solver.unwrap(ball, faces, **ATLAS, shear_target=1.6, priority="BALANCED").cuts
    away = np.concatenate([ball[cuts[:, 1]] - ball[cuts[:, 0]], ball[cuts[:, 0]] - ball[cuts[:, 1]]])
    ends, bend = cuts.T.ravel(), np.zeros_like(ball)
    np.add.at(bend, ends, away / np.linalg.norm(away, axis=1)[:, None])
    assert np.linalg.norm(bend[np.bincount(ends, minlength=len(ball)) == 2], axis=1).mean() < np.radians(25)
    tube = shapes.tube(4, 48, 30)
    assert tube[0][solver.unwrap(*tube, **ATLAS).cuts, 1].min() > 0.5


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


def test_both_measure_the_seams_and_the_worst_shear_alike():
    marked = BOULDER[1][:1, :2]
    result = solver.unwrap(*BOULDER, **ATLAS, marked_seams=np.vstack([marked, BOULDER[1][:1, 1:]]))
    found = solver.analyze(*BOULDER, result.uvs)
    assert found.distortion.seam_length == pytest.approx(result.distortion.seam_length)
    assert found.area[found.shear > found.distortion.worst_shear].sum() == pytest.approx(
        0.01 * found.area.sum(), rel=0.1
    )


def test_an_unreachable_target_ends_with_a_warning():
    protected = np.ones(len(BOULDER[0]), bool)
    result = solver.unwrap(*BOULDER, **ATLAS, quality="DRAFT", protected=protected)
    assert any("did not reach" in warning for warning in result.warnings)


def test_analysis_of_a_known_map():
    vertices, faces = shapes.bump(5, height=0)
    found = solver.analyze(vertices, faces, (vertices[faces, :2] + 1) * [0.25, 0.125], (1000, 2000))
    assert found.density == pytest.approx(250)
    assert found.density_range == pytest.approx((250, 250))
    assert (found.distortion.shear, found.distortion.coverage, found.distortion.sd) == pytest.approx(
        (1, 0.125, 0), abs=1e-6
    )
    assert (found.distortion.folds, found.distortion.islands, found.overlap) == (0, 1, 0)
    assert max(found.histogram) == sum(found.histogram) == len(faces)


def test_analysis_finds_folds_and_overlaps_but_allows_a_mirrored_island():
    vertices, faces = shapes.bump(5, height=0)
    assert solver.analyze(vertices, faces, vertices[faces, :2] * [-1, 1]).distortion.folds == 0
    folded = np.column_stack([0.5 - np.abs(vertices[:, 0] - 0.5), vertices[:, 1]])
    found = solver.analyze(vertices, faces, folded[faces])
    assert found.distortion.folds == found.folded.sum() == len(faces) / 4
    assert 0.2 < found.overlap <= 0.5
    assert solver.analyze(vertices, faces, np.zeros((len(faces), 3, 2))).distortion.folds == len(faces)

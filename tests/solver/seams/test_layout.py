"""Automatic seams."""

import numpy as np
import pytest

import judge
import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from surfaces import ATLAS, BOULDER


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


@pytest.mark.parametrize("priority", ["BALANCED", "SEAMS"])
def test_a_tube_becomes_one_strip(priority):
    mesh = shapes.tube()
    result = solver.unwrap(*mesh, **ATLAS, priority=priority)
    assert judge.valid(*mesh, result.uvs).islands == 1
    assert result.distortion.seam_length == pytest.approx(20, rel=0.02)
    assert result.distortion.worst_shear < 1.01
    assert any("Coverage" in warning for warning in result.warnings) == (priority == "BALANCED")
    assert solver.unwrap(*mesh, **ATLAS, priority="COVERAGE").distortion.coverage > 0.75


def test_an_unreachable_target_ends_with_a_warning():
    protected = np.ones(len(BOULDER[0]), bool)
    result = solver.unwrap(*BOULDER, **ATLAS, quality="DRAFT", protected=protected)
    assert any("above Max Shear" in warning for warning in result.warnings)

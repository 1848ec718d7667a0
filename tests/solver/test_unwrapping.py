"""`solver.unwrap` on clean meshes."""

import dataclasses
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import judge
import shapes
from aem_uv import solver
from aem_uv.scripts import samples

HOOD = samples.hood(8000)


def unwrapped(mesh, **options):
    result = solver.unwrap(*mesh, **options)
    return result, judge.valid(*mesh, result.uvs, options.get("aspect", 1))


def test_the_result_is_even_unmirrored_and_true_to_its_figures():
    result, verdict = unwrapped(HOOD)
    assert result.uvs.dtype == np.float32
    assert verdict.image.min() > 0
    assert verdict.weighted_sd < 0.01
    figures = result.distortion
    for name in ("sd", "weighted_sd", "shear", "islands", "coverage"):
        assert getattr(figures, name) == pytest.approx(getattr(verdict, name), rel=1e-6)
    assert figures.energy == pytest.approx(np.pi * verdict.weighted_sd**2)
    assert result.energy_history[-1] < result.energy_history[0] / 10
    assert result.stop_reason in ("converged", "stalled")
    assert result.uvs.min() == pytest.approx(0.002, abs=2**-25)  # half a step of the grid that UVs lie on
    assert np.linalg.norm(result.uvs - 0.5, axis=2).max() == pytest.approx(0.498, abs=0.003)


def test_the_result_is_frozen_and_repeatable():
    first, second = solver.unwrap(*HOOD), solver.unwrap(*HOOD)
    assert np.array_equal(first.uvs, second.uvs)
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.iterations = 0
    with pytest.raises(ValueError, match="read-only"):
        first.uvs[0] = 0


@pytest.mark.parametrize("scale", [2.0**-27, 2.0**27])
def test_scale_changes_nothing(scale):
    assert np.array_equal(solver.unwrap(HOOD[0] * scale, HOOD[1]).uvs, solver.unwrap(*HOOD).uvs)


def test_the_iteration_count_does_not_grow_with_the_mesh():
    small, large = (solver.unwrap(*samples.hood(faces)) for faces in (8000, 128_000))
    assert large.iterations <= 1.5 * small.iterations
    assert large.distortion.weighted_sd < 0.01


def test_each_quality_is_more_even_than_the_last():
    draft, standard, precise = (unwrapped(HOOD, quality=quality)[1].sd for quality in ("DRAFT", "STANDARD", "PRECISE"))
    assert 0.1 > draft > standard > 2 * precise


@pytest.mark.parametrize(
    ("name", "sd", "energy"), [("lion", 5.84e-3, 8.33e-5), ("bunny", 1.66e-2, 8.3e-4), ("brain", 1.41e-2, 5.26e-4)]
)
def test_the_papers_table_is_met(name, sd, energy):
    mesh = shapes.scan(name)
    verdict = judge.measure(*mesh, solver.unwrap(*mesh).uvs)
    assert verdict.image.min() > 0
    assert verdict.sd <= sd
    assert np.pi * verdict.weighted_sd**2 <= energy


@pytest.mark.parametrize("aspect", [1, 2, 0.25])
def test_the_square_fills_the_image(aspect):
    verdict = unwrapped(HOOD, domain="SQUARE", margin=0, aspect=aspect)[1]
    assert verdict.coverage > 0.99
    assert verdict.weighted_sd < 0.02


@pytest.mark.parametrize("aspect", [1, 2])
def test_a_free_outline_leaves_a_developable_surface_unsheared(aspect):
    vertices, faces = shapes.bump(15, height=0)
    rolled = np.column_stack([np.sin(2 * vertices[:, 0]), np.cos(2 * vertices[:, 0]), vertices[:, 1]])
    assert unwrapped((rolled, faces), domain="FREE", aspect=aspect)[1].shear < 1.01


@pytest.mark.parametrize("domain", ["DISK", "SQUARE", "FREE"])
def test_relaxing_trades_evenness_for_shear(domain):
    exact, half, full = (unwrapped(samples.hood(2000), domain=domain, relax=relax)[1] for relax in (0, 0.4, 1))
    assert exact.weighted_sd < 0.02
    assert exact.weighted_sd < half.weighted_sd < full.weighted_sd
    assert exact.shear > half.shear > full.shear


@pytest.mark.parametrize("ratio", [0.25, 4])
def test_density_gives_the_stated_ratio(ratio):
    is_painted = HOOD[0][:, 0] > 0.3
    verdict = unwrapped(HOOD, density=np.where(is_painted, ratio, 1))[1]
    inside, outside = (
        verdict.image[mask].sum() / verdict.area[mask].sum()
        for mask in (is_painted[HOOD[1]].all(1), ~is_painted[HOOD[1]].any(1))
    )
    assert inside / outside == pytest.approx(ratio, rel=0.01)


@pytest.mark.parametrize("domain", ["DISK", "FREE"])
def test_up_is_up(domain):
    vertices, faces = shapes.bump(31, height=0.2)
    standing = vertices[:, [0, 2, 1]]
    uvs = solver.unwrap(standing, faces, domain=domain).uvs
    assert np.corrcoef(uvs[..., 1].ravel(), standing[faces, 2].ravel())[0, 1] > 0.97


def test_progress_rises_to_one_and_can_cancel_anywhere():
    seen = []
    solver.unwrap(*HOOD, callback=lambda progress: seen.append(progress.fraction))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)
    for limit in (0, 0.3, 0.9):
        with pytest.raises(solver.Cancelled):
            solver.unwrap(*HOOD, callback=lambda progress, limit=limit: progress.fraction >= limit)


@pytest.mark.parametrize(
    "options",
    [{"domain": "disc"}, {"margin": -1}, {"relax": np.nan}, {"iterations": 5}, {"method": "PCG", "domain": "FREE"}],
)
def test_bad_options_are_named(options):
    with pytest.raises(solver.OptionError, match=next(iter(options))):
        solver.unwrap(*HOOD, **options)


def test_the_solver_does_not_import_blender():
    code = "import sys, solver; sys.exit(any(name.startswith(('bpy', 'aem_addon')) for name in sys.modules))"
    assert (
        subprocess.run([sys.executable, "-B", "-c", code], cwd=Path(solver.__file__).parents[1], check=False).returncode
        == 0
    )

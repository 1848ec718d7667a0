"""`make_asset` on arrays."""

from dataclasses import replace

import numpy as np
import pytest

import judge
import shapes
from aem_uv import solver
from aem_uv.solver.asset import make_asset
from aem_uv.solver.asset.recipe import LayoutOptions, OmissionOptions, ReductionOptions
from aem_uv.solver.core.options import VertexWeights
from aem_uv.solver.scan.study import StudyOptions
from surfaces import BOULDER, asset_inputs, painted_scan

INPUTS = asset_inputs(BOULDER)


@pytest.fixture(scope="module")
def asset():
    return make_asset(INPUTS)


def with_options(**options):
    return replace(INPUTS, recipe=replace(INPUTS.recipe, **options))


def test_the_level_has_the_faces_a_valid_map_and_the_look(asset):
    (level,) = asset.levels
    assert 290 <= len(level.faces) <= 300
    judge.valid(level.vertices, level.faces, level.unwrapped.uvs)
    assert level.textures.baked.shape == (64, 64)
    assert level.textures.likeness.whole > 27
    assert 0 < level.textures.deviation.mean < level.textures.deviation.largest < 0.05


def test_each_further_level_halves_the_faces_and_the_side(asset):
    levels = make_asset(with_options(lods=2), earlier=asset.stages).levels
    assert [len(level.faces) for level in levels] == pytest.approx([300, 150, 75], abs=3)
    assert [level.textures.baked.shape[0] for level in levels] == [64, 32, 16]
    likenesses = [level.textures.likeness.whole for level in levels]
    assert likenesses == sorted(likenesses, reverse=True)


@pytest.mark.parametrize(
    ("inputs", "keeps_mesh", "keeps_map"),
    [
        (with_options(padding=2), True, True),
        (with_options(layout=LayoutOptions(detail=0)), True, False),
        (replace(INPUTS, weights=VertexWeights(density=np.exp(BOULDER[0][:, 0]))), True, False),
        (with_options(reduction=ReductionOptions(200)), False, False),
        (replace(INPUTS, weights=VertexWeights(triangle_density=np.exp(BOULDER[0][:, 0]))), False, False),
        (with_options(omission=OmissionOptions(drop_crumbs=False)), False, None),
        (with_options(study=StudyOptions("INSIDE")), False, None),
    ],
    ids=["padding", "detail", "density", "faces", "triangle density", "crumbs", "seen from"],
)
def test_a_stage_runs_again_just_if_its_own_inputs_changed(asset, inputs, keeps_mesh, keeps_map):
    (before,) = asset.levels
    (after,) = make_asset(inputs, earlier=asset.stages).levels
    assert (after.vertices is before.vertices) == keeps_mesh
    assert keeps_map is None or (after.unwrapped is before.unwrapped) == keeps_map


def test_progress_rises_and_can_cancel():
    fractions = []

    def stop_half_way(progress):
        fractions.append(progress.fraction)
        return progress.fraction > 0.5

    with pytest.raises(solver.Cancelled):
        make_asset(INPUTS, callback=stop_half_way)
    assert fractions == sorted(fractions)


def test_a_thin_shell_keeps_its_outline():
    assert (
        make_asset(asset_inputs(shapes.leaf(), 400)).levels[0].textures.likeness.outline < 0.025
    )  # 0.047 without its rim


def test_the_sides_of_a_doubled_sheet_stay_apart_with_their_own_colours():
    vertices, faces = shapes.bump(41, height=0.3)
    mesh = shapes.joined((vertices, faces), (vertices, faces[:, ::-1]))
    colors = np.repeat([[0.8, 0.1, 0.1], [0.1, 0.1, 0.8]], len(vertices), 0)
    (level,) = make_asset(replace(asset_inputs(mesh, 400), scan=painted_scan(*mesh, colors))).levels
    assert not level.is_interior
    assert level.textures.likeness.whole > 19  # sides that cross give 14


def test_a_label_stays_on_its_surface():
    mesh = shapes.joined(shapes.box(21), shapes.square([0, 0, 1.001], 0.05))
    colors = np.ones(mesh[0].shape)
    colors[-4:] = 0.8, 0, 0
    (level,) = make_asset(replace(asset_inputs(mesh, 100), scan=painted_scan(*mesh, colors))).levels
    assert level.crumbs == 0
    assert np.linalg.norm(level.vertices[:, None] - mesh[0][-4:], axis=2).min(0).max() < 0.005

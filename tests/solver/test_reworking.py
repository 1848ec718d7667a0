"""Unwrapping a selection, pins, and packing a map as it is."""

from functools import cache

import numpy as np
import pytest

import judge
import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.solver.helpers import Options, Steering, UnwrapRequest, pack_map, unwrap_steered, uv_islands

FREE = Options(domain="FREE")


@cache
def atlas():
    vertices, faces = samples.boulder(4000)
    result = solver.unwrap(vertices, faces, domain="FREE", seams="AUTO", shear_target=1.12)
    island = uv_islands(vertices, faces, result.uvs.astype(float).view(complex)[..., 0])[0]
    return vertices, faces, result, np.unique(island, return_inverse=True)[1]


@cache
def sheet():
    vertices, faces = shapes.bump(41)
    return vertices, faces, 0.5 + np.float32(0.7) * (solver.unwrap(vertices, faces, domain="FREE").uvs - 0.5)


def redo(vertices, faces, uvs, chosen, options=FREE, **request):
    steering = Steering(uvs, chosen, np.zeros(faces.shape, bool))
    outcome = unwrap_steered(UnwrapRequest(vertices, faces, options, **request), steering)
    assert np.array_equal(outcome.result.uvs[~chosen], uvs[~chosen])
    return outcome


def pins_at(faces, uvs, vertices):
    return np.where(np.isin(faces, vertices)[..., None], uvs, np.nan)


def pinned(vertices, faces, pins, **options):
    result = solver.unwrap(vertices, faces, **{"domain": "FREE", "pins": pins} | options)
    is_pin = ~np.isnan(pins)
    assert np.array_equal(result.uvs[is_pin], pins[is_pin].astype(np.float32))
    return result


def test_seams_that_suffice_get_no_more():
    vertices, faces, first, _ = atlas()
    again = solver.unwrap(vertices, faces, domain="FREE", seams="AUTO", shear_target=1.12, marked_seams=first.cuts)
    assert (len(again.cuts), again.distortion.islands) == (0, first.distortion.islands)


def test_seams_that_fall_short_get_more():
    vertices, faces = shapes.ball()
    slit = solver.unwrap(vertices, faces, domain="FREE")
    result = solver.unwrap(vertices, faces, domain="FREE", seams="AUTO", shear_target=1.15, marked_seams=slit.cuts)
    assert result.distortion.shear < 1.18 < slit.distortion.shear


@pytest.mark.parametrize("is_marked", [True, False])
def test_a_crushed_island_returns_to_its_place_at_the_density_of_the_rest(is_marked):
    vertices, faces, first, island = atlas()
    chosen = island == np.bincount(island).argmax()
    centre = first.uvs[chosen].mean((0, 1))
    crushed = np.where(chosen[:, None, None], centre + np.float32(0.3) * (first.uvs - centre), first.uvs)
    outcome = redo(vertices, faces, crushed, chosen, marked_seams=first.cuts if is_marked else None)
    assert judge.valid(vertices, faces, outcome.result.uvs).weighted_sd < 0.05
    assert not outcome.needs_packing
    if is_marked:
        assert np.abs(outcome.result.uvs - first.uvs).mean() < 0.01


def test_an_island_without_room_lies_beside_the_image_and_packing_brings_it_in():
    vertices, faces = shapes.joined(shapes.bump(15), (shapes.bump(15)[0] + [3, 0, 0], shapes.bump(15)[1]))
    chosen = np.arange(len(faces)) >= len(faces) // 2
    square = solver.unwrap(*shapes.bump(15), domain="SQUARE").uvs
    outcome = redo(vertices, faces, np.concatenate([square, 0 * square]), chosen)
    assert outcome.needs_packing
    assert "no room for 1 of the islands" in outcome.result.warnings[0]
    assert outcome.result.uvs[chosen, :, 0].max() < 0
    everything = Steering(outcome.result.uvs, np.ones(len(faces), bool), np.zeros(faces.shape, bool))
    packed = pack_map(vertices, faces, everything, Options(domain="SQUARE"))
    assert judge.valid(vertices, faces, packed.result.uvs).weighted_sd < 0.03


@pytest.mark.parametrize("side", [1, -1])
def test_a_sculpted_patch_is_evened_out_inside_its_border(side):
    vertices, faces, uvs = sheet()
    uvs = np.float32([side, 1]) * (uvs - 0.5) + np.float32(0.5)
    radius = np.hypot(vertices[:, 0] + 0.3, vertices[:, 1] - 0.3)
    sculpted = vertices + np.outer(0.4 * np.exp(-((radius / 0.15) ** 2)), [0, 0, 1])
    chosen = (radius[faces] < 0.6).all(1)
    result = redo(sculpted, faces, uvs, chosen).result
    assert (result.distortion.islands, result.distortion.folds) == (1, 0)
    assert result.distortion.weighted_sd < 0.6 * solver.analyze(sculpted, faces, uvs).distortion.weighted_sd
    assert solver.analyze(sculpted, faces[chosen], result.uvs[chosen]).distortion.weighted_sd < 0.04


@pytest.mark.parametrize("reach", [0.3, 0.5])
def test_faces_without_uvs_that_fill_a_hole_join_their_island(reach):
    vertices, faces, uvs = sheet()
    radius = np.hypot(vertices[:, 0] + 0.3, vertices[:, 1] - 0.3)[faces].max(1)
    holed = np.where((radius < 0.3)[:, None, None], 0, uvs).astype(np.float32)
    result = redo(vertices, faces, holed, radius < reach).result
    assert result.distortion.islands == 1
    assert judge.valid(vertices, faces, result.uvs).weighted_sd < 0.03


def test_a_patch_across_a_seam_keeps_both_sides():
    vertices, faces, first, _ = atlas()
    chosen = np.linalg.norm(vertices[faces].mean(1) - vertices[first.cuts[len(first.cuts) // 2, 0]], axis=1) < 0.4
    result = redo(vertices, faces, first.uvs, chosen).result
    assert result.distortion.islands == first.distortion.islands
    assert judge.valid(vertices, faces, result.uvs).weighted_sd < 0.03


def test_a_dragged_pin_moves_its_surroundings_smoothly():
    vertices, faces, uvs = sheet()
    middle, *others = 20 * 41 + 20, 5 * 41 + 5, 5 * 41 + 35, 35 * 41 + 5, 35 * 41 + 35
    pins = pins_at(faces, uvs, [middle, *others])
    pins[faces == middle] += [0.05, 0]
    result = pinned(vertices, faces, pins)
    assert judge.valid(vertices, faces, result.uvs).weighted_sd < 0.03
    assert result.distortion.worst_shear < 1.5 * solver.analyze(vertices, faces, uvs).distortion.worst_shear


def test_pins_on_a_line_straighten_a_curved_strip():
    turn, radius = (values.ravel() for values in np.meshgrid(np.linspace(0, 2, 60), np.linspace(1, 1.3, 10)))
    vertices = np.column_stack([radius * np.sin(turn), radius * np.cos(turn), 0 * turn])
    faces = shapes.grid_faces(10, 60)
    pins = pins_at(faces, np.column_stack([0.1 + 0.4 * turn, 0.4 + 0 * turn])[faces], np.arange(60))
    result = pinned(vertices, faces, pins)
    assert judge.valid(vertices, faces, result.uvs).weighted_sd < 0.03
    assert result.uvs[..., 1].max() < 0.56


def test_mirrored_pins_mirror_their_island():
    vertices, faces, uvs = sheet()
    result = pinned(vertices, faces, pins_at(faces, uvs[..., ::-1], [0, 40, 41 * 40]))
    assert np.abs(result.uvs - uvs[..., ::-1]).max() < 0.02


def test_pins_that_force_a_fold_are_refused_with_the_faces():
    vertices, faces, uvs = sheet()
    pins = pins_at(faces, uvs, [0, 40, 41 * 40, 41 * 41 - 1, *faces[1500]])
    first, second = faces[1500, :2]
    pins[faces == first], pins[faces == second] = uvs[1500, 1], uvs[1500, 0]
    with pytest.raises(solver.MeshError, match="The pins fold") as error:
        pinned(vertices, faces, pins)
    assert 1500 in error.value.faces
    assert len(error.value.faces) < 50


def test_a_vertex_pinned_in_two_places_is_refused():
    vertices, faces, uvs = sheet()
    pins = pins_at(faces, uvs, [800])
    pins[tuple(np.argwhere(faces == 800)[0])] += 0.1
    with pytest.raises(solver.MeshError, match="held at two places") as error:
        pinned(vertices, faces, pins)
    assert error.value.vertices.tolist() == [800]


@pytest.mark.parametrize("aspect", [1, 2])
def test_islands_without_pins_take_the_density_of_the_pinned_one(aspect):
    vertices, faces, first, island = atlas()
    uvs = first.uvs * np.float32([0.7 / aspect, 0.7])
    pins = np.full(uvs.shape, np.nan)
    own = np.flatnonzero(island == np.bincount(island).argmax())[[10, -10]]
    pins[own, 0] = uvs[own, 0]
    result = pinned(vertices, faces, pins, marked_seams=first.cuts, aspect=aspect)
    assert judge.valid(vertices, faces, result.uvs, aspect).weighted_sd < 0.04
    assert result.distortion.shear < 1.2


@pytest.mark.parametrize("pins", [np.zeros((3, 3, 2)), "pins"])
def test_pins_of_the_wrong_shape_are_refused(pins):
    with pytest.raises(solver.MeshError, match="pins"):
        solver.unwrap(*shapes.bump(5), pins=pins)


@pytest.mark.parametrize("seed", range(12))
def test_any_selection_of_a_wrecked_mesh_leaves_the_rest_and_makes_no_fold(seed):
    vertices, faces = shapes.wrecked(seed)[:2]
    first = solver.unwrap(vertices, faces, domain="FREE", seams="AUTO", quality="DRAFT")
    centres = vertices[faces].mean(1)
    distance = np.linalg.norm(centres - centres[seed % len(faces)], axis=1)
    result = redo(vertices, faces, first.uvs, distance <= np.quantile(distance, 0.3)).result
    assert result.distortion.folds <= solver.analyze(vertices, faces, first.uvs).distortion.folds


def test_packing_keeps_shapes_and_the_users_sizes_even_of_mirrored_and_folded_islands():
    vertices, faces, first, island = atlas()
    uvs = first.uvs.copy()
    uvs[island == 0] *= np.float32([-2, 2])
    uvs[island == 1] = vertices[faces[island == 1]][..., :2] ** 2
    everything = Steering(uvs, np.ones(len(faces), bool), np.zeros(faces.shape, bool))
    packed = pack_map(vertices, faces, everything, Options(domain="SQUARE")).result.uvs
    before, after = (each[:, 1] - each[:, 0] for each in (uvs, packed))
    assert np.abs(after - before * np.abs(after).sum() / np.abs(before).sum()).max() < 1e-5
    assert 0 <= packed.min() < packed.max() <= 1
    assert judge.overlaps(packed[island != 1].astype(float)) == 0


def test_packing_a_selection_moves_only_its_islands_and_keeps_their_size():
    vertices, faces, first, island = atlas()
    chosen = island == np.bincount(island).argmin()
    uvs = np.where(chosen[:, None, None], first.uvs - 1, first.uvs)
    steering = Steering(uvs, np.arange(len(faces)) == chosen.argmax(), np.zeros(faces.shape, bool))
    packed = pack_map(vertices, faces, steering, Options(domain="SQUARE")).result.uvs
    assert np.array_equal(packed[~chosen], uvs[~chosen])
    assert judge.valid(vertices, faces, packed).weighted_sd < 0.04

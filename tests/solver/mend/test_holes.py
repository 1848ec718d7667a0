"""Holes get patches that continue the surface, a base gets a flat cap, and an outline stays open."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.mend import CutPlane
from aem_uv.solver.mend.holes import close_holes, without_flakes
from aem_uv.solver.mend.mesh import BASE, PATCH, PINHOLE
from aem_uv.solver.mend.polygons import triangulate
from aem_uv.solver.mesh.geometry import area_vectors, signed_areas
from surfaces import work_mesh


def punched(mesh, centre, radius):
    vertices, faces = mesh
    return vertices, faces[np.linalg.norm(vertices[faces].mean(1) - centre, axis=1) > radius]


def test_a_patch_continues_a_sphere():
    closed = close_holes(work_mesh(*punched(shapes.ball(), [0, 0, 1], 0.5)), None, False)
    mesh = closed.mesh
    assert (closed.holes, closed.outlines, len(mesh.surface.border)) == (1, 0, 0)
    radii = np.linalg.norm(mesh.points[mesh.faces[mesh.kind == PATCH]], axis=2)
    assert np.abs(radii - 1).max() < 0.07  # a flat one is off by 0.125


def test_a_cut_torus_gets_a_flat_ring():
    cut = CutPlane(np.array([0, 0, 1.0]), 0.01)
    upper = work_mesh(*shapes.torus(24, 60)).clipped(cut.normal, cut.level)
    mesh = close_holes(upper, cut, False).mesh
    cap = area_vectors(mesh.points, mesh.faces[mesh.kind == BASE])
    assert not len(mesh.surface.border)
    assert (cap[:, 2] < 0).all()
    assert cap[:, :2] == pytest.approx(0, abs=1e-9)
    assert len(mesh.points) == len(mesh.faces) / 2  # still a torus


def test_an_outline_stays_open_unless_it_is_asked_for():
    mesh = work_mesh(*punched(shapes.bump(41), [0.5, 0.5, 0.1], 0.2))
    closed = close_holes(mesh, None, False)
    assert (closed.holes, closed.outlines, len(closed.mesh.surface.border)) == (1, 1, 160)
    assert not len(close_holes(mesh, None, True).mesh.surface.border)


def test_many_pinholes_all_close():
    vertices, faces = shapes.ball(20_000)
    mesh = close_holes(work_mesh(vertices, faces[np.random.default_rng(0).random(len(faces)) > 0.03]), None, False).mesh
    assert np.count_nonzero(mesh.kind == PINHOLE) > 1000
    assert not len(mesh.surface.border)
    assert mesh.size**2 == pytest.approx(4 * np.pi, rel=0.01)


def test_dust_goes_but_leaves_stay():
    vertices, faces = shapes.ball(500)
    specks = np.random.default_rng(0).normal(size=(6000, 1, 3)) + 0.02 * np.eye(3)
    for count, left in ((5, 0), (6000, 6000)):
        dust = specks[:count].reshape(-1, 3), np.arange(3 * count).reshape(-1, 3)
        assert len(without_flakes(work_mesh(*shapes.joined((vertices, faces), dust))).faces) == len(faces) + left


@pytest.mark.parametrize("seed", range(8))
def test_a_jagged_polygon_is_filled_exactly(seed):
    outline = np.random.default_rng(seed).uniform(0.2, 1, 50) * np.exp(2j * np.pi * np.arange(50) / 50)
    points, faces = triangulate(outline, np.roll(np.arange(50), -1), 300)
    areas = signed_areas(points, faces)
    assert areas.min() > 0
    assert areas.sum() == pytest.approx((outline.conj() * np.roll(outline, -1)).imag.sum() / 2)


@pytest.mark.parametrize("seed", range(25))
def test_a_wrecked_mesh_is_closed_or_its_open_rims_are_named(seed):
    closed = close_holes(work_mesh(*shapes.wrecked(seed)), None, True)
    assert np.isfinite(closed.mesh.points).all()
    assert len(closed.mesh.surface.border) == len(closed.open_places)

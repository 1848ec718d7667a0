"""Edge collapses keep a surface sound at any budget."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import read_input
from aem_uv.solver.simplify.decimation import Decimation


def reduced(mesh, goal, keep_border=False, keep_pieces=False):
    """The surface before and after."""
    surface = repair(read_input(*mesh)).surface
    start = Decimation.of(surface, np.ones(len(surface.points)), goal, keep_border, keep_pieces)
    return surface, start.reduced(goal, Reporter()).surface


@pytest.mark.parametrize("seed", range(150))
def test_a_wrecked_mesh_reaches_any_budget_as_an_oriented_manifold(seed):
    goal = int(np.random.default_rng(seed).integers(4, 80))
    _, light = reduced(shapes.wrecked(seed), goal)
    assert 0 < len(light.faces) <= goal
    assert len(np.unique(light.faces)) == len(light.points)
    assert np.isfinite(light.points).all()
    assert (light.faces != np.roll(light.faces, 1, 1)).all()
    inner = np.flatnonzero(light.twin >= 0)
    assert (light.twin[light.twin[inner]] == inner).all()
    assert (light.tail[inner] == light.head[light.twin[inner]]).all()


def test_small_handles_close_and_the_surface_stays_closed():
    _, light = reduced(shapes.with_handles(20, 20_000), 100)
    genus = 1 - (len(light.points) - len(light.faces) / 2) / 2
    assert len(light.faces) <= 100
    assert (light.twin >= 0).all()
    assert genus < 5


def test_a_large_handle_stays():
    _, light = reduced(shapes.torus(30, 60), 120)
    assert len(light.points) == len(light.faces) / 2


def test_a_cube_keeps_its_corners():
    dense, light = reduced(shapes.box(), 12)
    assert np.abs(light.points) == pytest.approx(np.abs(dense.points).max(), rel=0.03)


def test_a_kept_border_does_not_move():
    dense, light = reduced(shapes.bump(31), 200, keep_border=True)
    before, after = (np.unique(each.points[each.tail[each.border]], axis=0) for each in (dense, light))
    assert np.array_equal(before, after)

"""Seams that buy nothing."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.seams.merges import seams_to_glue, without_scraps
from surfaces import from_above, parting, surface_of


def test_a_seam_across_a_flat_sheet_is_doubted_but_not_one_that_gapes():
    flat = from_above(surface_of(shapes.bump(11, height=0)))
    surface, cost = flat.surface, np.ones(len(flat.surface.twin))
    is_right = flat.corners.real.mean(1) > 0
    half, untried = parting(surface, is_right), np.zeros(len(cost), bool)
    moved = np.where(is_right[:, None], 1j * flat.corners + 50, flat.corners)
    assert [len(seam) for seam in seams_to_glue(surface, surface.cut(half), moved.ravel(), cost, untried, 1e-6)] == [10]
    bent = moved + is_right[:, None] * 0.05 * flat.corners**2
    assert not seams_to_glue(surface, surface.cut(half), bent.ravel(), cost, untried, 1e-3)


def test_a_scrap_is_glued_to_its_neighbour_and_a_large_island_is_not():
    surface = surface_of(shapes.bump(11, height=0))
    x, y, _ = surface.points[surface.faces].mean(1).T / np.abs(surface.points).max()
    cut = surface.cut(np.append(parting(surface, x > 0), parting(surface, (x > 0.8) & (y > 0.8))))
    glued = without_scraps(surface, cut, 0.05 * surface.area.sum())
    assert (cut.piece_count, glued.piece_count) == (3, 2)
    assert glued.piece_area[0] == pytest.approx(glued.piece_area[1])

"""Cuts that are lifted and smoothed."""

import numpy as np
import pytest

import shapes
from aem_uv import solver
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.cutting.paths import cut_costs
from aem_uv.solver.cutting.walks import Walks, smooth_cuts, walks_along
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import read_input
from aem_uv.solver.seams.standin import StandIn
from surfaces import ATLAS, parting, surface_of


def test_a_seam_across_the_rows_of_edges_runs_straight():
    """Every path along the edges of this tube is a zigzag, and many are equally long."""
    vertices, faces = shapes.tube(6, 48, 60)
    ring = (vertices[:, 0] + 1j * vertices[:, 1]) * np.exp(-1j * np.pi / 48 * (np.arange(len(vertices)) // 48))
    vertices[:, :2] = np.column_stack([ring.real, ring.imag])
    seam = vertices[solver.unwrap(vertices, faces, **ATLAS, priority="SEAMS").cuts.ravel()]
    angle = np.angle((seam[:, 0] + 1j * seam[:, 1]) / (seam[0, 0] + 1j * seam[0, 1]))
    off_line = angle - np.polyval(np.polyfit(seam[:, 2], angle, 1), seam[:, 2])
    assert np.abs(off_line).max() < 2 * (2 * np.pi / 48)


def test_a_walk_that_starts_along_the_boundary_still_cuts():
    surface = repair(read_input(*shapes.bump(7, height=0))).surface
    vertex = np.argsort(surface.origin).reshape(7, 7)
    walk = np.array([vertex[0, 0], vertex[0, 1], vertex[0, 2], vertex[0, 3], vertex[1, 3]])
    half = smooth_cuts(surface, cut_costs(surface, None), Walks(walk, np.zeros(5, int)), rings=1)
    assert surface.following[surface.tail[half]].min() >= 0
    assert surface.head[half].tolist() == [vertex[1, 3]]


@pytest.mark.parametrize("axis", range(3))
def test_lifted_and_smoothed_cuts_part_the_surface_as_they_did_the_stand_in(axis):
    fine = surface_of(shapes.torus(60, 150))
    stand_in = StandIn.of(fine, 600, Reporter())
    coarse = stand_in.surface
    assert len(coarse.faces) < len(fine.faces) / 8
    half = parting(coarse, coarse.points[coarse.faces, axis].mean(1) > 0)
    cut = fine.cut(smooth_cuts(fine, cut_costs(fine, None), stand_in.lifted(walks_along(coarse, half)), 4))
    assert cut.piece_count == coarse.cut(half).piece_count == 2
    assert cut.piece_area.min() > fine.area.sum() / 3
    assert cut.lengths(cut.border).sum() < coarse.lengths(half).sum()

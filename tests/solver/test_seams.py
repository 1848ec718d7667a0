"""The parts of the seam search and the packer."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import shapes
from aem_uv.scripts import samples
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.cutting.chords import Chords
from aem_uv.solver.cutting.paths import cut_costs
from aem_uv.solver.cutting.walks import smooth_cuts, walks_along
from aem_uv.solver.flatten.folds.crossings import Crossings
from aem_uv.solver.mesh.flat import FlatSurface
from aem_uv.solver.mesh.geometry import signed_areas
from aem_uv.solver.mesh.loops import Loops
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import read_input
from aem_uv.solver.packing.arrange import Grid, arrange
from aem_uv.solver.packing.rounding import round_to_grid
from aem_uv.solver.packing.small_islands import Block, SmallIslands
from aem_uv.solver.seams.merges import seams_to_glue
from aem_uv.solver.seams.splits import without_overlaps
from aem_uv.solver.seams.standin import StandIn


def surface_of(mesh):
    return repair(read_input(*mesh)).surface


def from_above(surface):
    return FlatSurface(surface, surface.points[:, 0] + 1j * surface.points[:, 1])


def parting(surface, is_inside):
    """The half-edges between the chosen faces and the others."""
    return np.flatnonzero((surface.twin >= 0) & (np.repeat(is_inside, 3) != is_inside[surface.twin // 3]))


def elbow():
    vertices, faces = shapes.bump(21, height=0)
    return from_above(surface_of((vertices, faces[(vertices[faces, :2].mean(1) < -0.4).any(1)])))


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


def test_every_chord_parts_the_island_and_gains_what_the_hulls_show():
    flat = elbow()
    chords = Chords.across(flat, cut_costs(flat.surface, None))[0]
    gains, outline = chords.hull_gains(flat.uv), flat.uv[flat.loops.vertices]
    for index in range(0, len(gains), 5):
        assert flat.cut(chords.subset([index]).halves()).surface.piece_count == 2
        ring, steps = np.roll(outline, -chords.first[index]), (chords.second - chords.first)[index] % len(outline)
        whole, front, back = (
            ConvexHull(part.view(float).reshape(-1, 2), qhull_options="QJ").volume
            for part in (ring, ring[: steps + 1], np.append(ring[steps:], ring[0]))
        )
        assert gains[index] == pytest.approx(whole - front - back, abs=0.06 * whole)


def test_a_seam_across_a_flat_sheet_is_doubted_but_not_one_that_gapes():
    flat = from_above(surface_of(shapes.bump(11, height=0)))
    surface, cost = flat.surface, np.ones(len(flat.surface.twin))
    is_right = flat.corners.real.mean(1) > 0
    half, untried = parting(surface, is_right), np.zeros(len(cost), bool)
    moved = np.where(is_right[:, None], 1j * flat.corners + 50, flat.corners)
    assert [len(seam) for seam in seams_to_glue(surface, surface.cut(half), moved.ravel(), cost, untried, 1e-6)] == [10]
    bent = moved + is_right[:, None] * 0.05 * flat.corners**2
    assert not seams_to_glue(surface, surface.cut(half), bent.ravel(), cost, untried, 1e-3)


def test_a_lens_has_the_depth_of_its_overlap():
    outline = np.array(
        [
            -4,
            4,
            4 + 6j,
            1 + 6j,
            1 + 4j,
            -0.5 + 3j,
            1 + 2j,
            1 + 1j,
            -1 + 1j,
            -1 + 2j,
            0.5 + 3j,
            -1 + 4j,
            -1 + 6j,
            -4 + 6j,
        ]
    )
    crossings = Crossings(Loops(np.arange(len(outline)), np.array([len(outline)])), outline)
    places, way, _ = crossings.retreats(1.01)
    assert (places.tolist(), way) == ([5, 10], pytest.approx([1, -1]))
    assert crossings.deeper_than(0.99).all()
    assert not crossings.deeper_than(1.01).any()


def test_a_ramp_is_cut_apart_without_moving_it():
    radius, turn = (values.ravel() for values in np.meshgrid(np.linspace(1, 2, 5), np.linspace(0, 3 * np.pi, 50)))
    flat = from_above(
        surface_of((np.column_stack([radius * np.cos(turn), radius * np.sin(turn), turn]), shapes.grid_faces(50, 5)))
    )
    cut, left = without_overlaps(flat, cut_costs(flat.surface, None), np.ones(len(flat.surface.faces), bool))
    assert not left.any()
    assert 2 <= cut.surface.piece_count <= 3
    assert np.array_equal(cut.corners, flat.corners)


@pytest.mark.parametrize("tile", [0, 3 + 1j])
def test_rounding_collapses_no_triangle(tile):
    vertices, faces = samples.hood(200)
    uv = 0.7 + 0.5j + tile + 1e-3 * vertices[:, 0] + 2e-7j * vertices[:, 1]
    faces = faces[signed_areas(uv, faces) > 0]
    assert (signed_areas(uv.astype(np.complex64).astype(complex), faces) <= 0).any()
    stored, folded = round_to_grid(uv, faces)
    assert not folded.any()
    assert (signed_areas(stored.astype(complex), faces) > 0).all()
    assert np.abs(stored - uv).max() < 2e-5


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

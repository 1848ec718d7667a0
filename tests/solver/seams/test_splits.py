"""Islands that overlap themselves."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.cutting.paths import cut_costs
from aem_uv.solver.flatten.folds.crossings import Crossings
from aem_uv.solver.mesh.loops import Loops
from aem_uv.solver.seams.splits import without_overlaps
from surfaces import from_above, surface_of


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

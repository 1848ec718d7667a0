"""Cuts across an island."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import shapes
from aem_uv.solver.cutting.chords import Chords
from aem_uv.solver.cutting.paths import cut_costs
from surfaces import from_above, surface_of


def elbow():
    vertices, faces = shapes.bump(21, height=0)
    return from_above(surface_of((vertices, faces[(vertices[faces, :2].mean(1) < -0.4).any(1)])))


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

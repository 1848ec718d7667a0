"""Vertices that lie far out."""

import pytest

import shapes
from aem_uv import solver


def with_spike(length):
    vertices, faces = shapes.ball(1500)
    vertices[7] *= length
    return vertices, faces


def test_a_spike_is_named_and_a_long_one_is_refused():
    assert any(text.startswith("Vertex 7 is") for text in solver.unwrap(*with_spike(20), domain="FREE").warnings)
    with pytest.raises(solver.MeshError, match="Vertex 7 is") as refusal:
        solver.unwrap(*with_spike(1e4), domain="FREE", seams="AUTO")
    assert list(refusal.value.vertices) == [7]


def test_the_corners_of_a_wide_ground_are_no_spikes():
    result = solver.unwrap(*shapes.joined(shapes.ball(1500), shapes.square([0, 0, -1], 200)), domain="FREE")
    assert not any("Vertex" in text for text in result.warnings)

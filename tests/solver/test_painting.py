"""Atlases of things that people paint: labels stay whole, and seams follow creases and run straight."""

from itertools import pairwise

import numpy as np
import pytest

import judge
import shapes
from aem_uv import solver
from aem_uv.solver.core.options import Options
from aem_uv.solver.cutting.paths import cut_costs
from aem_uv.solver.cutting.walks import Walks, smooth_cuts
from aem_uv.solver.helpers import unwrap_for_repacking
from aem_uv.solver.mesh.geometry import areas
from aem_uv.solver.mesh.repair import repair
from aem_uv.solver.mesh.source import read_input
from aem_uv.solver.packing.cuts import Cuts
from aem_uv.solver.texels import color_variance, to_linear
from aem_uv.solver.unwrapping import UnwrapRequest

ATLAS = {"domain": "FREE", "seams": "AUTO"}
CAN = [(0, 0), (1, 0), (1, 3.4), (0, 3.4)]
JAR = [(0, 0), (1, 0), (1, 1.7), (0.8, 1.9), (0.8, 2.2), (0, 2.2)]
BOTTLE = [(0, 0), (1, 0), (1, 4.6), (0.9, 5.1), (0.5, 5.6), (0.38, 6), (0.36, 7.8), (0, 7.8)]


def turned(profile, seed, around=40, step=0.12):
    """A noisy surface of revolution through these radii and heights."""
    corners = np.array(profile) @ [1, 1j]
    rows = np.concatenate([np.linspace(a, b, int(abs(b - a) / step) + 1, endpoint=False) for a, b in pairwise(corners)])
    rows = np.append(rows, corners[-1])[:, None]
    ring = rows.real * np.exp(2j * np.pi * np.arange(around) / around)
    vertices = np.stack([ring.real, ring.imag, rows.imag + 0 * ring.real], 2).reshape(-1, 3)
    vertices += 0.002 * np.random.default_rng(seed).normal(size=vertices.shape) * (np.abs(ring) > 0).reshape(-1, 1)
    return vertices, shapes.grid_faces(len(rows), around, wrap_columns=True)


def seam_length(result, vertices, is_chosen):
    """Between the chosen vertices."""
    ends = vertices[result.cuts[is_chosen[result.cuts].all(1)]]
    return np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("profile", "low", "high"), [(CAN, 0.3, 3.1), (JAR, 0.3, 1.5), (BOTTLE, 1, 4)])
def test_a_label_all_the_way_round_has_one_seam(profile, low, high, seed):
    vertices, faces = turned(profile, seed)
    on_label = (low < vertices[:, 2]) & (vertices[:, 2] < high)
    colors = np.where(on_label[:, None], np.random.default_rng(seed).random(vertices.shape), 0.3)
    result = solver.unwrap(vertices, faces, **ATLAS, colors=colors)
    assert 0.8 < seam_length(result, vertices, on_label) / (high - low) < 1.3
    assert result.distortion.islands <= 5


def test_a_label_between_the_vertices_counts():
    vertices, faces = turned(JAR, 0, around=16, step=0.4)

    def lettering(samples):
        x, _, z = samples.interpolate(faces, vertices).T
        return to_linear(np.tile(np.where((z > 0.01) & (z < 1.7), np.sin(90 * z) * np.sin(70 * x) > 0, 0.5), (3, 1)))

    variance = color_variance(lettering, faces, areas(vertices, faces), len(vertices))
    assert np.median(variance[(vertices[:, 2] > 0.2) & (vertices[:, 2] < 1.5)]) == pytest.approx(0.75, rel=0.15)
    assert variance[vertices[:, 2] > 2.1].max() == 0
    mesh = {"vertices": vertices, "faces": faces, "colors": np.full(vertices.shape, 0.5)}
    plain, lettered = (
        unwrap_for_repacking(UnwrapRequest(**mesh, options=Options(**ATLAS), color_variance=each))[0]
        for each in (None, variance)
    )
    assert lettered.distortion.seam_length < plain.distortion.seam_length
    on_label = (vertices[:, 2] > 0.1) & (vertices[:, 2] < 1.6)
    assert seam_length(lettered, vertices, on_label) == pytest.approx(np.ptp(vertices[on_label, 2]), rel=0.1)
    assert seam_length(plain, vertices, on_label) > 1.5 * np.ptp(vertices[on_label, 2])


def test_a_can_becomes_a_wrap_and_two_caps():
    distortion = solver.unwrap(*turned(CAN, 0), **ATLAS).distortion
    assert distortion.islands == 3
    assert distortion.shear < 1.05


def test_a_box_is_cut_on_its_edges_and_stays_undistorted():
    vertices, faces = shapes.box()
    result = solver.unwrap(vertices * [1, 1.5, 2.2], faces, **ATLAS)
    assert judge.valid(vertices * [1, 1.5, 2.2], faces, result.uvs).shear < 1.02
    assert np.median(np.sort(np.abs(vertices[result.cuts]), 2)[..., 1]) == 1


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


def test_the_preview_of_a_cut_has_the_areas_and_the_ways_up_of_its_parts():
    vertices, faces = shapes.bump(31, height=0.2)
    layout = unwrap_for_repacking(UnwrapRequest(vertices[:, [0, 2, 1]] * [3, 1, 1], faces, Options(**ATLAS)))[1].layout
    whole = layout.flat.island_area.sum()
    cuts = Cuts(layout.flat, layout.cost, 1, whole)
    assert len(cuts.prices) > 3
    for index in range(3):
        parts = cuts.made(index)
        for preview, part in zip(cuts.previews(index), np.argsort(-parts.island_area), strict=True):
            area = (preview.outline.conj() * np.roll(preview.outline, -1)).imag.sum() / 2
            assert area == pytest.approx(parts.island_area[part], abs=0.04 * whole)
            assert abs(np.angle(preview.upward / parts.upward()[part])) < 0.05

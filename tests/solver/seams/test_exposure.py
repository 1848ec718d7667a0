"""Seams keep out of labels and of plain view."""

import numpy as np
import pytest

import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.solver.core.options import Options
from aem_uv.solver.helpers import unwrap_for_repacking
from aem_uv.solver.mesh.geometry import areas
from aem_uv.solver.texels import color_variance, to_linear
from aem_uv.solver.unwrapping import UnwrapRequest
from surfaces import ATLAS, BOULDER, CAN, revolved

JAR = [(0, 0), (1, 0), (1, 1.7), (0.8, 1.9), (0.8, 2.2), (0, 2.2)]
BOTTLE = [(0, 0), (1, 0), (1, 4.6), (0.9, 5.1), (0.5, 5.6), (0.38, 6), (0.36, 7.8), (0, 7.8)]


def test_a_label_stays_whole_wherever_it_is():
    vertices = BOULDER[0] / np.linalg.norm(BOULDER[0], axis=1)[:, None] * [0.8, 1, 1.3]
    cuts = solver.unwrap(vertices, BOULDER[1], **ATLAS).cuts
    for vertex in cuts[[len(cuts) // 4, 3 * len(cuts) // 4], 0]:
        on_label = np.linalg.norm(vertices - vertices[vertex], axis=1) < 0.55
        colors = np.where(on_label, np.sin(25 * vertices).prod(1) > 0, 0.6)[:, None] * np.ones(3)
        assert not on_label[solver.unwrap(vertices, BOULDER[1], **ATLAS, colors=colors).cuts].any()


def test_seams_keep_to_the_hidden_side_and_run_straight():
    vertices, faces = samples.boulder(20_000)
    ball = vertices / np.linalg.norm(vertices, axis=1)[:, None]
    cuts = solver.unwrap(ball, faces, **ATLAS, shear_target=1.6, priority="BALANCED").cuts
    away = np.concatenate([ball[cuts[:, 1]] - ball[cuts[:, 0]], ball[cuts[:, 0]] - ball[cuts[:, 1]]])
    ends, bend = cuts.T.ravel(), np.zeros_like(ball)
    np.add.at(bend, ends, away / np.linalg.norm(away, axis=1)[:, None])
    assert np.linalg.norm(bend[np.bincount(ends, minlength=len(ball)) == 2], axis=1).mean() < np.radians(25)
    tube = shapes.tube(4, 48, 30)
    assert tube[0][solver.unwrap(*tube, **ATLAS).cuts, 1].min() > 0.5


def seam_length(result, vertices, is_chosen):
    """Between the chosen vertices."""
    ends = vertices[result.cuts[is_chosen[result.cuts].all(1)]]
    return np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("profile", "low", "high"), [(CAN, 0.3, 3.1), (JAR, 0.3, 1.5), (BOTTLE, 1, 4)])
def test_a_label_all_the_way_round_has_one_seam(profile, low, high, seed):
    vertices, faces = revolved(profile, seed)
    on_label = (low < vertices[:, 2]) & (vertices[:, 2] < high)
    colors = np.where(on_label[:, None], np.random.default_rng(seed).random(vertices.shape), 0.3)
    result = solver.unwrap(vertices, faces, **ATLAS, colors=colors)
    assert 0.8 < seam_length(result, vertices, on_label) / (high - low) < 1.3
    assert result.distortion.islands <= 5


def test_a_label_between_the_vertices_counts():
    vertices, faces = revolved(JAR, 0, around=16, step=0.4)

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

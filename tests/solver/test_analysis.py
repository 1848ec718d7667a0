"""`solver.analyze`, on any map."""

import numpy as np
import pytest

import shapes
from aem_uv import solver
from surfaces import ATLAS, BOULDER


def test_both_measure_the_seams_and_the_worst_shear_alike():
    marked = BOULDER[1][:1, :2]
    result = solver.unwrap(*BOULDER, **ATLAS, marked_seams=np.vstack([marked, BOULDER[1][:1, 1:]]))
    found = solver.analyze(*BOULDER, result.uvs)
    assert found.distortion.seam_length == pytest.approx(result.distortion.seam_length)
    assert found.area[found.shear > found.distortion.worst_shear].sum() == pytest.approx(
        0.01 * found.area.sum(), rel=0.1
    )


def test_analysis_of_a_known_map():
    vertices, faces = shapes.bump(5, height=0)
    found = solver.analyze(vertices, faces, (vertices[faces, :2] + 1) * [0.25, 0.125], (1000, 2000))
    assert found.density == pytest.approx(250)
    assert found.density_range == pytest.approx((250, 250))
    assert (found.distortion.shear, found.distortion.coverage, found.distortion.sd) == pytest.approx(
        (1, 0.125, 0), abs=1e-6
    )
    assert (found.distortion.folds, found.distortion.islands, found.overlap) == (0, 1, 0)
    assert max(found.histogram) == sum(found.histogram) == len(faces)


def test_analysis_finds_folds_and_overlaps_but_allows_a_mirrored_island():
    vertices, faces = shapes.bump(5, height=0)
    assert solver.analyze(vertices, faces, vertices[faces, :2] * [-1, 1]).distortion.folds == 0
    folded = np.column_stack([0.5 - np.abs(vertices[:, 0] - 0.5), vertices[:, 1]])
    found = solver.analyze(vertices, faces, folded[faces])
    assert found.distortion.folds == found.folded.sum() == len(faces) / 4
    assert 0.2 < found.overlap <= 0.5
    assert solver.analyze(vertices, faces, np.zeros((len(faces), 3, 2))).distortion.folds == len(faces)


def test_the_overlap_of_a_deep_stack_is_measured():
    vertices, faces = shapes.bump(9, height=0)
    uvs = np.tile([[0, 0], [1, 0], [0, 1.0]], (len(faces), 1, 1))
    uvs[0] = [[1, 1], [0, 1], [1, 0]]
    assert solver.analyze(vertices, faces, uvs).overlap == pytest.approx(1 - 1 / len(faces), abs=1e-3)

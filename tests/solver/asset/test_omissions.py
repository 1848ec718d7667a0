"""The shells of a scan that an asset leaves out."""

import numpy as np
import pytest

import shapes
from aem_uv.solver.asset.omissions import choose_omissions
from aem_uv.solver.asset.recipe import OmissionOptions
from surfaces import study_of


@pytest.mark.parametrize("drops", [True, False])
def test_a_floating_crumb_and_an_inner_ball_go_on_request(drops):
    vertices, faces = shapes.ball(60, radius=0.01)
    crumb = vertices + np.array([0, 0, 1.2]), faces
    study = study_of(*shapes.joined(shapes.ball(2000), shapes.ball(500, radius=0.5), crumb))
    omissions = choose_omissions(study, OmissionOptions(drop_crumbs=drops, drop_hidden=drops), faces=500)
    by_size = np.argsort(-np.bincount(study.shape.shell))
    assert omissions.is_hidden[by_size].tolist() == [False, drops, False]
    assert omissions.is_crumb[by_size].tolist() == [False, False, drops]

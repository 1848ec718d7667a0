"""The likeness sees what a viewer sees, and never calls a comparison of nothing perfect."""

import pytest

import shapes
from aem_uv.solver.core.progress import Reporter
from aem_uv.solver.render.likeness import Comparison, Rating
from aem_uv.solver.scan.study import Study, StudyOptions
from aem_uv.solver.texels.expressions import ZERO, Attribute, constant
from surfaces import painted_scan

BALL = shapes.ball(1500)


def rating(scan, other):
    studies = [Study.of(each, StudyOptions(), Reporter()) for each in (scan, other)]
    return Rating.of([Comparison.of(reference, studies[1].scan) for reference in studies[0].references])


@pytest.mark.parametrize("far", [shapes.square([300, 0, 0], 0.01), (BALL[0] + [3000, 0, 0], BALL[1])])
def test_something_far_away_does_not_hide_a_loss_of_colour(far):
    near = rating(painted_scan(*BALL), painted_scan(*BALL, 0.5))
    both = shapes.joined(BALL, far)
    found = rating(painted_scan(*both), painted_scan(*both, 0.5))
    assert found.whole == pytest.approx(near.whole, abs=1.5)
    assert found.verdict == near.verdict == "poor"


def test_colours_in_the_emission_count():
    scan, grey = (painted_scan(*BALL, each, color=ZERO, emission=Attribute("paint")) for each in (None, 0.5))
    assert rating(scan, scan).whole > 60
    assert rating(scan, grey).verdict == "poor"


def test_a_copy_of_glass_is_good_and_an_opaque_one_is_not():
    glass = painted_scan(*BALL, alpha=constant(0.4))
    assert rating(glass, glass).verdict == "good"
    assert rating(glass, painted_scan(*BALL)).verdict == "poor"


def test_a_loss_of_metal_has_its_own_figure():
    found = rating(painted_scan(*BALL, metal=Attribute("paint")), painted_scan(*BALL))
    assert found.whole > 60
    assert found.finish < 10
    assert found.verdict != "good"


def test_an_invisible_scan_is_never_matched():
    nothing = painted_scan(*BALL, alpha=ZERO)
    found = rating(nothing, nothing)
    assert (found.whole, found.verdict) == (0, "poor")

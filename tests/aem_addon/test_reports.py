"""Reports as the user reads them."""

import pytest

from aem_uv.aem_addon import reports

pytestmark = pytest.mark.usefixtures("scene")


def test_a_report_of_release_1_still_reads():
    from aem_uv.aem_addon import reports

    assert reports.register_lines({"mean_error": 0.25, "worst_error": 1, "energy": 0, "folds": 0}) == [
        "Mean landmark error 0.25"
    ]


@pytest.mark.parametrize(
    ("system", "scale", "length", "text"),
    [
        ("METRIC", 1, 0.0007, "0.7 mm"),
        ("METRIC", 0.001, 0.7, "0.7 mm"),
        ("METRIC", 1, 0.25, "25 cm"),
        ("METRIC", 1, 0, "0 m"),
        ("IMPERIAL", 1, 0.0127, "0.5 in"),
        ("NONE", 1, 0.0007, "0.0007 units"),
    ],
)
def test_lengths_are_in_the_scenes_units(system, scale, length, text):
    assert reports.Units(system, scale).length(length) == text

"""The figures that operators store as JSON, and the words that an artist reads them in."""

import json
from typing import Any

VERSION = 1
Report = dict[str, Any]


def dump(report: Report) -> str:
    return json.dumps({"version": VERSION, **report}, allow_nan=False)


def load(text: str) -> Report | None:
    """None if there is no report, or one that a later release wrote."""
    try:
        report = json.loads(text)
    except ValueError:
        return None
    return report if isinstance(report, dict) and report.get("version") == VERSION else None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _shared_lines(report: Report) -> list[str]:
    shear = report["shear"]
    verdict = "low" if shear < 1.4 else "visible" if shear < 2.5 else "strong"
    return [
        f"Texel share varies by {report['weighted_sd']:.1%}",
        f"Shear is {verdict}: {shear:.2f}",
        counted(report["folds"], "fold") if report["folds"] else "No folds",
        f"{counted(report['islands'], 'island')}, {report['coverage']:.0%} of the image",
    ]


def unwrap_lines(report: Report) -> list[str]:
    return [*_shared_lines(report), f"Took {report['seconds']:.1f} s"]


def analysis_lines(report: Report) -> list[str]:
    low, high = report["density_range"]
    lines = [
        f"{_number(report['density'])} px per unit",
        f"90% within {_number(low)} to {_number(high)}",
        *_shared_lines(report),
    ]
    return lines + [f"{report['overlap']:.1%} overlaps"] * (report["overlap"] > 0)


def rebake_lines(report: Report) -> list[str]:
    width, height = report["image_size"]
    return [
        f"Baked {', '.join(report['images'])}",
        f"{width} by {height} px, for {counted(len(report['objects']), 'object')}",
        f"Took {report['seconds']:.1f} s",
    ]


def register_lines(report: Report) -> list[str]:
    return [
        f"Mean error {report['mean_error']:.2g}",
        f"Worst error {report['worst_error']:.2g}",
        f"Area energy {report['energy']:.2g}",
        counted(report["folds"], "fold") if report["folds"] else "No folds",
    ]


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

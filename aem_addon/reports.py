"""The figures that operators store as JSON, and the words that an artist reads them in."""

import json
from typing import Any

VERSION = 1
Report = dict[str, Any]


def dump(report: Report) -> str:
    """The report as JSON, with its format version."""
    return json.dumps({"version": VERSION, **report}, allow_nan=False)


def load(text: str) -> Report | None:
    """None if there is no report, or one that a later release wrote."""
    try:
        report = json.loads(text)
    except ValueError:
        return None
    return report if isinstance(report, dict) and report.get("version") == VERSION else None


def counted(count: int, noun: str) -> str:
    """Such as "1 fold" or "1,200 folds"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _shared_lines(report: Report) -> list[str]:
    shear = report["shear"]
    room = "tiles" if report.get("tiles", 1) > 1 else "image"
    verdict = "low" if shear < 1.4 else "visible" if shear < 2.5 else "strong"
    lines = [
        f"Texel share varies by {report['weighted_sd']:.1%}",
        f"Shear is {verdict}: {shear:.2f}",
        counted(report["folds"], "fold") if report["folds"] else "No folds",
        f"{counted(report['islands'], 'island')}, {report['coverage']:.0%} of the {room}",
    ]
    if "seam_length" in report:  # not in release 1.0
        lines.insert(2, f"Worst 1%: above {report['worst_shear']:.2f}")
        lines.append(f"Seams are {_number(report['seam_length'])} units long")
    return lines


def unwrap_lines(report: Report) -> list[str]:
    """An unwrap report in short lines, for the panel and the console."""
    return [*_shared_lines(report), f"Took {report['seconds']:.1f} s"]


def split_lines(report: Report) -> list[str]:
    """What an unwrap report has to say about a mesh with split vertices."""
    if report.get("pieces", 0) <= report["islands"]:
        return []
    return [f"The mesh is split along old seams, so Blender's UV editor and brushes see {report['pieces']:,} pieces"]


def analysis_lines(report: Report) -> list[str]:
    """An analysis report in short lines, for the panel and the console."""
    low, high = report["density_range"]
    lines = [
        f"{_number(report['density'])} px per unit",
        f"90% within {_number(low)} to {_number(high)}",
        *_shared_lines(report),
    ]
    return [*lines, f"{report['overlap']:.1%} overlaps"] if report["overlap"] else lines


def _bake_lines(report: Report) -> list[str]:
    (width, height), tiles = report["image_size"], len(report.get("tiles", ()))
    lines = [
        f"Baked {', '.join(report['images'])}",
        f"{width} by {height} px" + (f", in {tiles} tiles" if tiles > 1 else ""),
    ]
    if report.get("psnr"):
        lines.append(f"Colours are true to {report['psnr']:.1f} dB")
    if "sources" in report:
        mean, largest = (_number(report[name]) for name in ("mean_deviation", "largest_deviation"))
        lines.append(f"Off the scan by {mean} units, and {largest} at worst")
        if report["missing_texels"]:
            lines.append(f"{counted(report['missing_texels'], 'texel')} without a source")
    return lines


def rebake_lines(report: Report) -> list[str]:
    """A re-bake report in short lines, for the panel and the console."""
    return [*_bake_lines(report), f"Took {report['seconds']:.1f} s, for {counted(len(report['objects']), 'object')}"]


def asset_lines(report: Report) -> list[str]:
    """An asset's report in short lines, for the panel and the console."""
    lines = [f"{counted(report['triangles'], 'triangle')}, from {report['source_triangles']:,}"]
    if report["crumbs"]:
        lines.append(f"{counted(report['crumbs'], 'crumb')} dropped")
    return [*lines, *_bake_lines(report), f"Took {report['seconds']:.1f} s"]


def register_lines(report: Report) -> list[str]:
    """A registration report in short lines, for the panel and the console."""
    if "fit" not in report:  # from release 1.0
        return [f"Mean landmark error {report['mean_error']:.2g}"]
    lines = [
        "Fit: whole" if report["fit"] == "WHOLE" else "Fit: overlap",
        f"{report['matched_share']:.0%} of the source matched",
        counted(report["creased"], "creased face") if report["creased"] else "No creased faces",
        f"{report['strained_share']:.0%} strained 2 to 1 or more",
    ]
    return [*lines, counted(report["folds"], "fold")] if report["folds"] else lines


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

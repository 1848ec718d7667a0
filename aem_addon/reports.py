"""The figures that operators store as JSON, and the words that an artist reads them in."""

import json
from dataclasses import dataclass
from typing import Any, Final, TypeVar, cast

from ..solver.core.verdict import VERDICTS, Verdict
from .report_types import (
    AnalysisReport,
    AssetReport,
    BakeReport,
    CollectionReport,
    ExportReport,
    MapFigures,
    MendReport,
    RatingFigures,
    RegisterReport,
    Report,
    Step,
    UnwrapReport,
)

VERSION = 1
Kind = TypeVar("Kind", bound=Report)
ASSET: Final = "ASSET"
SCAN_BAKE: Final = "SCAN_BAKE"
REBAKE: Final = "REBAKE"
UNWRAP: Final = "UNWRAP"
VERDICT_LABELS: dict[Verdict, str] = {"good": "Good", "check": "Check it", "poor": "Poor"}
REMEDIES = {"mesh": "More triangles", "images": "A larger texture", "crumbs": "Keeping the small pieces"}
GOOD_PSNR, FLAWLESS_PSNR = 27, 50  # dB
GOOD_OUTLINE = 0.03
# Each unit with its length in metres, and the least length that it is used for.
METRIC = (("km", 1000, 1000), ("m", 1, 1), ("cm", 0.01, 0.1), ("mm", 0.001, 1e-5), ("\u00b5m", 1e-6, 0))
IMPERIAL = (("ft", 0.3048, 0.3048), ("in", 0.0254, 0))


@dataclass(frozen=True)
class Units:
    """A scene's units of length."""

    system: str = "NONE"
    scale: float = 1.0  # metres in one of Blender's units

    @classmethod
    def of(cls, scene: Any) -> "Units":
        return cls(scene.unit_settings.system, scene.unit_settings.scale_length)

    def length(self, value: float) -> str:
        """Format a length, such as "0.7 mm"."""
        name, size = self.unit_for(value)
        return f"{_number(value / size)} {name or 'units'}"

    def unit_for(self, value: float) -> tuple[str, float]:
        """Return the unit that suits this length, and its size in Blender's units.

        It has no name if the scene has none.
        """
        if self.system == "NONE":
            return "", 1.0
        table = METRIC if self.system == "METRIC" else IMPERIAL
        metres = value * self.scale or 1
        return next((name, size / self.scale) for name, size, least in table if metres >= least)


NO_UNITS = Units()


def dump(report: Report) -> str:
    """Serialize a report as JSON, with its format version."""
    return json.dumps({"version": VERSION, **report}, allow_nan=False)


def load(text: str, kind: type[Kind]) -> Kind | None:
    """Parse a stored report, typed as this `kind`.

    Returns None if there is none, or one that a later release wrote.
    """
    try:
        report = json.loads(text)
    except ValueError:
        return None
    return cast(Kind, report) if isinstance(report, dict) and report.get("version") == VERSION else None


def require(text: str, kind: type[Kind]) -> Kind:
    """Parse a report that is known to be there."""
    report = load(text, kind)
    if report is None:
        raise ValueError(f"No {kind.__name__} is stored")
    return report


def step_of(report: BakeReport) -> Step:
    """Tell which button made a bake's report. Release 1.1 did not say."""
    if "step" in report:
        return report["step"]
    if "crumbs" in report:
        return ASSET
    return SCAN_BAKE if "sources" in report else REBAKE


def counted(count: int, noun: str) -> str:
    """Format a count with its noun, such as "1 fold" or "1,200 folds"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def file_size(count: int) -> str:
    """Format a number of bytes, such as "1.2 MB" or "198 kB"."""
    return f"{count / 1e6:.1f} MB" if count >= 1e6 else f"{count / 1e3:.0f} kB"


def rating_figures(rating: Any) -> RatingFigures:
    """Convert the solver's `Rating` to the figures of a report."""
    return {
        "verdict": rating.verdict,
        "likeness": rating.whole,
        "subject_likeness": rating.subject,
        "finish_likeness": rating.finish,
        "outline": rating.outline,
    }


def _shared_lines(report: MapFigures, tiles: int, units: Units) -> list[str]:
    room = "tiles" if tiles > 1 else "image"
    lines = [
        f"Texel share varies by {report['weighted_sd']:.1%}",
        f"Shear: a circle becomes a {report['shear']:.2f} to 1 oval",
        counted(report["folds"], "fold") if report["folds"] else "No folds",
        f"{counted(report['islands'], 'island')}, {report['coverage']:.0%} of the {room}",
    ]
    if "seam_length" in report:  # not in release 1.0
        lines.insert(2, f"In the worst 1%, over {report['worst_shear']:.2f} to 1")
        lines.append(f"Seams are {units.length(report['seam_length'])} long")
    return lines


def unwrap_lines(report: UnwrapReport, units: Units = NO_UNITS) -> list[str]:
    """Format an unwrap's report as short lines, for the panel and the console."""
    return [*_shared_lines(report, report.get("tiles", 1), units), f"Took {report['seconds']:.1f} s"]


def split_lines(report: UnwrapReport) -> list[str]:
    """Format what an unwrap's report says about a mesh with split vertices."""
    if report.get("pieces", 0) <= report["islands"]:
        return []
    return [f"The mesh is split along old seams, so Blender's UV editor and brushes see {report['pieces']:,} pieces"]


def analysis_lines(report: AnalysisReport, units: Units = NO_UNITS) -> list[str]:
    """Format an analysis as short lines, for the panel and the console."""
    low, high = report["density_range"]
    name, size = units.unit_for(1 / units.scale)
    lines = [
        f"{_number(report['density'] * size)} px per {name or 'unit'}",
        f"90% within {_number(low * size)} to {_number(high * size)}",
        *_shared_lines(report, report.get("tiles", 1), units),
    ]
    return [*lines, f"{report['overlap']:.1%} overlaps"] if report["overlap"] else lines


def _bake_lines(report: BakeReport) -> list[str]:
    width, height = report["image_size"]
    tiles = len(report.get("tiles", ()))
    lines = [
        f"Baked {', '.join(report['images'])}",
        f"{width} by {height} px" + (f", in {tiles} tiles" if tiles > 1 else ""),
    ]
    if report.get("psnr"):
        lines.append(f"Likeness to the old colours: {report['psnr']:.1f} dB")
    if report.get("missing_texels"):
        lines.append(f"{counted(report['missing_texels'], 'texel')} filled from their surroundings")
    return lines


def _verdict_lines(report: BakeReport) -> list[str]:
    if "verdict" not in report:
        return []
    if not report["likeness"]:
        return [f"{VERDICT_LABELS[report['verdict']]}: nothing of the scan can be seen, so it was not compared"]
    lines = [_likeness_line(report, "scan")]
    if report["subject_likeness"] is not None:
        lines.append(f"In a close-up of its subject: {report['subject_likeness']:.1f} dB")
    return [*lines, *_other_rating_lines(report), *filter(None, [remedy(report)])]


def _likeness_line(report: RatingFigures, original: str) -> str:
    figure = f"{report['likeness']:.1f} dB, where {GOOD_PSNR} is good and {FLAWLESS_PSNR} flawless"
    return f"{VERDICT_LABELS[report['verdict']]}. Likeness to the {original}: {figure}"


def remedy(report: BakeReport) -> str:
    """Say what would make a bake from a scan more like it, or return "" if it is flawless."""
    if min(report["likeness"], report["subject_likeness"] or FLAWLESS_PSNR) >= FLAWLESS_PSNR:
        return ""
    is_own_mesh = report["cause"] == "mesh" and step_of(report) != ASSET
    return f"{'A mesh nearer to the whole scan' if is_own_mesh else REMEDIES[report['cause']]} would help most"


def _other_rating_lines(report: RatingFigures) -> list[str]:
    likeness = report.get("finish_likeness", FLAWLESS_PSNR)  # from release 1.3
    lines = [f"Roughness and metal: {likeness:.1f} dB"] if 0 < likeness < FLAWLESS_PSNR else []
    if report.get("outline", 0) >= GOOD_OUTLINE:
        lines.append(f"The outline differs by {report['outline']:.1%}, where under {GOOD_OUTLINE:.0%} is good")
    return lines


def _deviation_lines(report: BakeReport, units: Units) -> list[str]:
    if "sources" not in report:
        return []
    mean = units.length(report["mean_deviation"])
    return [f"Off the scan by {mean} on average; 99.9% is within {units.length(report['largest_deviation'])}"]


def rebake_lines(report: BakeReport, units: Units = NO_UNITS) -> list[str]:
    """Format a re-bake's report as short lines, for the panel and the console."""
    took = f"Took {report['seconds']:.1f} s, for {counted(len(report['objects']), 'object')}"
    return [*_verdict_lines(report), *_bake_lines(report), *_deviation_lines(report, units), took]


def asset_lines(report: AssetReport, units: Units = NO_UNITS, with_images: bool = True) -> list[str]:
    """Format an asset's report as short lines, for the panel and the console."""
    lines = _verdict_lines(report) if with_images else []
    lines.append(f"{counted(report['triangles'], 'triangle')}, from {report['source_triangles']:,}")
    if report["crumbs"]:
        lines.append(f"{counted(report['crumbs'], 'small loose piece')} dropped")
    if report.get("invented_share"):
        lines.append(_invented_line(report["invented_share"]))
    if report.get("interior"):
        lines.append("Taken for a room, which is seen from inside")
    lines += _deviation_lines(report, units)
    if with_images:
        lines += _bake_lines(report)
    return [*lines, f"Took {report['seconds']:.1f} s"]


def _invented_line(share: float) -> str:
    return f"{share:.1%} of the surface is invented" if share >= 0.001 else "Under 0.1% of the surface is invented"


def mend_lines(report: MendReport) -> list[str]:
    """Format the report of Mend Scan as short lines, for the panel and the console."""
    lines = [_invented_line(report["invented_share"]) if report["invented_share"] else "Nothing is invented"]
    if report["dropped_share"] >= 0.001:
        lines.append(f"Dropped {report['dropped_share']:.1%} of the scan")
    if report["holes"]:
        lines.append(f"Closed {counted(report['holes'], 'hole')}")
    if report["outlines"]:
        lines.append("The scan's own outline stays open")
    else:
        lines.append(counted(report["open_edges"], "open edge") if report["open_edges"] else "Watertight")
    if report["is_delit"]:
        lines.append("Soft shading is taken out. Hard shadows may stay")
    return [*lines, f"Took {report['seconds']:.1f} s"]


def level_line(report: AssetReport) -> str:
    """Format the report of a further level of detail as one line."""
    size = f"{counted(report['triangles'], 'triangle')}, {report['image_size'][0]} px"
    return f"Level {report['level']}: {size}, likeness {report['likeness']:.1f} dB"


def export_lines(report: ExportReport) -> list[str]:
    """Format an export's report as short lines, for the panel and the console."""
    return [
        f"Wrote '{report['file']}': {file_size(report['bytes'])}",
        _likeness_line(report, report["compared_with"]),
        *_other_rating_lines(report),
        f"{counted(report['triangles'], 'triangle')}, {report['image_side']} px",
    ]


def register_lines(report: RegisterReport) -> list[str]:
    """Format a registration's report as short lines, for the panel and the console."""
    if "fit" not in report:  # from release 1.0
        return [f"Mean landmark error {report['mean_error']:.2g}"]
    lines = [
        "Fit: whole" if report["fit"] == "WHOLE" else "Fit: overlap",
        f"{report['matched_share']:.0%} of the source matched",
        counted(report["creased"], "creased face") if report["creased"] else "No creased faces",
        f"{report['strained_share']:.0%} stretched to double or half",
    ]
    if "verdict" in report:  # from release 1.2
        lines.insert(2, f"{report['covered_share']:.0%} of the target covered")
        lines.insert(0, _match_verdict(report))
    if report.get("intersecting"):
        lines.append(counted(report["intersecting"], "self-intersecting face"))
    return [*lines, counted(report["folds"], "flipped face")] if report["folds"] else lines


def _match_verdict(report: RegisterReport) -> str:
    return VERDICT_LABELS[report["verdict"]] + (", as a mirror image" if report["mirrored"] else "")


def collection_lines(report: CollectionReport) -> list[str]:
    """Format a collection's report with a line for each target, the worst first."""
    targets = sorted(report["targets"], key=lambda each: -VERDICTS.index(each["verdict"]))
    return [f"{each['target']}: {_match_verdict(each)}" for each in targets]


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

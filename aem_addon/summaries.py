"""Each report in an artist's words: a verdict, and one line of advice. The panels fold its figures away."""

from dataclasses import dataclass

from ..solver.core.verdict import Verdict, worst_verdict
from . import reports
from .report_types import BakeReport, CollectionReport, ExportReport, MendReport, RegisterReport, UnwrapReport

LOOKS: dict[Verdict, str] = {"good": "looks like the", "check": "differs from the", "poor": "is unlike the"}
MATCHES: dict[Verdict, str] = {
    "good": "the shapes match",
    "check": "the match is in doubt",
    "poor": "the match is likely wrong",
}
STRONG_SHEAR = 2.0


@dataclass(frozen=True)
class Summary:
    """What a panel shows of a report before it is unfolded. A report's first warning takes the place of the advice."""

    verdict: Verdict | None  # None where the warnings have to tell
    headline: str
    advice: str = ""

    @classmethod
    def rated(cls, verdict: Verdict, finding: str, advice: str = "") -> "Summary":
        return cls(verdict, f"{reports.VERDICT_LABELS[verdict]}: {finding}", advice)


def of_unwrap(report: UnwrapReport, has_automatic_seams: bool) -> Summary:
    """Summarize an unwrap. Its texels may be uneven on purpose, so only a warning doubts them."""
    if report["folds"]:
        return Summary.rated("poor", f"{reports.counted(report['folds'], 'face')} folded over")
    if report["shear"] > STRONG_SHEAR:
        advice = "Lower Max Shear, or mark more seams" if has_automatic_seams else "Atlas stretches less"
        return Summary.rated("check", "textures will be stretched", advice)
    finding = f"{reports.counted(report['islands'], 'island')}, no folds"
    return Summary(None, finding) if report["warnings"] else Summary.rated("good", finding)


def of_bake(report: BakeReport) -> Summary:
    """Summarize an asset or a bake. One from the mesh's own textures has no verdict."""
    if "verdict" not in report:
        return Summary(None if report["warnings"] else "good", "The textures have moved")
    verdict = report["verdict"]
    if not report["likeness"]:
        return Summary.rated(verdict, "nothing of the scan can be seen")
    return Summary.rated(verdict, f"it {LOOKS[verdict]} scan", reports.remedy(report))


def of_export(report: ExportReport) -> Summary:
    """Summarize an exported file."""
    verdict = report["verdict"]
    advice = f"{reports.file_size(report['bytes'])} in '{report['file']}'"
    return Summary.rated(verdict, f"it {LOOKS[verdict]} {report['compared_with']}", advice)


def of_mending(report: MendReport) -> Summary:
    """Summarize a mended copy, which nothing can be compared with."""
    state = "partly open" if report["open_edges"] else "watertight"
    return Summary(None if report["warnings"] else "good", f"Mended, and {state}", reports.mend_lines(report)[0])


def of_match(report: RegisterReport) -> Summary:
    """Summarize a registration. Releases 1.0 and 1.1 stored no verdict."""
    if "verdict" not in report:
        return Summary(None, "Register again for a verdict")
    advice = "The target is a mirror image" if report["mirrored"] else ""
    return Summary.rated(report["verdict"], MATCHES[report["verdict"]], advice)


def of_collection(report: CollectionReport) -> Summary:
    """Summarize the registrations onto several targets."""
    verdicts = [each["verdict"] for each in report["targets"]]
    doubted = [each["target"] for each in report["targets"] if each["verdict"] != "good"]
    headline = f"{verdicts.count('good')} of {len(verdicts)} matches are good"
    return Summary(worst_verdict(verdicts), headline, f"Look at '{doubted[0]}'" if doubted else "")

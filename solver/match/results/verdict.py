"""Whether a match can be trusted, and where a landmark would help.

Landmarks fix the pose, and are no evidence that the shapes are alike. Enough of them do say that the user wants unlike
shapes matched, and then only a damaged morph is poor.
"""

from dataclasses import dataclass

from ...core.verdict import Verdict, worst_verdict
from .. import tuning
from ..inputs.specimen import Specimen
from ..pose.alignment import Alignment, mirror_fits_better
from .evidence import Evidence

UNLIKE = "The two shapes have unlike features"
TORN = "The morph is strained or torn"
DOUBLED = "Two parts of the source land on one part of the target"
APART = "The meshes have little in common"


@dataclass(frozen=True)
class Judgement:
    """The verdict on a match, with its reasons."""

    verdict: Verdict
    doubts: tuple[str, ...]

    @classmethod
    def of(cls, verdicts: dict[str, Verdict]) -> "Judgement":
        """Combine the verdicts on several doubts."""
        return cls(worst_verdict(verdicts.values()), tuple(doubt for doubt, each in verdicts.items() if each != "good"))


def judge_directed(evidence: Evidence, matched_share: float) -> Judgement:
    """Judge a match that the user has directed."""
    return Judgement.of(
        {
            UNLIKE: tuning.DIRECTED_RELIEF_LIMITS.judge(evidence.relief_mismatch),
            APART: tuning.MARKED_UNMATCHED_LIMITS.judge(1 - max(matched_share, evidence.covered_share)),
            TORN: worst_verdict(
                [
                    tuning.DIRECTED_TORN_LIMITS.judge(evidence.torn_share),
                    tuning.CREASED_LIMITS.judge(evidence.creased_share),
                ]
            ),
            DOUBLED: tuning.DOUBLED_LIMITS.judge(evidence.doubled_share),
        }
    )


def judge_found(evidence: Evidence, matched_share: float, source: Specimen, alignment: Alignment) -> Judgement:
    """Judge a match that the shapes have decided. Unlike features together with another doubt make it poor."""
    pose = alignment.pose
    unmatched_limits = tuning.UNMATCHED_LIMITS if pose else tuning.MARKED_UNMATCHED_LIMITS
    if pose:
        needs_mirror = pose.needs_mirror
    else:
        needs_mirror = evidence.relief_mismatch > tuning.EXACT_RELIEF and mirror_fits_better(source, alignment.target)
    verdicts: dict[str, Verdict] = {
        "The source's mirror image fits better, which the option Mirror allows": "check" if needs_mirror else "good",
        "Another pose fits about as well": "check" if pose and pose.is_ambiguous else "good",
        "The two shapes are unlike in every pose": tuning.MISFIT_LIMITS.judge(pose.similarity.misfit if pose else 0),
        APART: unmatched_limits.judge(1 - max(matched_share, evidence.covered_share)),
        TORN: tuning.TORN_LIMITS.judge(evidence.torn_share),
        DOUBLED: tuning.DOUBLED_LIMITS.judge(evidence.doubled_share),
    }
    likeness = tuning.RELIEF_LIMITS.judge(evidence.relief_mismatch)
    verdicts[UNLIKE] = "poor" if likeness != "good" and set(verdicts.values()) != {"good"} else likeness
    skipped = "A part of the target is not followed, such as an open jaw"
    return Judgement.of(verdicts | {skipped: tuning.SKIPPED_LIMITS.judge(evidence.skipped_share)})

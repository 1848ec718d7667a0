"""The verdict on a result, which assets, bakes and registrations share. This module does not import NumPy."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

Verdict = Literal["good", "check", "poor"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)  # from the best to the worst


@dataclass(frozen=True)
class Limits:
    """The values of a figure from which a result is to be checked, and is poor. They fall if more is better."""

    check: float
    poor: float

    def judge(self, value: float) -> Verdict:
        """Return the verdict that this figure alone gives."""
        sign = 1 if self.check < self.poor else -1
        if sign * value >= sign * self.poor:
            return "poor"
        return "check" if sign * value >= sign * self.check else "good"


def worst_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the worst of these verdicts, or "good" if there are none."""
    return max(verdicts, key=VERDICTS.index, default="good")

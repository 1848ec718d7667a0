"""The ways in which a file fails."""

from pathlib import Path

from ..status import Refusal


class Unreadable(Refusal):
    pass


class Unwritable(Refusal):
    pass


def cut_off(path: Path, evidence: str) -> Unreadable:
    return Unreadable(f"'{path}' is incomplete: {evidence}. Copy or export it again")

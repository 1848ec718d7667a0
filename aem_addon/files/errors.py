"""The ways in which a file fails."""

from pathlib import Path

from ..status import Refusal


class Unreadable(Refusal):
    """An input is absent, damaged or of the wrong kind."""

    pass


class Unwritable(Refusal):
    """An output cannot be written."""

    pass


def cut_off(path: Path, evidence: str) -> Unreadable:
    """The error for an incomplete file."""
    return Unreadable(f"'{path}' is incomplete: {evidence}. Copy or export it again")


def require_size(path: Path, promised: int) -> None:
    """Refuse a file that is shorter."""
    size = path.stat().st_size
    if size < promised:
        raise cut_off(path, f"it should have {promised:,} bytes, and has {size:,}")

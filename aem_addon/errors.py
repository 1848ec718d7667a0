"""The errors that the add-on raises on purpose."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Culprits:
    """Elements at fault, on the object with this `session_uid`."""

    uid: int
    vertices: Sequence[int] = ()
    polygons: Sequence[int] = ()


class Refusal(Exception):
    """Why an operator did nothing, in words that name the cause and the fix."""

    def __init__(self, message: str, culprits: Sequence[Culprits] = ()) -> None:
        super().__init__(message)
        self.culprits = tuple(culprits)


class Unreadable(Refusal):
    """An input is absent, damaged or of the wrong kind."""


class Unwritable(Refusal):
    """An output cannot be written."""


class UsageError(Refusal):
    """The arguments do not fit the files."""

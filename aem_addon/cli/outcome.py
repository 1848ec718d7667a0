"""Exit codes, and what a command prints."""

import ctypes
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from enum import IntEnum
from pathlib import Path

from ..errors import Refusal, Unreadable, Unwritable, UsageError


class Exit(IntEnum):
    """The exit codes of the commands, which docs/command-line.md lists."""

    DONE = 0
    REFUSED = 1
    USAGE = 2
    UNREADABLE = 3
    UNWRITABLE = 4


def print_error(refusal: Refusal) -> Exit:
    """Print the error, and return its exit code."""
    print(f"error: {refusal}", file=sys.stderr)
    codes = {UsageError: Exit.USAGE, Unreadable: Exit.UNREADABLE, Unwritable: Exit.UNWRITABLE}
    return codes.get(type(refusal), Exit.REFUSED)


def print_result(written: str, lines: list[str], warnings: list[str]) -> None:
    """Print what was written, its figures and its warnings."""
    print(f"Wrote {written}", *lines, *(f"Warning: {warning}" for warning in warnings), sep="\n  ")


@contextmanager
def quiet_output(is_verbose: bool) -> Iterator[None]:
    """Drop what Blender, its renderers and its exporters print, from Python and from C, unless `is_verbose`."""
    if is_verbose:
        yield
        return
    _flush()
    kept = {number: os.dup(number) for number in (1, 2)}
    with Path(os.devnull).open("wb") as void:
        for number in kept:
            os.dup2(void.fileno(), number)
    try:
        # In a Windows console, Python's own streams raise once their descriptors lead elsewhere.
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            yield
    finally:
        _flush()
        for number, copy in kept.items():
            os.dup2(copy, number)
            os.close(copy)


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)

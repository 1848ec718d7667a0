"""What the panels show of the running job and the last error, and what a repack reuses. None of it is saved."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..solver.helpers import Islands, Job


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


@dataclass(frozen=True)
class Failure:
    """The last refusal, which the panel shows under the operator's button."""

    operator: str
    message: str
    culprits: tuple[Culprits, ...] = ()


@dataclass
class Running:
    """The job in the worker, and its progress."""

    operator: str
    job: "Job" = field(repr=False)
    stage: str = "Starting"
    fraction: float = 0.0


@dataclass(frozen=True)
class LastUnwrap:
    """The solver's arguments, and its islands before they were packed."""

    arguments: dict[str, Any]
    islands: "Islands"


last_unwrap: LastUnwrap | None = None
failure: Failure | None = None
running: Running | None = None


def stop_job() -> None:
    """Kill the worker, if there is one."""
    global running
    if running:
        running.job.close()
    running = None

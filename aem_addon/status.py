"""The running job, the last error, and what the next job can reuse. None of it is saved."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import bpy

from .errors import Culprits

if TYPE_CHECKING:
    from ..solver.core.worker import Job
    from ..solver.helpers import Islands, Options, StageResults


@dataclass(frozen=True)
class Failure:
    """The last refusal, which the panel shows under the operator's button."""

    button: str
    owner: int  # the `session_uid` of the mesh that was active, for which alone it is shown
    message: str
    culprits: tuple[Culprits, ...] = ()


@dataclass
class Running:
    """The job in the worker, and its progress. There is no `job` yet while large images are being read."""

    button: str
    job: "Job | None" = field(repr=False)
    stage: str = "Starting"
    fraction: float = 0.0


@dataclass(frozen=True)
class LastUnwrap:
    """The islands of the last unwrap before they were packed, and what they were made from."""

    inputs: bytes  # the digest of all that they depend on
    options: "Options"  # that they were last packed with
    islands: "Islands"


last_unwrap: LastUnwrap | None = None
last_asset: "StageResults" = {}  # its meshes and UV maps, which an update may take over
last_compared = 0  # the `session_uid` of the light mesh that was last flipped to its scan
failure: Failure | None = None
running: Running | None = None
spare: "Job | None" = None  # a worker that waits for the next job


def stop_job() -> None:
    """Kill the worker, if there is one."""
    global running
    if running and running.job:
        running.job.close()
    running = None


def take_worker(needs_blender: bool) -> "Job":
    """Return the spare worker if it suits, or else a new one."""
    from ..solver.core.worker import Job

    global spare
    blender = bpy.app.binary_path if needs_blender else None
    if spare and not (spare.is_waiting and spare.blender == blender):
        drop_spare()
    job = spare or Job(blender)
    spare = None
    return job


def warm_up() -> None:
    """Start a worker, so that it loads SciPy ahead of its job."""
    global spare
    with suppress(Exception):  # the job then starts one itself, and reports what is wrong
        spare = take_worker(needs_blender=False)


def drop_spare() -> None:
    """End the waiting worker, if there is one."""
    global spare
    if spare:
        spare.close()
    spare = None


FROM_SCAN = "aem.rebake from a scan"  # its second button

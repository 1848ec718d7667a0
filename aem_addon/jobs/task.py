"""A solver call with its way back into the scene."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from ...solver import MeshError, SolverError
from ...solver.core.worker import Job
from ...solver.helpers import Ints
from .. import status
from ..errors import Culprits, Refusal
from ..provenance import seals
from ..reports import Units
from ..scene.snapshot import Snapshot
from ..scene.workplace import Workplace, writable
from ..typed import Context

Messages = tuple[list[str], list[str]]  # the result in words, and warnings


class Task:
    """An operator's work, in three steps: read, solve and write.

    It keeps arrays and ids only: references to Blender's data die with undo and mode switches.
    """

    call: partial[Any] | None = None  # the solver's function with its arguments; None if there is nothing to compute
    snapshots: list[Snapshot]  # of all that it reads,
    written: list[Snapshot]  # and of the objects that `commit` changes
    is_routine = False  # whether what it does to an asset's mesh is no work that an update has to keep
    replaces_file = False  # whether `call` has to run in a Blender of its own, even for a script

    def __init__(self, context: Context) -> None:
        self._start = perf_counter()
        self.workplace = Workplace.of(context)
        self.units = Units.of(context.scene)
        self.is_fresh = True

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    def commit(self, context: Context, result: Any, /) -> Messages:
        """Check all that can fail, and only then write."""
        raise NotImplementedError

    def culprits(self, error: MeshError) -> list[Culprits]:
        """Return the elements that an error names, by object.

        The solver numbers the vertices and faces of all snapshots in a row.
        """
        vertex_starts = np.cumsum([0] + [len(snapshot.local) for snapshot in self.snapshots])
        face_starts = np.cumsum([0] + [len(snapshot.loops) for snapshot in self.snapshots])
        return [
            found
            for index, snapshot in enumerate(self.snapshots)
            for found in snapshot.culprits(
                own_indices(error.vertices, vertex_starts, index), own_indices(error.faces, face_starts, index)
            )
        ]

    def start(self) -> Job:
        job = status.take_worker(self.replaces_file)
        job.submit(self.call)
        return job

    def solve(self) -> Any:
        """Compute the result in this process, for a caller that can wait."""
        if not self.call:
            return None
        if not self.replaces_file:
            return self.call()
        with closing(self.start()) as job:
            return job.result()

    def finish(self, context: Context, solve: Callable[[], Any], is_fresh: bool) -> Messages:
        """Write the result to the scene. Unless `is_fresh`, the user may have changed the scene since it was read."""
        try:
            result = solve()
        except MeshError as error:
            raise Refusal(str(error), self.culprits(error)) from error
        self.is_fresh = is_fresh
        with writable(context, [snapshot.object for snapshot in self.written]):
            if not is_fresh:
                self.workplace.view_layer.update()
                for snapshot in self.snapshots:
                    snapshot.require_unchanged()
            return self._commit_and_reseal(context, result)

    def _commit_and_reseal(self, context: Context, result: Any) -> Messages:
        objects = [snapshot.object for snapshot in self.written] if self.is_routine else []
        unedited = [obj for obj in objects if not seals.is_mesh_edited(obj)]
        messages = self.commit(context, result)
        for obj in unedited:
            seals.seal_mesh(obj)
        return messages


@contextmanager
def as_refusals() -> Iterator[None]:
    """Turn the solver's errors, and a lack of memory, into a `Refusal`."""
    try:
        yield
    except SolverError as error:
        raise Refusal(str(error)) from error
    except MemoryError as error:
        raise Refusal(
            "There is not enough memory. Close other programs, or use a lighter mesh or a smaller image"
        ) from error


def own_indices(indices: Ints, starts: Ints, index: int) -> Ints:
    """Return the indices that belong to one of several joined arrays, counted from its start."""
    return indices[(indices >= starts[index]) & (indices < starts[index + 1])] - starts[index]

"""A solver call with its way back into the scene."""

from collections.abc import Callable
from time import perf_counter
from typing import Any

from bpy.types import Context

from ...solver import MeshError
from ..scene.meshes import Snapshot, object_mode
from ..status import Culprits, Refusal

Told = tuple[list[str], list[str]]  # the result in words, and warnings


class Task:
    """It keeps arrays and ids only: references to Blender's data die with undo and mode switches."""

    function: Callable[..., Any]
    arguments: dict[str, Any]
    snapshots: list[Snapshot]

    def __init__(self) -> None:
        self._start = perf_counter()

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    def commit(self, context: Context, result: Any) -> Told:
        """Check all that can fail, and only then write."""
        raise NotImplementedError

    def culprits(self, error: MeshError) -> list[Culprits]:
        return self.snapshots[0].culprits(error.vertices, error.faces)

    def finish(self, context: Context, solve: Callable[[], Any], is_fresh: bool) -> Told:
        """Unless `is_fresh`, the user may have changed the scene since it was read."""
        try:
            result = solve()
        except MeshError as error:
            raise Refusal(str(error), self.culprits(error)) from error
        with object_mode(context):
            if not is_fresh:
                for snapshot in self.snapshots:
                    snapshot.require_unchanged()
            return self.commit(context, result)

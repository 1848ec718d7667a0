"""Read large images a few at a time, so that the interface can show progress and take Esc between them.

Blender hands out pixels only on its main thread. So a job's reading of the scene stops with `Pause` once it has had
its turn, and starts again at the next timer event with the images that it has so far.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any, TypeVar

Result = TypeVar("Result")

TURN = 0.4  # seconds of reading images, after which no further one is started


class Pause(Exception):
    """The turn is over. Its text is the name of the next image."""


class Turns:
    """What one job has read so far."""

    def __init__(self) -> None:
        self.results: dict[Hashable, Any] = {}
        self.seconds = 0.0  # in this turn

    @contextmanager
    def next(self) -> Iterator[None]:
        """Within this, `in_turn` may raise `Pause`."""
        global _current
        self.seconds = 0.0
        _current = self
        try:
            yield
        finally:
            _current = None


_current: Turns | None = None


def in_turn(name: str, key: Hashable, read: Callable[[], Result]) -> Result:
    """`read` of the image with this `name`. `key` tells it from all other reading. A script never pauses."""
    turns = _current
    if not turns:
        return read()
    if key not in turns.results:
        if turns.seconds > TURN:
            raise Pause(name)
        start = perf_counter()
        turns.results[key] = read()
        turns.seconds += perf_counter() - start
    return turns.results[key]

"""Read large images a few at a time, so that the interface can show progress and take Esc between them.

Blender hands out pixels only on its main thread. So a job's reading of the scene stops with `SliceOver` once it has
used its time slice, and starts again at the next timer event with the images that it has so far.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any, TypeVar

Result = TypeVar("Result")

SLICE_SECONDS = 0.4  # of reading images, after which no further one is started


class SliceOver(Exception):
    """The turn is over. Its text is the name of the next image."""


class SlicedReader:
    """The images that one job has read so far."""

    def __init__(self) -> None:
        self.results: dict[Hashable, Any] = {}
        self.seconds = 0.0  # in this slice

    @contextmanager
    def next_slice(self) -> Iterator[None]:
        """Start a slice of time, within which `read_in_slice` may raise `SliceOver`."""
        global _current
        self.seconds = 0.0
        _current = self
        try:
            yield
        finally:
            _current = None


_current: SlicedReader | None = None


def read_in_slice(name: str, key: Hashable, read: Callable[[], Result]) -> Result:
    """Read the image with this `name`, unless an earlier slice has.

    `key` tells it from all other reading. A script never pauses.
    """
    reader = _current
    if not reader:
        return read()
    if key not in reader.results:
        if reader.seconds > SLICE_SECONDS:
            raise SliceOver(name)
        start = perf_counter()
        reader.results[key] = read()
        reader.seconds += perf_counter() - start
    return reader.results[key]

"""Progress reports and cancellation."""

from collections.abc import Callable
from dataclasses import dataclass

from .errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """The stage and the progress that a callback is told."""

    stage: str
    fraction: float  # of the whole job, from 0 to 1


Callback = Callable[[Progress], bool | None]  # returns True to cancel


class Reporter:
    """Reports one stage's own progress as its span of the whole job's, which never falls back."""

    def __init__(self, callback: Callback | None = None) -> None:
        self._callback = callback
        self._stage = ""
        self._start = 0.0
        self._width = 1.0
        self._reached = [0.0]  # shared by all spans

    def span(self, start: float, end: float, stage: str = "") -> "Reporter":
        """Return a reporter for the share from `start` to `end` of this one."""
        span = Reporter(self._callback)
        span._stage = stage or self._stage
        span._reached = self._reached
        span._start = self._start + start * self._width
        span._width = (end - start) * self._width
        span.report(0)
        return span

    def as_callback(self) -> Callback:
        """Return a callback that reports another function's own stages within this span."""
        return lambda progress: self.span(0, 1, progress.stage).report(progress.fraction)

    def report(self, fraction: float) -> None:
        """Tell the callback how much of this span is done. Raises `Cancelled` if it asks to stop."""
        self._reached[0] = max(self._reached[0], min(self._start + min(fraction, 1) * self._width, 1))
        if self._callback and self._callback(Progress(self._stage, self._reached[0])):
            raise Cancelled("Cancelled")

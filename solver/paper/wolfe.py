"""The paper's quadratic step, safeguarded by the strong Wolfe conditions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats

C1, C2 = 1e-4, 0.4  # the convergence proof needs 0 < c1 < c2 < 1/2
MAX_TRIALS = 40  # by then, the interval is down to rounding


@dataclass(frozen=True)
class Point:
    """The energy at one step length along a direction."""

    step: float
    value: float
    slope: float
    gradient: Floats


def wolfe_step(
    value: Callable[[float], float], evaluate: Callable[[float], Point], start: Point, last_step: float
) -> Point | None:
    """Find a point along a descent direction that meets both Wolfe conditions, or None if rounding hides it.

    The first trial is the minimum of the parabola through the start and the last step's length.
    After that, the interval known to hold such a point grows or shrinks.
    """
    step = _parabola_minimum(start, last_step, value(last_step)) or last_step
    low = start
    high = None
    for _ in range(MAX_TRIALS):
        trial = evaluate(step)
        if not trial.value <= start.value + C1 * step * start.slope or trial.value >= low.value:
            high = trial
        elif abs(trial.slope) <= -C2 * start.slope:
            return trial
        else:
            if trial.slope * ((high.step if high else np.inf) - low.step) >= 0:
                high = low
            low = trial
        if high is None:
            step *= 2
        else:
            width = high.step - low.step
            guess = _parabola_minimum(low, high.step, high.value) or low.step + width / 2
            step = low.step + width * float(np.clip((guess - low.step) / width, 0.1, 0.9))
    return None


def _parabola_minimum(known: Point, step: float, value: float) -> float | None:
    width = step - known.step
    rise = value - known.value - width * known.slope
    return known.step - known.slope * width**2 / (2 * rise) if 0 < rise < np.inf else None

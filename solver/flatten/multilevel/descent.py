"""The default optimizer: preconditioned Polak-Ribiere conjugate gradients with exact steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import inf, isfinite
from operator import iadd

import numpy as np

from ...core.arrays import Plane
from ...core.linear import Solve, inner
from ...core.progress import Reporter
from ..energy.terms import FaceTerm, Term
from ..tuning import (
    EASED_STEPS,
    GOAL_SHARE,
    MAX_AREA_ERROR,
    MAX_ERROR_RISE,
    MAX_STIFFENING,
    MIN_AREA_RATIO,
    PATIENCE_FACTOR,
    ROUGH_AREA_ERROR,
    SMOOTH_MODE_STEPS,
    UNFOLDING_STIFFENING,
)
from .preconditioner import BlockInverse, SmoothInverse
from .problem import Problem


@dataclass(frozen=True)
class StoppingRule:
    """A rule in relative errors, which depend on neither the mesh's size nor its scale."""

    tolerance: float  # on the root of the energy per unit of area: the area ratio's weighted SD
    progress: float  # stop when a round lowers that root by less than this share
    rounds: int
    steps: int = 20  # in a round; the preconditioner and the weights change between rounds
    retries: int = 0  # fresh starts after a stall, while the map is rough
    until_unfolded: bool = False  # also go on while a triangle is folded
    smooth: bool = True  # whether the error may have smooth modes, which need a factorization

    def reason(self, error: float, is_patient: bool, previous: float) -> str:
        """Return why to stop at this error, after a round that began with the `previous` one, or "" to go on."""
        needed = self.progress / (4 if is_patient else 1)
        if error <= self.tolerance:
            return "converged"
        return "stalled" if error > (1 - needed) * previous else ""


@dataclass(frozen=True)
class Solution:
    """A map, and how it was reached."""

    uv: Plane
    history: tuple[float, ...]  # the normalized authalic energy at total area pi
    iterations: int
    stop_reason: str  # "converged", "stalled" or "iteration limit"

    @property
    def area_error(self) -> float:
        """Return the area ratio's weighted SD at the last round."""
        return float(np.sqrt(self.history[-1] / np.pi))

    def followed_by(self, later: "Solution") -> "Solution":
        return Solution(
            later.uv, self.history + later.history[1:], self.iterations + later.iterations, later.stop_reason
        )


@np.errstate(over="ignore", invalid="ignore", divide="ignore")  # a round that overflows is taken back
def minimize(
    problem: Problem, uv: Plane, stopping: StoppingRule, reporter: Reporter, easing: Sequence[float] = ()
) -> Solution:
    """Lower the energy of an (n,) map. Both it and the result may have folds.

    `easing` gives higher weights of shear for some first rounds. The areas alone converge so much faster that they
    would leave needless shear behind.
    """
    descent = _Descent(problem, uv, stopping)
    shears = [weight for weight in easing if weight > problem.energy.shear] + [problem.energy.shear]
    last_round = len(shears) + stopping.rounds - 1
    history: list[float] = []
    for done in range(last_round + 1):
        if len(shears) > 1 and done < len(shears):
            descent.change_shear(shears[done])
        descent.measure()
        history.append(np.pi * descent.area_error**2)
        reason = descent.stop_reason()
        if reason or done == last_round:
            break
        is_eased = done + 1 < len(shears)
        steps = min(stopping.steps, EASED_STEPS) if is_eased else stopping.steps
        descent.run_round(steps, reporter.span(1 - 0.75**done, 1 - 0.75 ** (done + 1)))
    return Solution(descent.uv, tuple(history), descent.iterations, reason or "iteration limit")


class _Descent:
    """The state of `minimize`. Each round is `measure`, `stop_reason` and `run_round`."""

    def __init__(self, problem: Problem, uv: Plane, stopping: StoppingRule) -> None:
        charts = problem.charts
        self.uv = uv.copy()
        self.iterations = 0
        self.area_error = inf  # the area ratio's weighted SD
        self._stopping = stopping
        self._rim = problem.rim
        self._total_area = charts.area.sum()
        self._spacing = np.sqrt(self._total_area / len(charts.faces))
        self._face_term = FaceTerm(charts, problem.rim, problem.fit_scale, problem.energy.shear)
        self._terms: list[Term] = [self._face_term, *problem.energy.terms_besides_shear(charts)]
        self._directions = _Directions()
        self._smooth_inverse = SmoothInverse(problem)
        self._is_stale = False  # whether the smooth inverse is due before its time
        self._next_refresh = 0  # in steps
        self._retries = stopping.retries
        self._energy = inf
        self._previous_error = inf  # at the start of the last round
        self._previous_uv: Plane | None = None

    @property
    def _error(self) -> float:
        """Return the root of the whole energy per unit of area."""
        return np.sqrt(self._energy / self._total_area)

    def change_shear(self, weight: float) -> None:
        """Change the weight of shear, and restart, as the energy is then another."""
        self._face_term.shear = weight
        self._previous_error = inf
        self._restart()

    def _restart(self) -> None:
        self._directions = _Directions()
        self._is_stale = True

    def measure(self) -> None:
        """Compute the errors anew. A round that overflowed, or made the map much worse, is taken back."""
        self._rebase()
        if self._previous_uv is not None and not self._error < MAX_ERROR_RISE * self._previous_error:
            self.uv = self._previous_uv
            self._rebase()

    def _rebase(self) -> None:
        self._energy = sum(term.rebase(self.uv) for term in self._terms)
        self.area_error = np.sqrt(self._face_term.area_energy / self._total_area)

    def stop_reason(self) -> str:
        """Return why to stop, or "" to go on.

        A stall on a rough map uses up a retry, since a map that moved far needs a fresh start.
        """
        stopping = self._stopping
        is_patient = self.area_error > PATIENCE_FACTOR * stopping.tolerance
        reason = stopping.reason(self._error, is_patient, self._previous_error)
        is_rough = self.area_error > max(MAX_AREA_ERROR, self._error / np.sqrt(2))
        if reason == "stalled" and is_rough and self._retries:
            self._retries -= 1
            self._restart()
            return ""
        if stopping.until_unfolded and self._face_term.ratio.min() < MIN_AREA_RATIO:
            return ""
        return reason

    def run_round(self, steps: int, reporter: Reporter) -> None:
        """Take at most so many steps with one preconditioner."""
        stopping = self._stopping
        self._previous_error = self._error
        self._previous_uv = self.uv.copy()
        if stopping.until_unfolded:
            self._face_term.stiffen(UNFOLDING_STIFFENING)
        elif self.area_error < ROUGH_AREA_ERROR:
            self._face_term.stiffen(MAX_STIFFENING)
        inverses = self._preconditioner()
        goal = 0 if stopping.until_unfolded else GOAL_SHARE * stopping.tolerance**2 * self._total_area
        energy = self._energy
        for step in range(steps):
            reporter.report(step / steps)
            energy += self._step(inverses)
            self.iterations += 1
            is_accurate = energy > self._energy / 4  # below this, the sum of the steps' changes is too rough
            if is_accurate and energy < goal:
                break

    def _preconditioner(self) -> list[Solve]:
        """Return the inverses whose sum is the preconditioner."""
        inverses: list[Solve] = [BlockInverse(self._terms, self._rim, self._rim.tangents(self.uv))]
        if self._has_smooth_modes():
            if self._is_stale or self.iterations >= self._next_refresh:
                self._smooth_inverse.refresh(self.uv, self._face_term.shear)
                self._next_refresh += min(self._next_refresh + 20, 160)  # the map changes most at first
            inverses.append(self._smooth_inverse)
        self._is_stale = False
        return inverses

    def _has_smooth_modes(self) -> bool:
        """Tell whether the smooth inverse is worth its cost, which it is not once only neighbouring areas differ."""
        if not self._stopping.smooth:
            return False
        is_early = self.iterations < SMOOTH_MODE_STEPS
        has_stalled = self._retries < self._stopping.retries
        is_local = 0.9 * self._error < self.area_error < ROUGH_AREA_ERROR
        return is_early or has_stalled or not is_local

    def _step(self, inverses: Sequence[Solve]) -> float:
        """Move the map to the minimum along the next direction. Returns the change of energy."""
        rim = self._rim
        tangents = rim.tangents(self.uv)
        force = reduce(iadd, (term.force() for term in self._terms))
        rim.project(force, tangents)
        direction = self._directions.next(force, reduce(iadd, (inverse(force) for inverse in inverses)))
        rim.project(direction, tangents)
        a, b, c, d = reduce(iadd, (term.along(direction) for term in self._terms)).tolist()
        length = _lowest_point(a, b, c, d)
        length *= rim.safe_share(direction, length, self._spacing)
        self.uv += np.float32(length) * direction
        rim.retract(self.uv)
        for term in self._terms:
            term.advance(length, self.uv)
        return (((a * length + b) * length + c) * length + d) * length


class _Directions:
    """Polak-Ribiere directions, which restart by themselves when conjugacy is lost."""

    _force: Plane
    _direction: Plane
    _power = 0.0

    def next(self, force: Plane, move: Plane) -> Plane:
        power = inner(move, force)
        if self._power > 0:
            move += np.float32(max(power - inner(move, self._force), 0) / self._power) * self._direction
        self._power = power
        self._force = force
        self._direction = move
        return move


def _lowest_point(a: float, b: float, c: float, d: float) -> float:
    """Return the nearest minimum, downhill from 0, of the polynomial with these coefficients of t^4 down to t."""
    if not isfinite(a + b + c + d) or not d:
        return 0.0
    if d > 0:
        return -_lowest_point(a, -b, c, -d)
    # Newton's method on the slope, within a bracket.
    low = 0.0
    high = inf
    t = -d / (2 * c) if c > 0 else 1.0
    for _ in range(60):
        slope = ((4 * a * t + 3 * b) * t + 2 * c) * t + d
        curvature = (12 * a * t + 6 * b) * t + 2 * c
        if abs(slope) < -1e-6 * d:
            break
        low, high = (t, high) if slope < 0 else (low, t)
        t = t - slope / curvature if curvature > 0 else inf
        if not low < t < high:
            t = (low + high) / 2 if high < inf else 2 * low
    return t

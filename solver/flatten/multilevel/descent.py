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
from ..domains.rim import Rim
from ..energy.terms import Energy, FaceTerm, Term
from .preconditioner import BlockInverse, SmoothInverse
from .problem import Problem

LEAST_RATIO = 0.1  # a triangle with less than this share of its area counts as folded
LARGEST_ERROR = 0.03  # a weighted SD above this is worth a slower optimizer
ROUGH = 0.1  # a map with a higher error still moves as a whole, and extra weights would only slow it
SMOOTH_STEPS = 20  # that remove the smooth modes from the error of any other
SURE = 0.96  # of the energy that is aimed at, as the steps predict it; a round ends there
MOST_STIFFENING = 10.0  # the factor on a crushed triangle's weight; more leaves fewer folds, but converges slower
SETBACK = 3  # weights on crushed triangles may raise the error, but not by this factor
EASED_STEPS = 14  # in each round with a higher weight of shear
ROUGH_FACTOR = 4  # this far above the tolerance, slow progress is still worth waiting for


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
        """Why to stop at this error, after a round that began with the `previous` one; empty to go on."""
        needed = self.progress / (4 if is_patient else 1)
        return "converged" if error <= self.tolerance else "stalled" if error > (1 - needed) * previous else ""


@dataclass(frozen=True)
class Solution:
    """A map, and how it was reached."""

    uv: Plane
    history: tuple[float, ...]  # the normalized authalic energy at total area pi
    iterations: int
    stop_reason: str  # "converged", "stalled" or "iteration limit"

    @property
    def area_error(self) -> float:
        """The area ratio's weighted SD at the last round."""
        return float(np.sqrt(self.history[-1] / np.pi))

    def followed_by(self, later: "Solution") -> "Solution":
        return Solution(
            later.uv, self.history + later.history[1:], self.iterations + later.iterations, later.stop_reason
        )


@np.errstate(over="ignore", invalid="ignore", divide="ignore")  # a round that overflows is taken back
def minimize(
    problem: Problem, uv: Plane, stopping: StoppingRule, reporter: Reporter, easing: Sequence[float] = ()
) -> Solution:
    """(n,) a map, which may hold folds -> a better one, which still may.

    `easing` gives higher weights of shear for some first rounds. The areas alone converge so much faster that they
    would leave needless shear behind.
    """
    charts, rim, uv = problem.charts, problem.rim, uv.copy()
    face_term = FaceTerm(charts, rim, problem.fit_scale, problem.energy.shear)
    terms: list[Term] = [face_term, *Energy(0, problem.energy.springs).quadratic_terms(charts)]
    weights = [weight for weight in easing if weight > problem.energy.shear] + [problem.energy.shear]
    smooth_inverse = SmoothInverse(problem)
    search = _Directions()
    total_area = charts.area.sum()
    spacing = np.sqrt(total_area / len(charts.faces))
    iterations = next_refresh = 0  # in steps; the map changes most at first
    history: list[float] = []
    previous, previous_uv, retries = np.inf, uv, stopping.retries
    for done in range(len(weights) + stopping.rounds):
        shear = weights[min(done, len(weights) - 1)]
        is_eased = done < len(weights) > 1
        if is_eased:
            face_term.shear, previous, search = shear, np.inf, _Directions()
        energy = sum(term.rebase(uv) for term in terms)
        if done and not np.sqrt(energy / total_area) < SETBACK * previous:
            uv = previous_uv
            energy = sum(term.rebase(uv) for term in terms)
        error, area_error = np.sqrt(energy / total_area), np.sqrt(face_term.area_energy / total_area)
        history.append(np.pi * area_error**2)
        reason = stopping.reason(error, area_error > ROUGH_FACTOR * stopping.tolerance, previous)
        retry = reason == "stalled" and retries > 0 and area_error > max(LARGEST_ERROR, error / np.sqrt(2))
        if retry:  # a map that has moved far needs a new preconditioner
            reason, retries, search = "", retries - 1, _Directions()
        if stopping.until_unfolded and face_term.ratio.min() < LEAST_RATIO:
            reason = ""
        if reason or done + 1 == len(weights) + stopping.rounds:
            break
        previous, previous_uv = error, uv.copy()
        # Once only the areas of neighbouring triangles differ, the smooth part costs a third and gains nothing.
        is_smooth = stopping.smooth and (
            iterations < SMOOTH_STEPS or not 0.9 * error < area_error < ROUGH or retries < stopping.retries
        )
        if is_smooth and (retry or is_eased or iterations >= next_refresh):
            smooth_inverse.refresh(uv, shear)
            next_refresh += min(next_refresh + 20, 160)
        if stopping.until_unfolded or area_error < ROUGH:
            face_term.stiffen(1e6 if stopping.until_unfolded else MOST_STIFFENING)
        inverses: list[Solve] = [BlockInverse(terms, rim, rim.tangents(uv)), *([smooth_inverse] if is_smooth else [])]
        goal = 0 if stopping.until_unfolded else SURE * stopping.tolerance**2 * total_area
        trusted = energy / 4  # below this, the steps' own account of the energy is too rough
        for step in range(steps := min(stopping.steps, EASED_STEPS) if done + 1 < len(weights) else stopping.steps):
            reporter.report(1 - 0.75 ** (done + step / steps))
            iterations, energy = iterations + 1, energy + _step(uv, terms, rim, inverses, search, spacing)
            if trusted < energy < goal:
                break
    return Solution(uv, tuple(history), iterations, reason or "iteration limit")


def _step(
    uv: Plane, terms: Sequence[Term], rim: Rim, inverses: Sequence[Solve], search: "_Directions", spacing: float
) -> float:
    """Move `uv` in place, with the sum of the `inverses` as the preconditioner. Returns the change of energy."""
    tangents, force = rim.tangents(uv), reduce(iadd, (term.force() for term in terms))
    rim.project(force, tangents)
    direction = search.next(force, reduce(iadd, (inverse(force) for inverse in inverses)))
    rim.project(direction, tangents)
    a, b, c, d = reduce(iadd, (term.along(direction) for term in terms)).tolist()
    length = _lowest_point(a, b, c, d)
    length *= rim.safe_share(direction, length, spacing)
    uv += np.float32(length) * direction
    rim.retract(uv)
    for term in terms:
        term.advance(length, uv)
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
        self._power, self._force, self._direction = power, force, move
        return move


def _lowest_point(a: float, b: float, c: float, d: float) -> float:
    """Where the polynomial with these coefficients of t^4 ... t has its nearest minimum, downhill from 0."""
    if not isfinite(a + b + c + d) or not d:
        return 0.0
    if d > 0:
        return -_lowest_point(a, -b, c, -d)
    # Newton's method on the slope, within a bracket.
    low, high, t = 0.0, inf, -d / (2 * c) if c > 0 else 1.0
    for _ in range(60):
        slope, curvature = ((4 * a * t + 3 * b) * t + 2 * c) * t + d, (12 * a * t + 6 * b) * t + 2 * c
        if abs(slope) < -1e-6 * d:
            break
        low, high = (t, high) if slope < 0 else (low, t)
        t = t - slope / curvature if curvature > 0 else inf
        if not low < t < high:
            t = (low + high) / 2 if high < inf else 2 * low
    return t

"""The solver's exceptions. Each message names the cause and the fix."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike


class SolverError(Exception):
    """Base of every error that the solver raises on purpose."""


class OptionError(SolverError, ValueError):
    """An option is out of range, or does not go with another."""


class MeshError(SolverError, ValueError):
    """The mesh cannot be used. `vertices` and `faces` index the elements at fault, if known."""

    def __init__(self, message: str, vertices: ArrayLike = (), faces: ArrayLike = ()) -> None:
        super().__init__(message)
        self.vertices = np.asarray(vertices, int)
        self.faces = np.asarray(faces, int)


class SingularMatrix(MeshError):
    """A linear system has no solution. A stage that can do without that solution catches this."""


class LandmarkError(SolverError, ValueError):
    """The landmarks cannot drive a registration."""


class Cancelled(SolverError):
    """The progress callback asked to stop."""


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    """Raise `OptionError` unless the value is one of the choices."""
    if value not in choices:
        raise OptionError(f"{name} is {value!r}; use one of {', '.join(choices)}")


def check_range(name: str, value: float, low: float, high: float) -> None:
    """Raise `OptionError` unless the value lies in the closed range."""
    if not low <= value <= high:
        raise OptionError(f"{name} is {value}; use a value from {low:g} to {high:g}")

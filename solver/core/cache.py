"""Keep the results of stages, so that a later run can skip those whose inputs are the same."""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from typing import Any, Protocol, TypeVar, runtime_checkable

import numpy as np

from .progress import Reporter

Inputs = TypeVar("Inputs")
Result = TypeVar("Result")
StageResults = dict[bytes, Any]  # by the digest of the stage and its inputs


@runtime_checkable
class Derived(Protocol):
    """An object that was computed from other values. Their digest stands for it."""

    inputs: object


def digest(value: object) -> bytes:
    """Hash arrays, plain values, and any tuples and records of them. Every field of a record counts."""
    hasher = hashlib.sha256()
    for leaf in _leaves(value):
        if isinstance(leaf, np.ndarray):
            hasher.update(repr((leaf.shape, leaf.dtype)).encode())
            hasher.update(np.ascontiguousarray(leaf).data)
        else:
            hasher.update(pickle.dumps(leaf))
    return hasher.digest()


def _leaves(value: object) -> Iterator[object]:
    if isinstance(value, Derived):
        yield from _leaves(value.inputs)
    elif is_dataclass(value):
        yield from _leaves(tuple(getattr(value, field.name) for field in fields(value)))
    elif isinstance(value, tuple):
        yield len(value)
        for item in value:
            yield from _leaves(item)
    else:
        yield value


class StageCache:
    """The results of one run's stages. It takes over those of an `earlier` run where it can."""

    def __init__(self, earlier: StageResults | None = None) -> None:
        self._earlier = earlier or {}
        self.results: StageResults = {}

    def run(self, stage: Callable[[Inputs, Reporter], Result], inputs: Inputs, reporter: Reporter) -> Result:
        """Return the stage's result for these inputs.

        A stage is a plain function, so it can read nothing that is not in its key.
        """
        key = digest((stage.__qualname__, inputs))
        self.results[key] = self._earlier[key] if key in self._earlier else stage(inputs, reporter)
        return self.results[key]

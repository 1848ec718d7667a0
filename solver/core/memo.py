"""Results of stages that a later run may take over."""

import hashlib
import pickle
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")


class Memo:
    """Keeps each result under a digest of all that it depends on. `earlier` are the `results` of another run."""

    def __init__(self, earlier: dict[bytes, Any] | None = None) -> None:
        self._earlier = earlier or {}
        self.results: dict[bytes, Any] = {}

    def result_for(self, inputs: tuple[object, ...], compute: Callable[[], Result]) -> Result:
        """`inputs` are arrays and plain values."""
        digest = hashlib.sha256()
        for value in inputs:
            digest.update(pickle.dumps((value.shape, value.tobytes()) if isinstance(value, np.ndarray) else value))
        key = digest.digest()
        self.results[key] = self._earlier[key] if key in self._earlier else compute()
        return self.results[key]

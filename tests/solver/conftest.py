"""With AEM_JITTER set to a seed, the solver sees each mesh moved by rounding error.

A test that fails then depends on the last bits, and will fail on some other processor too.
"""

import os

import numpy as np
import pytest

from aem_uv import solver


def jittered(vertices, seed):
    """Equal points stay equal, and bad input stays as it is."""
    if not isinstance(vertices, np.ndarray) or vertices.shape[1:] != (3,) or not vertices.size:
        return vertices
    with np.errstate(all="ignore"):
        size, waves = np.ptp(vertices, axis=0).max(), np.random.default_rng(seed).normal(0, 1e3, (3, 3))
        noise = 3e-8 * size * np.sin((vertices - vertices.mean(0)) / size @ waves)
    return vertices + noise if np.isfinite(noise).all() else vertices


@pytest.fixture(autouse=True)
def jitter(monkeypatch):
    if seed := os.environ.get("AEM_JITTER"):
        for module in (solver.unwrapping, solver.registration):
            monkeypatch.setattr(
                module,
                "read_source",
                lambda vertices, *rest, read=module.read_source: read(jittered(vertices, int(seed)), *rest),
            )

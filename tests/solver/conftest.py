"""With AEM_JITTER set to a seed, every mesh of these tests is moved by rounding error.

A test that fails then depends on the last bits, and will fail on some other processor too.
"""

import os

import numpy as np

import shapes
from aem_uv.scripts import samples


def jittered(build, seed):
    def build_jittered(*arguments, **options):
        """Equal points stay equal."""
        vertices, faces = build(*arguments, **options)
        waves = np.random.default_rng(seed).normal(0, 1e3, (3, 3)) / np.ptp(vertices, axis=0).max()
        return vertices * (1 + 5e-8 * np.sin(vertices @ waves)), faces

    return build_jittered


if seed := os.environ.get("AEM_JITTER"):
    for module, names in ((samples, ("boulder", "load")), (shapes, ("bump", "torus", "moebius"))):
        for name in names:
            setattr(module, name, jittered(getattr(module, name), int(seed)))

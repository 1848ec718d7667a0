"""Mend a raw scan: take it off its ground, close its holes, heal its blemishes, and take its light out.

In: a scan, and `MendOptions`. Out: a mesh whose corners know their places on the scan, and images for what was
invented. `driver.mend` is the entry.
"""

from .driver import Mended, MendInputs, MendOptions, mend, suggest_plane
from .ground import CutPlane
from .healing import retouch
from .mesh import BASE, SCANNED
from .sample import captured

__all__ = [
    "BASE",
    "SCANNED",
    "CutPlane",
    "MendInputs",
    "MendOptions",
    "Mended",
    "captured",
    "mend",
    "retouch",
    "suggest_plane",
]

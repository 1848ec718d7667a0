"""Carry a look from one mesh to another: from a scan to a light mesh, or along a registration. It is not public."""

from .lowpoly.crossbake import CrossBaked, bake_from
from .lowpoly.likeness import Rating, rate
from .lowpoly.scan import Scan
from .lowpoly.study import Portrait, Study
from .match.transfer.texture_transfer import transfer_textures
from .match.transfer.uv_transfer import transfer_uvs

__all__ = [
    "CrossBaked",
    "Portrait",
    "Rating",
    "Scan",
    "Study",
    "bake_from",
    "rate",
    "transfer_textures",
    "transfer_uvs",
]

"""Carry a look from one mesh to another: from a scan to a light mesh, or along a registration. It is not public."""

from .match.transfer.texture_transfer import transfer_textures
from .match.transfer.uv_transfer import transfer_uvs
from .render.likeness import Rating, Render
from .scan.comparison import rate_mesh
from .scan.crossbake import CrossBaked, bake_from
from .scan.scan import LookChannels, Scan
from .scan.study import Study, StudyOptions
from .scan.target import BakeTarget

__all__ = [
    "BakeTarget",
    "CrossBaked",
    "LookChannels",
    "Rating",
    "Render",
    "Scan",
    "Study",
    "StudyOptions",
    "bake_from",
    "rate_mesh",
    "transfer_textures",
    "transfer_uvs",
]

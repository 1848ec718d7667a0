"""Resample what a surface shows into the images of a UV map.

In: triangles with attributes at their corners, and for each material an expression for each channel.
Out: PNG files, or a constant, for each channel. `baking.bake` is the entry.

Values are planar here, (components, samples), which is the order that NumPy is fastest in.
"""

from . import expressions
from .baking import Baked, ImageRequest, bake, require_memory
from .color import to_linear, to_srgb
from .detail.contrast import color_variance
from .fill import flood, pad
from .images import Channel, Encoding
from .png import encode_png
from .raster import footprint
from .resolution import Sizing, total_texels, uv_areas
from .surface import ShadedSurface, channel_values, face_values
from .textures import Texture
from .tiles import tiles_in_use

__all__ = [
    "Baked",
    "Channel",
    "Encoding",
    "ImageRequest",
    "ShadedSurface",
    "Sizing",
    "Texture",
    "bake",
    "channel_values",
    "color_variance",
    "encode_png",
    "expressions",
    "face_values",
    "flood",
    "footprint",
    "pad",
    "require_memory",
    "tiles_in_use",
    "to_linear",
    "to_srgb",
    "total_texels",
    "uv_areas",
]

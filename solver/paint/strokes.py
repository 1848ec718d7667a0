"""Find what was painted on a baked image.

The result is a layer with an opacity, which gives the painted image when it is laid over the baked one. A strong
change is opaque. A slight one, such as a tint, lets a later and sharper bake show through.
"""

import numpy as np
import scipy

from ..core.arrays import TINY32, Floats
from ..core.blocks import by_blocks
from ..texels.color import to_linear, to_srgb
from ..texels.textures import Texture
from . import tuning


def find_strokes(painted: Texture, baked: Texture | None, is_alpha: bool, is_lossy: bool) -> Texture | None:
    """Return the paint in a texture's colours, or in its alpha, with its opacity as the alpha. None if there is none.

    Without the `baked` texture, all of it counts as paint.
    """
    components = slice(3, 4) if is_alpha else slice(3)
    is_srgb = painted.is_srgb and not is_alpha
    tiles = {}
    for number, pixels in painted.tiles.items():
        if not baked or number not in baked.tiles:
            tiles[number] = _opaque_layer(pixels[..., components])
            continue
        is_scaled = baked.tiles[number].shape != pixels.shape
        noise = tuning.LOSSY_NOISE if is_lossy or is_scaled else tuning.LOSSLESS_NOISE
        before = _baked_like(pixels, baked, number, painted.is_srgb)
        tiles[number] = _layer(pixels[..., components], before[..., components], noise, is_srgb)
    if not any(tile[..., 3].any() for tile in tiles.values()):
        return None
    return Texture(painted.name, tiles, is_srgb, painted.is_tiled, painted.is_deep)


def _baked_like(pixels: np.ndarray, baked: Texture, number: int, is_srgb: bool) -> np.ndarray:
    """Return one tile of the baked texture, in the size, the type and the encoding of these pixels."""
    tile = baked.tiles[number]
    if (tile.shape, tile.dtype, baked.is_srgb) == (pixels.shape, pixels.dtype, is_srgb):
        return tile
    factors = pixels.shape[0] / tile.shape[0], pixels.shape[1] / tile.shape[1]
    planes = [
        scipy.ndimage.zoom(plane, factors, order=1, mode="nearest", grid_mode=True)
        for plane in _as_floats(tile).transpose(2, 0, 1)
    ]
    if baked.is_srgb != is_srgb:
        planes[:3] = map(to_srgb if is_srgb else to_linear, planes[:3])
    return _as_stored(np.dstack(planes), pixels.dtype)


def _opaque_layer(pixels: np.ndarray) -> np.ndarray:
    layer = np.empty((*pixels.shape[:2], 4), pixels.dtype)
    layer[..., :3] = pixels
    layer[..., 3] = _as_stored(np.ones(1), pixels.dtype)
    return layer


def _layer(after: np.ndarray, before: np.ndarray, noise: float, is_srgb: bool) -> np.ndarray:
    """Return the (h, w, 4) layer that turns the (h, w, components) pixels `before` into those `after`."""
    layer = np.zeros((*after.shape[:2], 4), after.dtype)
    difference = by_blocks(lambda rows: np.abs(_as_floats(after[rows]) - _as_floats(before[rows])).max(2), len(after))
    opacity = np.where(difference > noise, np.minimum(difference / tuning.OPAQUE_DIFFERENCE, 1), 0)
    # One texel more all round keeps the stroke's edge as the viewport filtered it.
    opacity = scipy.ndimage.minimum_filter(
        scipy.ndimage.maximum_filter(opacity, tuning.CLOSED_GAP + 2), tuning.CLOSED_GAP
    )
    is_painted = opacity > 0
    is_read = scipy.ndimage.maximum_filter(is_painted, 3)
    layer[is_read, :3] = after[is_read]

    new, old = (_as_floats(pixels[is_painted]) for pixels in (after, before))
    if is_srgb:
        new, old = to_linear(new), to_linear(old)
    share = opacity[is_painted]
    if after.dtype == np.uint8:  # whose colours cannot lie beyond black and white
        needed = np.where(new > old, (new - old) / (1 - old + TINY32), (old - new) / (old + TINY32))
        share = np.ceil(255 * np.maximum(share, needed.max(1)).clip(0, 1)) / 255
    color = old + (new - old) / share[:, None]
    layer[is_painted, :3] = _as_stored(to_srgb(color.clip(0, 1)) if is_srgb else color, after.dtype)
    layer[is_painted, 3] = _as_stored(share, after.dtype)
    return layer


def _as_floats(pixels: np.ndarray) -> Floats:
    return pixels / np.float32(255) if pixels.dtype == np.uint8 else pixels


def _as_stored(values: Floats, kind: np.dtype) -> np.ndarray:
    return (values.clip(0, 1) * 255 + 0.5).astype(np.uint8) if kind == np.uint8 else values.astype(kind)

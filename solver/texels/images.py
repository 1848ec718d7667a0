"""From the mean of a channel in each texel to a finished image."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
import scipy

from ..core.arrays import Bools, Floats
from . import tuning
from .color import to_srgb
from .fill import flood
from .png import encode_png


class Encoding(Enum):
    """How an image stores its values."""

    SRGB = "sRGB"  # a fourth component is alpha, and stays linear
    DATA = "data"
    NORMAL = "normal"  # directions, stored in tangent space


@dataclass(frozen=True)
class Channel:
    """The kind of image that a channel gets."""

    components: int
    encoding: Encoding = Encoding.DATA
    is_bounded: bool = True  # at 1. Otherwise the image is scaled down to fit
    neutral: tuple[float, ...] | None = None  # if given, the only constant that needs no image
    is_green_down: bool = False  # in a normal map, as DirectX has it
    is_deep: bool = False  # whether it gets 16 bits even if its sources have 8


@dataclass(frozen=True)
class BakedChannel:
    """An image, or a constant."""

    pngs: dict[int, bytes]  # by UDIM number; none if the channel is `middle` all over
    low: tuple[float, ...]  # the range of each component, linear and before any clipping
    high: tuple[float, ...]
    scale: float = 1.0  # the factor on the image's values
    has_alpha: bool = False

    @property
    def middle(self) -> tuple[float, ...]:
        return tuple((low + high) / 2 for low, high in zip(self.low, self.high, strict=True))


class ChannelImage:
    """The (components, h, w) linear `values` of a channel, which count where they are `covered`."""

    def __init__(self, channel: Channel, values: Floats, covered: Bools) -> None:
        self._channel = channel
        self.values = values
        self._covered = covered
        low = np.array([plane.min(where=covered, initial=np.inf) for plane in values])
        high = np.array([plane.max(where=covered, initial=-np.inf) for plane in values])
        self._range = tuple(low.tolist()), tuple(high.tolist())
        self._scale = 1.0 if channel.is_bounded else max(float(high.max()), 1.0)
        if channel.neutral is None:
            self._varies = np.ptp(self._encoded(np.stack([low, high], 1)), axis=1) > 2 * tuning.CONSTANT_TOLERANCE
        else:
            self._varies = np.maximum(high - channel.neutral, channel.neutral - low) > tuning.CONSTANT_TOLERANCE

    @property
    def is_needed(self) -> bool:
        return bool(self._varies.any())

    def as_constant(self) -> BakedChannel:
        return BakedChannel({}, *self._range)

    def as_image(
        self, filled: Bools, tiles: list[int], is_deep: bool, sharpen: bool
    ) -> tuple[BakedChannel, np.ndarray]:
        """Encode the channel as PNG files. Also returns the (h, w, components) pixels, from the bottom up.

        `filled` is `covered` with its padding. `sharpen` suits values that are means over their texels.
        """
        has_alpha = len(self.values) == 4 and bool(self._varies[3])
        values = self.values if has_alpha else self.values[:3]
        flood(values, filled)
        low, high = self._encoded(np.array(self._range, np.float32).T[: len(values), :, None, None]).swapaxes(0, 1)
        kind = np.uint16 if is_deep or self._channel.is_deep or self._scale > 1 else np.uint8

        def strip(start: int) -> np.ndarray:
            rows = np.arange(start - 1, min(start + tuning.ENCODING_STRIP_ROWS, len(filled)) + 1).clip(
                0, len(filled) - 1
            )
            around = self._encoded(values[:, rows])
            pixels = around[:, 1:-1]
            if sharpen:
                pixels = np.where(self._covered[rows[1:-1]], _sharpened(around).clip(low, high), pixels)
            return (pixels * np.iinfo(kind).max + 0.5).astype(kind).transpose(1, 2, 0)

        image = np.empty((*filled.shape, len(values)), kind)
        for start in range(0, len(filled), tuning.ENCODING_STRIP_ROWS):
            image[start : start + tuning.ENCODING_STRIP_ROWS] = strip(start)
        # Blender cannot write a grey image as WebP, and its glTF exporter then leaves a broken file.
        stored = image if len(values) > 1 or self._channel.is_deep else np.broadcast_to(image, (*filled.shape, 3))
        pngs = {
            number: encode_png(np.array_split(tile[::-1], len(tile) // tuning.ENCODING_STRIP_ROWS + 1))
            for number, tile in zip(tiles, np.split(stored, len(tiles)), strict=True)
        }
        return BakedChannel(pngs, *self._range, self._scale, has_alpha), image

    def _encoded(self, values: Floats) -> Floats:
        values = (values / self._scale).clip(0, 1)
        if self._channel.encoding == Encoding.SRGB:
            values[:3] = to_srgb(values[:3])
        return values


def look_up(pixels: np.ndarray, uv: Floats) -> Floats:
    """Sample (h, w, components) stored pixels at (2, k) UVs, bilinearly. Returns (components, k) from 0 to 1."""
    where = [uv[1] * pixels.shape[0] - 0.5, uv[0] * pixels.shape[1] - 0.5]
    planes = pixels.transpose(2, 0, 1)
    values = [scipy.ndimage.map_coordinates(plane, where, np.float32, order=1, mode="nearest") for plane in planes]
    return np.stack(values) / np.float32(np.iinfo(pixels.dtype).max)


def _sharpened(values: Floats) -> Floats:
    """Sharpen (components, h + 2, w) values, and return the h inner rows."""
    centre = values[:, 1:-1]
    centre = centre + tuning.SHARPENING * (2 * centre - values[:, 2:] - values[:, :-2])
    wider = np.pad(centre, ((0, 0), (0, 0), (1, 1)), "edge")
    return centre + tuning.SHARPENING * (2 * centre - wider[..., 2:] - wider[..., :-2])

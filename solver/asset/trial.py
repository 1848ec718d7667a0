"""Measure what the bytes of one mesh's images buy, by encoding them at several sizes and qualities."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..core.progress import Reporter
from ..render.likeness import Comparison
from ..scan.target import BakedMesh
from ..texels import tuning as texels_tuning
from ..texels.resample import shrink_image
from ..texels.resolution import Sizing
from . import tuning
from .budget import Budget
from .reduction import LightMesh
from .stages import AssetStages, Level


@dataclass(frozen=True)
class EncodedImage:
    """The normal map, or the colour with any emission, at one size and quality."""

    files: dict[str, dict[int, bytes]]  # by channel and UDIM tile; none if the image is left out
    side: int
    quality: int
    error: float  # what it adds to the mean squared error

    @property
    def size(self) -> int:
        return sum(len(file) for tiles in self.files.values() for file in tiles.values())


class ImagePair(NamedTuple):
    """A choice of the two images that the likeness sees."""

    color: EncodedImage
    normal: EncodedImage

    @property
    def size(self) -> int:
        return self.color.size + self.normal.size

    @property
    def error(self) -> float:
        return self.color.error + self.normal.error

    @property
    def side(self) -> int:
        """Return the larger of the two sides, or 0 if both images are left out."""
        return max(self.color.side, self.normal.side)

    @property
    def worse(self) -> int:
        """Return the index of the image that adds more error.

        One that is left out cannot be improved, and counts as 0.
        """
        return int(np.argmax([image.error * bool(image.files) for image in self]))


class Trial:
    """One baked mesh, with the encodings of its images that fit into `room` bytes, and the smallest."""

    def __init__(
        self, stages: AssetStages, budget: Budget, mesh: LightMesh, side: int, room: float, reporter: Reporter
    ) -> None:
        scan = stages.study.scan
        sizing = stages.recipe.sizing if budget.keeps_side else Sizing(side, may_lose=True)
        mapped = stages.lay_out(mesh, sizing, reporter.span(0, 0.4))
        self._level = stages.bake(mapped, sizing, reporter.span(0.4, 0.75), kept=stages.channels)
        self._budget = budget
        self._baked = self._level.textures.baked
        names = scan.channels
        groups = (names.color, names.emission), (names.normal,)
        self._channels = [tuple(name for name in group if name in self._baked.pixels) for group in groups]
        self._measured = cache(self._measure)
        self._shrunk = cache(self._shrink)
        self._mesh = BakedMesh(mapped.projected.target, scan, stages.channels, self._baked)
        self._comparisons = [Comparison.of(reference, self._mesh) for reference in stages.study.references]
        self.faces = len(mesh.faces)
        self.side = self._baked.shape[0]
        self.mesh_error = sum(each.share * each.mean_error for each in self._comparisons)

        reporter.span(0.75, 1, "Compressing")
        minor = [name for name in self._baked.pixels if not any(name in group for group in groups)]
        self._minor_maps = {name: self._minor_map(name) for name in minor}
        colors = list(self._encodings(self._channels[0], room))
        normals = [EncodedImage({}, 0, 0, self._added_error(self._mesh.without_normal_map()))]
        if self._channels[1] and normals[0].error > tuning.NEGLIGIBLE_ERROR_SHARE * self.mesh_error:
            normals += self._encodings(self._channels[1], room)
        self._pairs = [ImagePair(color, normal) for color, normal in product(colors, normals)]
        self.smallest = min(self._pairs, key=lambda pair: pair.size)
        self.overhead = budget.file_size([self.level(self.smallest)]) - self.smallest.size  # all but the two images

    def best_pair(self, room: float) -> ImagePair:
        """Return the measured pair that looks best in so many bytes, or the smallest if none fits."""
        fitting = (pair for pair in self._pairs if pair.size <= room)
        return min(fitting, key=lambda pair: self.expected_error(pair, room), default=self.smallest)

    def expected_error(self, pair: ImagePair, room: float) -> float:
        """Estimate the error that a pair adds once `fill_room` has raised its quality."""
        worse = pair[pair.worse]
        if len(self._budget.qualities) == 1 or not worse.files:
            return pair.error
        growth = np.clip(1 + (room - pair.size) / worse.size, 1, tuning.MAX_IMAGE_GROWTH)
        return pair.error - max(worse.error, 0) * (1 - growth**tuning.IMAGE_ERROR_EXPONENT)

    def fill_room(self, room: float) -> ImagePair:
        """Return the best pair, with the quality of its worse image raised as far as the room goes."""
        pair = self.best_pair(room)
        index = pair.worse
        worse = pair[index]
        other = pair[1 - index]
        if worse.files and len(self._budget.qualities) > 1:
            worse = self._best_quality(self._channels[index], worse, room - other.size)
        return ImagePair(other, worse) if index else ImagePair(worse, other)

    def _best_quality(self, channels: tuple[str, ...], fitting: EncodedImage, room: float) -> EncodedImage:
        """Raise an image's quality until it fills the room. The inverse of its size is about linear in that."""
        too_high = tuning.MAX_IMAGE_QUALITY + 1
        too_large = tuning.MAX_QUALITY_GROWTH * max(fitting.size, room)
        while too_high - fitting.quality > 1 and fitting.size < tuning.FULL_SHARE * room:
            quality = np.interp(-1 / room, [-1 / fitting.size, -1 / too_large], [fitting.quality, too_high])
            image = self._measured(channels, fitting.side, int(np.clip(quality, fitting.quality + 1, too_high - 1)))
            if image.size <= room:
                fitting = image
            else:
                too_high, too_large = image.quality, image.size
        return fitting

    def level(self, pair: ImagePair) -> Level:
        """Return the trial's level with these two images."""
        files = self._minor_maps | pair.color.files | pair.normal.files
        channels = {name: replace(each, pngs=files.get(name, {})) for name, each in self._baked.channels.items()}
        side = pair.side or self.side
        baked = replace(self._baked, channels=channels, shape=(side, side), psnr=None, pixels={})
        return replace(self._level, textures=replace(self._level.textures, baked=baked))

    def _encodings(self, channels: tuple[str, ...], room: float) -> Iterator[EncodedImage]:
        """Yield the channels' image at each quality, in growing sizes while the next one may fit."""
        if not channels:
            yield EncodedImage({}, 0, 0, 0)
            return
        sides = {self._budget.allowed_side(factor * self.side) for factor in tuning.SIDE_FACTORS}
        sides.add(texels_tuning.SIDE_RANGE[0])
        for quality in self._budget.qualities:
            image = None
            for side in [self.side] if self._budget.keeps_side else sorted(sides):
                if image and image.size * min(side / image.side, 2) > room:
                    break
                image = self._measured(channels, side, quality)
                yield image

    def _measure(self, channels: tuple[str, ...], side: int, quality: int) -> EncodedImage:
        encoded = {name: self._encode(name, side, quality) for name in channels}
        mesh = self._mesh.with_pixels({name: pixels for name, (_, pixels) in encoded.items()})
        return EncodedImage(
            {name: files for name, (files, _) in encoded.items()}, side, quality, self._added_error(mesh)
        )

    def _minor_map(self, channel: str) -> dict[int, bytes]:
        """Encode a map that does not colour or shade the pictures, at a third of the side. The height stays whole."""
        if self._baked.pixels[channel].dtype != np.uint8:
            return self._baked.channels[channel].pngs
        side = self.side if self._budget.keeps_side else self._budget.allowed_side(self.side / 3)
        return self._encode(channel, side, self._budget.qualities[-1])[0]

    def _encode(self, channel: str, side: int, quality: int) -> tuple[dict[int, bytes], np.ndarray]:
        numbers = self._baked.channels[channel].pngs
        files, pixels = zip(*(self._budget.encode(tile, quality) for tile in self._shrunk(channel, side)), strict=True)
        return dict(zip(numbers, files, strict=True)), np.vstack(pixels)

    def _shrink(self, channel: str, side: int) -> list[np.ndarray]:
        tiles = np.split(self._baked.pixels[channel], len(self._baked.channels[channel].pngs))
        return [shrink_image(tile, side) for tile in tiles]

    def _added_error(self, mesh: BakedMesh) -> float:
        return sum(each.share * each.with_look(mesh.look).mean_error for each in self._comparisons) - self.mesh_error

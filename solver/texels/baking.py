"""Bake the channels of a surface's materials into one UV map."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..core.arrays import ROUNDING, Floats, Ints
from ..core.errors import MeshError, OptionError
from ..core.progress import Callback, Reporter
from ..core.resources import available_memory, in_parallel
from ..mesh.points import SurfacePoints
from ..synthesis.inpainting import fill_gaps
from . import tuning
from .color import to_srgb
from .fill import pad
from .images import BakedChannel, Channel, ChannelImage, Encoding, look_up
from .png import encode_png
from .raster import Band, Raster
from .resolution import texels_of, total_texels, uv_areas
from .shading import Shader
from .surface import Donor, ShadedSurface
from .tiles import stack_tiles, tiles_in_use


@dataclass(frozen=True)
class ImageRequest:
    """The images that a bake is to make."""

    channels: dict[str, Channel]
    shape: tuple[int, int]  # the width and the height of each tile
    padding: int  # texels by which the islands are extended
    kept: Collection[str] = ()  # the channels that also return their pixels


@dataclass(frozen=True)
class Baked:
    """The images of a bake, and its figures."""

    channels: dict[str, BakedChannel]
    shape: tuple[int, int]  # of each tile
    overlap: float  # the share of the samples that fell on a place which another face has too
    outside: int  # triangles that reach out of the image
    psnr: float | None  # in dB, of the first sRGB image against what it stands for, at points all over the surface
    missing: int  # texels for which the donor had nothing, and which were filled from their surroundings
    texels: int  # that the map covers
    missing_pngs: dict[int, bytes]  # if there are any, red on white
    pixels: dict[str, np.ndarray]  # (h, w, components) of the stacked tiles, for the channels that were asked for


def bake(
    surface: ShadedSurface, uv: str, request: ImageRequest, donor: Donor | None = None, callback: Callback | None = None
) -> Baked:
    """Bake images for the unit square, or the UDIM tiles, of the UV map in the attribute `uv`.

    A channel that turns out constant gets no image; but if all do, the first one still gets one.
    """
    channels = request.channels
    shape = request.shape
    reporter = Reporter(callback)
    reporter.span(0, 0.1, "Preparing")
    uvs = surface.uvs(uv)
    tiles = tiles_in_use(uvs)
    uvs = stack_tiles(uvs, tiles)
    stack = (shape[0], shape[1] * len(tiles))
    require_memory(channels, shape, len(tiles))
    area = uv_areas(uvs)
    _check_layout(uvs, area)
    surface.add_tangents([uv] if any(channel.encoding == Encoding.NORMAL for channel in channels.values()) else [])
    if donor:
        donor.surface.add_tangents([])
    shader = Shader(surface, donor, uv, channels)
    per_texel = _samples_per_texel(shader, area, stack[0] * stack[1])
    means, count = _resample(shader, Raster(uvs, stack, per_texel), reporter.span(0.1, 0.75, "Baking"))
    covered = count > 0
    is_missing = count < 0
    if not covered.any():
        raise MeshError(
            "The two meshes are nowhere near each other. Move one onto the other"
            if is_missing.any()
            else "The UV map covers no pixel of the image. Unwrap the mesh into it first"
        )
    overlap = 1 - np.minimum(count, per_texel).sum(dtype=float, where=covered) / count.sum(dtype=float, where=covered)
    del count

    images = {name: ChannelImage(channels[name], values, covered) for name, values in means.items()}
    needed = [name for name, image in images.items() if image.is_needed] or list(images)[:1]
    has_value = covered
    if is_missing.any():
        has_value = covered | fill_gaps([plane for name in needed for plane in means[name]], covered, is_missing)
    filled = pad([means[name] for name in needed], has_value, request.padding, reporter.span(0.75, 0.82, "Filling"))
    judged = next((name for name in needed if channels[name].encoding == Encoding.SRGB), None)

    kept_pixels = {}

    def finish(name: str) -> tuple[BakedChannel, float | None]:
        baked, pixels = images[name].as_image(filled, tiles, shader.is_deep(name), sharpen=per_texel > 1)
        if name in request.kept:
            kept_pixels[name] = pixels
        return baked, _psnr(shader, name, uvs, pixels, baked.scale) if name == judged else None

    finished = dict(zip(needed, in_parallel(finish, needed, reporter.span(0.82, 1, "Compressing")), strict=True))
    return Baked(
        {name: finished[name][0] if name in finished else image.as_constant() for name, image in images.items()},
        shape,
        overlap,
        int((np.abs(uvs - 0.5) > 0.5001).any((1, 2)).sum()),
        finished[judged][1] if judged else None,
        int(is_missing.sum()),
        int(is_missing.sum() + covered.sum()),
        _missing_masks(is_missing, tiles) if is_missing.any() else {},
        kept_pixels,
    )


def require_memory(
    channels: dict[str, Channel], shape: tuple[int, int], tiles: int = 1, extra_per_texel: float = 0
) -> None:
    """Raise `OptionError` unless images of this width and height fit into the free memory."""
    components = sum(channel.components for channel in channels.values())
    per_texel = tuning.BYTES_PER_TEXEL + tuning.BYTES_PER_COMPONENT * components + extra_per_texel
    needed = per_texel * shape[0] * shape[1] * tiles
    free = available_memory()
    if needed > free:
        raise OptionError(
            f"Images of {shape[0]} by {shape[1]} pixels need {needed / 1e9:.1f} GB of memory, "
            f"and {max(free, 0) / 1e9:.1f} GB is free. Choose a smaller size"
        )


def _check_layout(uvs: Floats, area: Floats) -> None:
    broken = np.flatnonzero(~np.isfinite(area))
    if len(broken):
        raise MeshError("The UV map holds NaN or infinite coordinates. Unwrap the mesh again", faces=broken)
    if np.minimum(area, 1)[((uvs.min(1) < 1) & (uvs.max(1) > 0)).all(1)].sum() > tuning.MAX_UV_LAYERS:
        raise MeshError("The faces lie on top of each other in the UV map. Unwrap the mesh into it first")


def _samples_per_texel(shader: Shader, area: Floats, texels: int) -> int:
    """Choose the samples for a texel, so that each texel or vertex of the source gets one.

    There are some to spare on nine tenths of the map, or on average for a donor, whose samples cost more.
    """
    if not area.sum():
        return 1
    if shader.donor:
        wanted = np.sqrt(total_texels(shader.donor.surface) / (area.sum() * texels)) - tuning.BILINEAR_FOOTPRINT
        most = tuning.MAX_SAMPLES / tuning.DONOR_SAMPLE_COST
    else:
        faces = SurfacePoints.scattered(area, tuning.RESOLUTION_PROBES).faces
        ratio = np.quantile(texels_of(shader.surface, faces) / (area[faces] * texels), 0.9)
        wanted = np.sqrt(ratio) + 0.5
        most = tuning.MAX_SAMPLES
    if shader.donor and 1 < wanted**2 <= 2:
        return 2
    return int(np.clip(np.ceil(wanted), 1, max(np.sqrt(most / texels), 2))) ** 2


def _resample(shader: Shader, raster: Raster, reporter: Reporter) -> tuple[dict[str, Floats], Ints]:
    """Return each channel's mean in each texel, and the (h, w) number of samples, or -1 if all are missing."""
    size = raster.height, raster.width
    means = {name: np.zeros((channel.components, *size), np.float32) for name, channel in shader.channels.items()}
    count = np.zeros(size, np.int32)

    def average(samples: SurfacePoints, texels: Ints, where: slice | Ints, length: int) -> None:
        """Average the samples by texel.

        `texels` counts within the `length` texels of the flat image that `where` picks.
        """
        shaded, missing = shader(samples)
        hits = np.bincount(texels, minlength=length)
        if missing is not None and missing.any():
            texels = np.where(missing, length, texels)
            found = np.bincount(texels, minlength=length)[:length]
            hits = np.where(found > 0, found, -np.sign(hits))
        count.ravel()[where] = hits
        share = 1 / np.maximum(hits, 1)
        for name, values in shaded.items():
            for plane, component in zip(means[name], values, strict=True):
                plane.ravel()[where] = np.bincount(texels, component, length)[:length] * share

    def bake_band(band: Band) -> None:
        start = band.rows.start * raster.width
        stop = band.rows.stop * raster.width
        average(*raster.samples(band), slice(start, stop), stop - start)

    in_parallel(bake_band, raster.bands(), reporter)
    # An island too small to be hit would show its neighbour's colour.
    centres, texels = raster.centres()
    missed = np.flatnonzero(count.ravel()[texels] == 0)
    empty, first = np.unique(texels[missed], return_index=True)
    average(centres.subset(missed[first]), np.arange(len(empty)), empty, len(empty))
    return means, count


def _psnr(shader: Shader, channel: str, uvs: Floats, pixels: np.ndarray, scale: float) -> float:
    samples = SurfacePoints.scattered(np.nan_to_num(shader.surface.areas()), tuning.PSNR_PROBES)
    shaded, missing = shader(samples)
    stored = look_up(pixels[..., :3], samples.blend(*uvs[samples.faces].transpose(1, 2, 0)))
    squares = ((stored - to_srgb((shaded[channel][:3] / scale).clip(0, 1))) ** 2).mean(0)
    return float(
        -10 * np.log10(np.average(squares, weights=None if missing is None else 1 - missing + ROUNDING) + 1e-10)
    )


def _missing_masks(is_missing: np.ndarray, tiles: list[int]) -> dict[int, bytes]:
    colors = np.array([[245, 245, 245], [191, 20, 25]], np.uint8)
    return {
        number: encode_png(colors[rows.view(np.uint8)] for rows in np.array_split(tile[::-1], len(tile) // 64 + 1))
        for number, tile in zip(tiles, np.split(is_missing, len(tiles)), strict=True)
    }

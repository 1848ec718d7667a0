"""Bake the channels of a surface's materials into one UV map."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import MeshError, OptionError
from ..core.progress import Callback, Reporter
from ..core.resources import available_memory, in_parallel
from .expressions import NORMAL, Lookup, Tangent, parts_of
from .fill import pad
from .images import BakedChannel, Channel, ChannelImage, Encoding
from .raster import Band, Raster
from .surface import Donor, Evaluator, Samples, ShadedSurface
from .tangents import to_tangent_space
from .textures import tile_numbers

PROBES = 4096  # triangles that decide how many samples a texel gets
MOST_SAMPLES = 2**27  # in an image, unless that would be fewer than four in a texel
DONOR_SAMPLES = 2  # along the side of a texel; each costs a search on the donor
BYTES_PER_TEXEL = 8  # for the counts and the masks
BYTES_PER_COMPONENT = 8  # a float with its mipmaps, and its part of the file
MOST_LAYERS = 8  # of islands on top of each other; more is no layout, and would take very long


@dataclass(frozen=True)
class Baked:
    """What `bake` returns."""

    channels: dict[str, BakedChannel]
    overlap: float  # the share of the samples that fell on a place which another face has too
    outside: int  # triangles that reach out of the image


def bake(
    surface: ShadedSurface,
    uv: str,
    channels: dict[str, Channel],
    shape: tuple[int, int],
    padding: int,
    donor: Donor | None = None,
    callback: Callback | None = None,
) -> Baked:
    """Images of `shape`, a width and a height, for the unit square of the UVs in the attribute `uv`.

    Islands are extended by `padding` texels. A channel that turns out constant gets no image; but if all do,
    the first one still gets one.
    """
    reporter = Reporter(callback)
    reporter.part(0, 0.1, "Preparing")
    require_memory(channels, shape)
    uvs = surface.attributes[uv][:2].T[surface.triangles]
    area = _areas(uvs)
    _check_layout(uvs, area)
    surface.add_tangents([uv] if any(channel.encoding == Encoding.NORMAL for channel in channels.values()) else [])
    if donor:
        donor.surface.add_tangents([])
    per_side = DONOR_SAMPLES if donor else _samples_per_side(surface, area, shape)
    shown = [surface, donor.surface] if donor else [surface]
    means, count = _resample(
        partial(_shade, surface, donor, uv, channels),
        channels,
        Raster(uvs, shape, per_side),
        reporter.part(0.1, 0.75, "Baking"),
    )
    covered = count > 0
    if not covered.any():
        raise MeshError("The UV map covers no pixel of the image. Unwrap the mesh into it first")
    overlap = 1 - np.minimum(count, per_side**2).sum(dtype=float) / count.sum(dtype=float)
    del count

    images = {name: ChannelImage(channels[name], values, covered) for name, values in means.items()}
    needed = [name for name, image in images.items() if image.is_needed] or list(images)[:1]
    filled = pad([means[name] for name in needed], covered, padding, reporter.part(0.75, 0.82, "Filling"))
    finished = in_parallel(
        lambda name: images[name].as_image(filled, any(_is_deep(each, name) for each in shown), sharpen=per_side > 1),
        needed,
        reporter.part(0.82, 1, "Compressing"),
    )
    results = {name: image.as_constant() for name, image in images.items()} | dict(zip(needed, finished, strict=True))
    return Baked(results, overlap, int((np.abs(uvs - 0.5) > 0.5001).any((1, 2)).sum()))


def require_memory(channels: dict[str, Channel], shape: tuple[int, int], extra_per_texel: float = 0) -> None:
    """Raise `OptionError` unless images of this width and height fit into the free memory."""
    components = sum(channel.components for channel in channels.values())
    per_texel = BYTES_PER_TEXEL + BYTES_PER_COMPONENT * components + extra_per_texel
    needed, free = per_texel * shape[0] * shape[1], available_memory()
    if needed > free:
        raise OptionError(
            f"Images of {shape[0]} by {shape[1]} pixels need {needed / 1e9:.1f} GB of memory, "
            f"and {max(free, 0) / 1e9:.1f} GB is free. Choose a smaller size"
        )


def _areas(uvs: Floats) -> Floats:
    (u1, v1), (u2, v2) = (uvs[:, 1:].astype(float) - uvs[:, :1]).transpose(1, 2, 0)
    return np.abs(u1 * v2 - u2 * v1) / 2


def _check_layout(uvs: Floats, area: Floats) -> None:
    if len(broken := np.flatnonzero(~np.isfinite(area))):
        raise MeshError("The UV map holds NaN or infinite coordinates. Unwrap the mesh again", faces=broken)
    if np.minimum(area, 1)[((uvs.min(1) < 1) & (uvs.max(1) > 0)).all(1)].sum() > MOST_LAYERS:
        raise MeshError("The faces lie on top of each other in the UV map. Unwrap the mesh into it first")


def _samples_per_side(surface: ShadedSurface, area: Floats, shape: tuple[int, int]) -> int:
    """About one sample for each texel or vertex of the source, on nine tenths of the map."""
    texels, total = shape[0] * shape[1], np.cumsum(area)
    if not total[-1]:
        return 1
    faces = np.searchsorted(total, (np.arange(PROBES) + 0.5) / PROBES * total[-1])
    detail = np.full(PROBES, 0.5)  # a triangle has half a vertex
    for material, chosen in surface.by_material(Samples(faces, np.zeros((2, PROBES), np.float32))):
        probed = faces[chosen]
        corners = Samples(np.repeat(probed, 3), np.tile(np.eye(3, dtype=np.float32)[1:], len(probed)))
        evaluate = Evaluator(surface, corners)
        for lookup in (part for part in parts_of(*material.values()) if isinstance(part, Lookup)):
            places, texture = evaluate(lookup.uv)[:2], surface.textures[lookup.texture]
            places = np.nan_to_num(np.broadcast_to(places, (2, len(corners.faces))).T.reshape(-1, 3, 2))
            detail[chosen] = np.maximum(detail[chosen], _areas(places) * texture.texels)
            if texture.is_tiled and (absent := set(tile_numbers(places.mean(1).T).tolist()) - set(texture.tiles)):
                raise MeshError(f"The image '{texture.name}' has no tile {min(absent)}, which faces use. Add its file")
    ratio = np.sqrt(np.quantile(detail / (area[faces] * texels), 0.9))
    return int(np.clip(np.ceil(ratio + 0.5), 1, max(np.sqrt(MOST_SAMPLES / texels), 2)))


def _resample(
    shade: Callable[[Samples], dict[str, Floats]], channels: dict[str, Channel], raster: Raster, reporter: Reporter
) -> tuple[dict[str, Floats], Ints]:
    """Each channel's (components, h, w) mean in each texel, and the (h, w) number of samples."""
    size = raster.height, raster.width
    means = {name: np.zeros((channel.components, *size), np.float32) for name, channel in channels.items()}
    count = np.zeros(size, np.int32)

    def average(samples: Samples, texels: Ints, where: slice | Ints, length: int) -> None:
        """`texels` counts within the `length` texels of the flat image that `where` picks."""
        hits = np.bincount(texels, minlength=length)
        count.ravel()[where], share = hits, 1 / np.maximum(hits, 1)
        for name, values in shade(samples).items():
            for plane, component in zip(means[name], values, strict=True):
                plane.ravel()[where] = np.bincount(texels, component, length) * share

    def bake_band(band: Band) -> None:
        start, stop = band.rows.start * raster.width, band.rows.stop * raster.width
        average(*raster.samples(band), slice(start, stop), stop - start)

    in_parallel(bake_band, raster.bands(), reporter)
    # An island too small to be hit would show its neighbour's colour.
    centres, texels = raster.centres()
    missed = np.flatnonzero(count.ravel()[texels] == 0)
    empty, first = np.unique(texels[missed], return_index=True)
    average(centres.subset(missed[first]), np.arange(len(empty)), empty, len(empty))
    return means, count


def _shade(
    surface: ShadedSurface, donor: Donor | None, uv: str, channels: dict[str, Channel], samples: Samples
) -> dict[str, Floats]:
    """Each channel's (components, k) values, with directions as the colours of a tangent-space normal map."""
    shaded = {
        name: np.empty((channel.components, len(samples.faces)), np.float32) for name, channel in channels.items()
    }
    parts: list[tuple[ShadedSurface, Samples, Ints | None]] = [(surface, samples, None)]
    if donor:
        taken, own = np.flatnonzero(donor.takes[samples.faces]), np.flatnonzero(~donor.takes[samples.faces])
        parts = [(surface, samples.subset(own), own), (donor.surface, donor.locate(samples.subset(taken)), taken)]
    for shown, places, among in parts:
        for material, chosen in shown.by_material(places):
            evaluate, where = Evaluator(shown, places.subset(chosen)), chosen if among is None else among[chosen]
            frame = evaluate if shown is surface else Evaluator(surface, samples.subset(where))
            for name, channel in channels.items():
                with np.errstate(all="ignore"):
                    values = evaluate(material[name])
                    if channel.encoding == Encoding.NORMAL:
                        values = 0.5 + 0.5 * to_tangent_space(values, frame(NORMAL), frame(Tangent(uv)))
                shaded[name][:, where] = (
                    values if np.isfinite(values).all() else np.nan_to_num(values, posinf=0, neginf=0)
                )
    return shaded


def _is_deep(surface: ShadedSurface, channel: str) -> bool:
    parts = parts_of(*(material[channel] for material in surface.materials))
    return any(surface.textures[part.texture].is_deep for part in parts if isinstance(part, Lookup))

"""Texture the invented and the healed faces of a mended scan, in images of their own or in vertex colours."""

from dataclasses import dataclass

import numpy as np

from ..core import udim
from ..core.arrays import TINY, Bools, Floats, Ints, cross
from ..core.progress import Reporter
from ..mesh.geometry import vertex_normals
from ..mesh.points import SurfacePoints
from ..mesh.surface import halves_of
from ..packing.shelves import shelve
from ..scan.scan import Scan
from ..texels.baking import Baked
from ..texels.color import to_linear, to_srgb
from ..texels.expressions import FACING, Lookup, subexpressions
from ..texels.images import Channel, ChannelImage, Encoding
from ..texels.resolution import texels_of
from ..texels.surface import Evaluator
from ..texels.tangents import normalized, to_tangent_space
from . import tuning
from .charts import Chart, Surroundings, fill_regions, regions_of
from .mesh import BASE, PATCH, SCANNED, WorkMesh


@dataclass(frozen=True)
class NewTexture:
    """The look of some faces. A scan with images gets more images, and one without gets vertex colours."""

    faces: Ints  # (k,)
    uvs: Floats  # (k, 3, 2) in the images
    baked: Baked | None
    colors: Floats  # (k, 3, 3) the linear base colour at the corners


def untextured_faces(mesh: WorkMesh, scan: Scan) -> Bools:
    """Mark the regions whose material has images, but whose UVs are collapsed or wild, as after a fill by hand."""
    surface = scan.surface
    source = mesh.places.faces[::3]
    is_wild = np.zeros(len(source), bool)
    area = mesh.surface.area
    for index, material in enumerate(surface.materials):
        lookup = next(
            (term for term in subexpressions(material[scan.channels.color]) if isinstance(term, Lookup)), None
        )
        own = np.flatnonzero(surface.material[source] == index)
        if not lookup or not len(own):
            continue
        places = Evaluator(surface, mesh.places.subset(halves_of(own)))(lookup.uv)
        u, v = np.broadcast_to(places[:2], (2, 3 * len(own))).astype(float)
        uv = np.nan_to_num(u + 1j * v).reshape(-1, 3)
        density = np.abs(cross(uv[:, 1] - uv[:, 0], uv[:, 2] - uv[:, 0])) / (area[own] + TINY)
        stretch = np.abs(uv - np.roll(uv, 1, 1)) / (
            mesh.surface.lengths(halves_of(own)).reshape(-1, 3)[:, [2, 0, 1]] + TINY
        )
        usual = np.median(density)
        is_wild[own] = (density * tuning.WILD_DENSITY < usual) | (density > tuning.WILD_DENSITY * usual)
        is_wild[own] |= stretch.max(1) ** 2 > tuning.WILD_DENSITY * density / 2
        is_wild[own] &= usual > 0  # a palette of flat colours
    is_untextured = np.zeros(len(source), bool)
    for region in regions_of(mesh.surface, is_wild):
        is_untextured[region] = area[region].sum() > tuning.MIN_UNTEXTURED_SHARE * area.sum()
    return is_untextured


def texture_new_faces(
    mesh: WorkMesh, scan: Scan, channels: dict[str, Channel], reporter: Reporter
) -> NewTexture | None:
    """Synthesize all channels together for the faces that need a look. None if there are none, or the scan has none."""
    regions = regions_of(mesh.surface, mesh.kind >= PATCH, mesh.kind == BASE)
    if not regions or not channels:
        return None
    normals = vertex_normals(mesh.points, mesh.faces).astype(np.float32)

    def look(samples: SurfacePoints, along_u: Floats) -> Floats:
        normal = normalized(samples.interpolate(mesh.faces, normals).T)
        tangent = normalized(along_u - normal * (along_u * normal).sum(0))
        return _stored_values(scan, channels, mesh.on_scan(samples), normal, tangent)

    def texels(faces: Ints) -> Floats:
        return texels_of(scan.surface, mesh.places.faces[3 * faces]) * _share_of_source(mesh, faces)

    around = Surroundings(mesh.surface, mesh.kind == SCANNED, look, texels)
    sides = [tuning.MAX_BASE_SIDE if mesh.kind[each[0]] == BASE else tuning.MAX_CHART_SIDE for each in regions]
    charts = fill_regions(around, regions, sides, reporter)
    faces = np.concatenate([chart.faces for chart in charts])
    image, uvs = _atlas_of(charts)
    values = _linear_values(image, channels)
    colors = np.concatenate([chart.values_at(chart.corners.ravel()) for chart in charts])
    colors = _linear_values(colors[None], channels).get(scan.channels.color, np.ones((3, 1, len(colors))))
    baked = _encoded(values, channels) if scan.surface.textures else None
    return NewTexture(faces, uvs, baked, colors[:3, 0].T.reshape(-1, 3, 3))


def _share_of_source(mesh: WorkMesh, faces: Ints) -> Floats:
    """Return the share of its face of the scan that each of some faces covers, which is less where that was cut."""
    second, third = mesh.places.weights[:, halves_of(faces)]
    a, b, c = (second + 1j * third).reshape(-1, 3).T
    return np.abs(cross(b - a, c - a))


def _stored_values(
    scan: Scan, channels: dict[str, Channel], places: SurfacePoints, normal: Floats, tangent: Floats
) -> Floats:
    """Evaluate all channels in a stack, as images would store them. Directions are in the given (3, k) frame."""
    places.values[FACING.name] = np.ones((1, len(places)), np.float32)
    stack = []
    for name, channel in channels.items():
        values = np.empty((channel.components, len(places)), np.float32)
        for material, chosen in scan.surface.by_material(places):
            with np.errstate(all="ignore"):
                values[:, chosen] = Evaluator(scan.surface, places.subset(chosen))(material[name])
        values = np.nan_to_num(values, posinf=0, neginf=0)
        if channel.encoding == Encoding.NORMAL:
            local = to_tangent_space(values, normal, np.vstack([tangent, np.ones(len(places))]))
            values = 0.5 + 0.5 * local * np.sign(local[2])
        elif channel.encoding == Encoding.SRGB:
            values[:3] = to_srgb(values[:3].clip(0))
        stack.append(values)
    return np.concatenate(stack)


def _linear_values(image: Floats, channels: dict[str, Channel]) -> dict[str, Floats]:
    """Split an (h, w, components) stack of `_stored_values` into each channel's (components, h, w) linear ones."""
    ends = np.cumsum([channel.components for channel in channels.values()])
    split = dict(
        zip(channels, np.split(np.array(image.transpose(2, 0, 1), np.float32, order="C"), ends[:-1]), strict=True)
    )
    for name, channel in channels.items():
        if channel.encoding == Encoding.SRGB:
            split[name][:3] = to_linear(split[name][:3])
    return split


def _atlas_of(charts: list[Chart]) -> tuple[Floats, Floats]:
    """Put the charts side by side. Returns the (h, w, components) image, and the (k, 3, 2) UVs of their faces."""
    sizes = np.array([complex(chart.image.shape[1], len(chart.image)) for chart in charts])
    places = shelve(sizes, max(1.2 * np.sqrt(sizes.real @ sizes.imag), sizes.real.max()))[0]
    width, height = (4 * int(np.ceil(ends.max() / 4)) for ends in ((places + sizes).real, (places + sizes).imag))
    image = np.empty((height, width, charts[0].image.shape[2]), np.float32)
    image[:] = charts[0].image.mean((0, 1))
    for chart, place in zip(charts, places, strict=True):
        image[int(place.imag) :, int(place.real) :][: len(chart.image), : chart.image.shape[1]] = chart.image
    corners = np.concatenate([chart.corners + place for chart, place in zip(charts, places, strict=True)])
    return image, np.stack([corners.real / width, corners.imag / height], 2)


def _encoded(values: dict[str, Floats], channels: dict[str, Channel]) -> Baked:
    everywhere = np.ones(next(iter(values.values())).shape[1:], bool)
    images = {name: ChannelImage(channel, values[name], everywhere) for name, channel in channels.items()}
    files = {
        name: each.as_image(everywhere, [udim.FIRST_TILE], False, sharpen=False)[0]
        if each.is_needed
        else each.as_constant()
        for name, each in images.items()
    }
    height, width = everywhere.shape
    return Baked(files, (width, height), 0, 0, None, 0, everywhere.size, {}, {})

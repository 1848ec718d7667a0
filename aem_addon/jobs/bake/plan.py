"""Which channels of some materials need an image, and the images once they are baked."""

from colorsys import hsv_to_rgb
from dataclasses import replace

from bpy.types import Material

from ....solver.texels import Baked, Channel, Encoding
from ....solver.texels import expressions as ex
from ...materials import images
from ...materials.building import ChannelSource
from ...materials.channels import (
    ALPHA,
    COLOR,
    EMISSION,
    HEIGHT,
    ID_MASK,
    NORMALS,
    OCCLUSION,
    OWN_COLOR,
    OWN_DATA,
    OWN_NORMAL,
)
from ...materials.reading import MaterialLook
from ...provenance import seals
from ...provenance.work import paint
from ...report_types import ImageFigures
from ...reports import counted
from .. import tuning

TINTS = ("Specular Tint", "Coat Tint", "Sheen Tint")
NEVER_CONSTANT = (-1.0,) * 4  # as a channel's neutral value, so that it gets an image whatever it holds


class ChannelPlan:
    def __init__(self, looks: list[MaterialLook], normal_format: str = "OPENGL") -> None:
        """Plan the images for these looks.

        A channel that is one constant in all the looks is not baked. Alpha goes into the base colour's image.
        """
        values = [dict(look.channels) for look in looks]
        has_alpha = len({each[ALPHA] for each in values}) > 1 or not isinstance(values[0][ALPHA], ex.Constant)
        for each in values if has_alpha else ():
            each[COLOR] = ex.apply("WITH_ALPHA", each[COLOR], each.pop(ALPHA))
        self._constants = {
            name: getattr(value, "value", ())
            for name, value in values[0].items()
            if (isinstance(value, ex.Constant) or value == ex.NORMAL)
            and all(each[name] == value for each in values)
            and name != ID_MASK
        }
        self.channels = {
            name: _channel(name, has_alpha, normal_format) for name in values[0] if name not in self._constants
        }
        self.materials = [{name: each[name] for name in self.channels} for each in values]

    def sources(self, name: str, result: Baked) -> dict[str, ChannelSource]:
        """Return what feeds each channel of the new material. This adds the images to the file."""
        sources = {channel: ChannelSource(value=value) for channel, value in self._constants.items()}
        for channel, baked in result.channels.items():
            sources[channel] = ChannelSource(value=baked.middle)
            if baked.pngs:
                kind = self.channels[channel]
                space = images.SRGB if kind.encoding == Encoding.SRGB else images.DATA
                image = images.packed_tiles(f"{name} {channel}", baked.pngs, space)
                seals.seal_image(image, f"{name} {channel}", channel)
                paint.note_baked_pixels(image, baked.pngs, baked.scale, kind.is_green_down)
                sources[channel] = ChannelSource(image, baked.scale, baked.middle, kind.is_green_down)
        color = sources[COLOR]
        if ALPHA not in sources:
            sources[ALPHA] = ChannelSource(
                color.image if result.channels[COLOR].has_alpha else None, value=color.value[3:]
            )
        return {COLOR: color} | sources


def components_of(name: str) -> int:
    """Count the components of a channel, without any alpha."""
    return _channel(name, False, "OPENGL").components


def _channel(name: str, has_alpha: bool, normal_format: str) -> Channel:
    if name == COLOR:
        return Channel(4 if has_alpha else 3, Encoding.SRGB)
    if name == ID_MASK:
        return Channel(3, Encoding.SRGB, neutral=NEVER_CONSTANT[:3])
    if name.startswith((OWN_COLOR, OWN_DATA)):
        return Channel(4, Encoding.SRGB if name.startswith(OWN_COLOR) else Encoding.DATA, neutral=NEVER_CONSTANT)
    if name.startswith(OWN_NORMAL):
        return Channel(3, Encoding.NORMAL, neutral=NEVER_CONSTANT[:3])
    if name in (EMISSION, *TINTS):
        return Channel(3, Encoding.SRGB, is_bounded=name != EMISSION)
    if name in NORMALS:
        return Channel(3, Encoding.NORMAL, neutral=(0.5, 0.5, 1), is_green_down=normal_format == "DIRECTX")
    if name == HEIGHT:
        return Channel(1, is_deep=True)
    return Channel(1, neutral=(1,)) if name == OCCLUSION else Channel(1, is_bounded=False)


def with_id_colors(looks: list[MaterialLook]) -> list[MaterialLook]:
    """Give each look a colour of its own in the ID mask. Neighbours in the list get hues that are far apart."""
    colors = (hsv_to_rgb(tuning.ID_HUE_STEP * index % 1, 1, 0.5 ** (index // 8 % 3)) for index in range(len(looks)))
    return [
        replace(look, channels=look.channels | {ID_MASK: ex.constant(*color)})
        for look, color in zip(looks, colors, strict=True)
    ]


def bake_warnings(result: Baked) -> list[str]:
    """Return the warnings about a finished bake."""
    warnings = [
        f"{name} reaches {max(baked.high):.3g}, and was clipped at 1"
        for name, baked in result.channels.items()
        if baked.pngs and max(baked.high) > tuning.MAX_SILENT_CLIP * baked.scale
    ]
    if result.overlap > tuning.NEGLIGIBLE_UV_SHARE:
        warnings.append(f"{result.overlap:.0%} of the UV map overlaps, and got blended colours. Unwrap it again")
    if result.outside:
        warnings.append(f"{counted(result.outside, 'triangle')} reach out of the image, and lost texture there")
    if result.missing > tuning.NEGLIGIBLE_UV_SHARE * result.texels:
        share = result.missing / result.texels
        warnings.append(
            f"The scan has nothing for {share:.1%} of the texels, which were filled from their surroundings"
        )
    return warnings


def image_figures(
    uv_name: str, result: Baked, sources: dict[str, ChannelSource], materials: list[Material]
) -> ImageFigures:
    """Return the figures that every bake's report has."""
    tiles = next((list(baked.pngs) for baked in result.channels.values() if baked.pngs), [])
    return {
        "uv_map": uv_name,
        "image_size": result.shape,
        "tiles": tiles,
        "images": {channel: source.image.name for channel, source in sources.items() if source.image},
        "materials": [material.name for material in materials],
        "psnr": result.psnr,
    }

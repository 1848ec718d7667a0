"""Find the settings under which one material can show the looks of several."""

from dataclasses import replace

from ...solver.texels import expressions as ex
from .channels import ALPHA, COLOR, EMISSION, SPECULAR
from .reading import MaterialLook, MaterialSettings

CULLING = ("use_backface_culling", "use_backface_culling_shadow")
HALF = 0.5  # the threshold of a mask whose alpha is 0 or 1


def merge_looks(looks: list[MaterialLook]) -> tuple[list[MaterialLook], MaterialSettings]:
    """Return the looks with those differences in their channels that settings cannot hold, and the shared settings.

    Unlit looks among lit ones become emission. Masks get their thresholds applied unless all have the same one.
    """
    if not all(look.settings.is_unlit for look in looks):
        looks = [_as_emission(look) if look.settings.is_unlit else look for look in looks]
    clear = [look.settings for look in looks if not look.settings.is_opaque]
    settings = min(clear, key=lambda each: each.cutoff is not None, default=looks[0].settings)
    if len({each.cutoff for each in clear}) > 1:
        looks = [_with_threshold(look) for look in looks]
        settings = settings if is_blended(settings) else replace(settings, cutoff=HALF)
    shows_backs = not all(dict(look.settings.material).get(CULLING[0]) for look in looks)
    return looks, _with_properties(settings, dict.fromkeys(CULLING, False)) if shows_backs else settings


def is_blended(settings: MaterialSettings) -> bool:
    """Tell whether a material lets what is behind it show through in part, unlike a mask."""
    return not settings.is_opaque and settings.cutoff is None


def unblended_settings(looks: list[MaterialLook], shared: MaterialSettings) -> MaterialSettings:
    """Return the settings for the faces that need no blending. Real-time viewers sort blended ones poorly."""
    has_masks = any(look.settings.cutoff is not None for look in looks)
    settings = replace(shared, is_opaque=not has_masks, cutoff=HALF if has_masks else None)
    return _with_properties(settings, {"surface_render_method": "DITHERED"})


def _as_emission(look: MaterialLook) -> MaterialLook:
    channels = look.channels | {COLOR: ex.ZERO, SPECULAR: ex.ZERO, EMISSION: look.channels[COLOR]}
    return replace(look, channels=channels, settings=replace(look.settings, is_unlit=False))


def _with_threshold(look: MaterialLook) -> MaterialLook:
    if look.settings.cutoff is None:
        return look
    is_below = ex.apply("LESS_THAN", look.channels[ALPHA], ex.constant(look.settings.cutoff))
    return replace(look, channels=look.channels | {ALPHA: ex.apply("SUBTRACT", ex.ONE, is_below)})


def _with_properties(settings: MaterialSettings, values: dict[str, object]) -> MaterialSettings:
    return replace(settings, material=tuple((name, values.get(name, own)) for name, own in settings.material))

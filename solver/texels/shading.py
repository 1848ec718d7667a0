"""The values of the channels at samples, from the surface itself or from its donor."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from ..mesh.points import SurfacePoints
from .expressions import MISSING, NORMAL, Lookup, Tangent, subexpressions
from .images import Channel, Encoding
from .surface import Donor, Evaluator, ShadedSurface
from .tangents import to_tangent_space


@dataclass(frozen=True)
class Shader:
    """Evaluates the channels at points of the surface."""

    surface: ShadedSurface
    donor: Donor | None
    uv: str  # the attribute in whose tangent space directions are given
    channels: dict[str, Channel]

    def __call__(self, samples: SurfacePoints) -> tuple[dict[str, Floats], Floats | None]:
        """Return each channel's (components, k) values, with directions as normal map colours, and `MISSING`."""
        surface = self.surface
        donor = self.donor
        count = len(samples.faces)
        missing = None
        shaded = {name: np.empty((channel.components, count), np.float32) for name, channel in self.channels.items()}
        batches: list[tuple[ShadedSurface, SurfacePoints, Ints | None]] = [(surface, samples, None)]
        if donor and donor.takes.all():
            found = donor.locate(samples)
            batches = [(donor.surface, found, None)]
            missing = found.values.get(MISSING.name)
        elif donor:
            taken = np.flatnonzero(donor.takes[samples.faces])
            own = np.flatnonzero(~donor.takes[samples.faces])
            batches = [(surface, samples.subset(own), own), (donor.surface, donor.locate(samples.subset(taken)), taken)]
        for shown, places, among in batches:
            for material, chosen in shown.by_material(places):
                evaluate = Evaluator(shown, places.subset(chosen))
                where = chosen if among is None else among[chosen]
                frame = evaluate if shown is surface else Evaluator(surface, samples.subset(where))
                for name, channel in self.channels.items():
                    with np.errstate(all="ignore"):
                        values = evaluate(material[name])
                        if channel.encoding == Encoding.NORMAL:
                            values = _as_normal_map(values, frame, self.uv, channel.is_green_down)
                    shaded[name][:, where] = (
                        values if np.isfinite(values).all() else np.nan_to_num(values, posinf=0, neginf=0)
                    )
        return shaded, None if missing is None else missing[0]

    def is_deep(self, channel: str) -> bool:
        """Tell whether one of the channel's textures has more than 8 bits."""
        return any(
            each.textures[term.texture].is_deep
            for each in ([self.surface, self.donor.surface] if self.donor else [self.surface])
            for term in subexpressions(*(material[channel] for material in each.materials))
            if isinstance(term, Lookup)
        )


def _as_normal_map(directions: Floats, frame: Evaluator, uv: str, is_green_down: bool) -> Floats:
    local = to_tangent_space(directions, frame(NORMAL), frame(Tangent(uv)))
    if is_green_down:
        local[1] *= -1
    return 0.5 + 0.5 * local

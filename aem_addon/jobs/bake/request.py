"""The options of a bake, as a record."""

from dataclasses import dataclass

from ...options import RebakeOptions, option_values
from ...records import to_record


@dataclass(frozen=True)
class BakeRequest:
    """The values of `RebakeOptions` that name no object or UV map."""

    size: int
    padding: int
    texel_size: float = 0.0
    normal_format: str = "OPENGL"
    height: bool = False
    occlusion: bool = False
    id_mask: bool = False
    max_distance: float = 0.0  # of a scan from the mesh, in the world's units; 0 chooses it

    @classmethod
    def of(cls, options: RebakeOptions) -> "BakeRequest":
        """Take the values from an operator."""
        return to_record(cls, option_values(options, RebakeOptions))

    @property
    def stored_form(self) -> list[float]:
        """Return the request as it is stored on a baked material."""
        further = [self.texel_size, float(self.normal_format == "DIRECTX")]
        return [self.size, self.padding, *further] if any(further) else [self.size, self.padding]

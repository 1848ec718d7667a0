"""What to make of a scan. The operators, the export and the command all say it with this one record."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ....solver.asset import Recipe
from ...options import AssetOptions, option_names
from ...records import to_record, to_values
from ..bake.request import BakeRequest
from ..painted_groups import PaintedGroups


@dataclass(frozen=True)
class AssetRequest:
    """The options of Make Asset. Each is the field of its name, here or in a nested record. It can be pickled."""

    recipe: Recipe  # with lengths in the world's units
    groups: PaintedGroups
    normal_format: str
    height: bool
    occlusion: bool
    id_mask: bool
    keeps_faces: bool = False  # whether a byte budget has to leave the triangles as they are
    keeps_size: bool = False  # the same for the size of the images
    keeps_rig: bool = True  # whether the scan's armature and shape keys go along, or its pose is baked in

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "AssetRequest":
        """Take each field from the value of its name."""
        return to_record(cls, values)

    @property
    def option_values(self) -> dict[str, Any]:
        """Return the values of all the `AssetOptions`, for the asset to remember."""
        values = to_values(self)
        return {name: values[name] for name in option_names(AssetOptions)}

    @property
    def bake(self) -> BakeRequest:
        """Return the options that the request shares with a bake from a scan."""
        return to_record(BakeRequest, to_values(self))

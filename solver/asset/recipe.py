"""The options of an asset, in one record for each stage.

A field has the name of the option of Make Asset that fills it. A stage is given its own record and no other, and that
record is in its cache key.
"""

from dataclasses import dataclass, field, replace

from ..core.options import Options
from ..scan.study import StudyOptions
from ..scan.target import BakeTarget
from ..texels.resolution import Sizing
from . import tuning
from .marked_seams import MarkedSeams


@dataclass(frozen=True)
class OmissionOptions:
    """The options for leaving out shells of the scan."""

    drop_crumbs: bool = True
    drop_hidden: bool = True
    crumb_likeness: float = tuning.CRUMB_LIKENESS  # in dB: how much the scan has to look like itself without crumbs


@dataclass(frozen=True)
class ReductionOptions:
    """The options for the light mesh."""

    faces: int
    tolerance: float = 0.0  # a length; if it is above 0, it decides the faces
    keep_border: bool = False
    refine: bool = False  # whether to reduce a second time, by the errors in pictures of the first result


@dataclass(frozen=True)
class LayoutOptions:
    """The options for the UV map."""

    priority: str = Options.priority
    tiles: int = 1
    detail: float = 1.0


@dataclass(frozen=True)
class UserEdits:
    """What the user has done to the scan's mesh, or to that of an earlier asset. All lies in the scan's space."""

    scan_seams: MarkedSeams | None = None
    asset_seams: MarkedSeams | None = None
    first_level: BakeTarget | None = None  # a mesh with its UV map that stays, and only gets new images


@dataclass(frozen=True)
class Recipe:
    """All the options of `make_asset`."""

    reduction: ReductionOptions
    sizing: Sizing
    study: StudyOptions = field(default_factory=StudyOptions)
    omission: OmissionOptions = field(default_factory=OmissionOptions)
    layout: LayoutOptions = field(default_factory=LayoutOptions)
    padding: int = 16
    lods: int = 0  # further levels

    @property
    def total_cost(self) -> float:
        """Return the work or the bytes of all levels, over those of the first."""
        return 2 - 0.5**self.lods

    def in_units_of(self, length: float) -> "Recipe":
        """Convert the lengths for a scan whose unit is so long."""
        reduction = replace(self.reduction, tolerance=self.reduction.tolerance / length)
        sizing = replace(self.sizing, texel_size=self.sizing.texel_size / length)
        return replace(self, reduction=reduction, sizing=sizing)

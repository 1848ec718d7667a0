"""The options of a registration."""

from dataclasses import dataclass

from ..core.errors import OptionError, check_choice, check_range
from ..core.options import FITS, QUALITIES

LANDMARK_WEIGHT = 100.0  # the paper's lambda, on the unit disk


@dataclass(frozen=True)
class Settings:
    """The options of `register`, checked."""

    fit: str = "AUTO"
    landmark_weight: float = LANDMARK_WEIGHT
    keep_area: bool = False
    quality: str = "STANDARD"
    mirror: bool = False
    same_scale: bool = False
    stabilize: bool = False

    def __post_init__(self) -> None:
        check_choice("fit", self.fit, FITS)
        check_choice("quality", self.quality, QUALITIES)
        check_range("landmark_weight", self.landmark_weight, 1e-3, 1e5)
        if self.keep_area and self.fit == "OVERLAP":
            raise OptionError("keep_area matches the whole of both meshes. Turn it off, or use the fit WHOLE")

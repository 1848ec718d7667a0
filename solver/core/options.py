"""The settings of an unwrap, checked once."""

from dataclasses import dataclass

from .arrays import Bools, Floats
from .errors import OptionError, check_choice, check_range

DOMAINS = ("DISK", "SQUARE", "FREE")
SEAMS = ("MARKED", "AUTO")
QUALITIES = ("DRAFT", "STANDARD", "PRECISE")
PRIORITIES = ("BALANCED", "SEAMS", "COVERAGE")
PATHS = ("STRAIGHT", "TURN")
FITS = ("AUTO", "WHOLE", "OVERLAP")
METHODS = ("AUTO", "PCG", "SEM")


@dataclass(frozen=True)
class Options:
    """The scalar keywords of `unwrap`, which describes them."""

    domain: str = "DISK"
    seams: str = "MARKED"
    quality: str = "STANDARD"
    method: str = "AUTO"
    margin: float = 0.004
    relax: float = 0.0
    shear_target: float = 1.3
    aspect: float = 1.0
    iterations: int | None = None
    priority: str = "BALANCED"
    tiles: int = 1

    def __post_init__(self) -> None:
        for name, choices in (("domain", DOMAINS), ("seams", SEAMS), ("quality", QUALITIES), ("method", METHODS)):
            check_choice(name, getattr(self, name), choices)
        check_choice("priority", self.priority, PRIORITIES)
        check_range("margin", self.margin, 0, 0.25)
        check_range("tiles", self.tiles, 1, 100)
        if self.tiles % 1:
            raise OptionError(f"tiles must be a whole number, but is {self.tiles}")
        check_range("relax", self.relax, 0, 1)
        check_range("shear_target", self.shear_target, 1.0499, 100)
        check_range("aspect", self.aspect, 1 / 64, 64)
        if self.iterations is not None:
            check_range("iterations", self.iterations, 1, 1e6)
            if self.method == "AUTO":
                raise OptionError("iterations is for the methods PCG and SEM; use quality with AUTO")
        if self.method != "AUTO" and (self.domain != "DISK" or self.seams != "MARKED" or self.relax):
            raise OptionError(
                f"The method {self.method} only maps to a disk, with marked seams and no relaxing. Use the method AUTO"
            )


@dataclass(frozen=True)
class VertexWeights:
    """The values that the user has painted on a mesh, one for each vertex. None stands for no paint."""

    density: Floats | None = None  # a factor on the texels per area
    triangle_density: Floats | None = None  # a factor on the triangles per area
    protected: Bools | None = None  # where cuts should not go

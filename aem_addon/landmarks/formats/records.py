"""What the readers of landmark files return, and how they read and write a position."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import Unreadable
from ...files.text import Text, excerpt, read_text
from ...paths import is_file
from .cells import number

Position = tuple[float, float, float]
Labelled = list[tuple[str, Position]]

MISSING: Position = (math.nan,) * 3
MISSING_WORDS = ("", "na", "nan", "n/a", "null", "none", "?", "-")
RAS_TO_LPS: Position = (-1, -1, 1)
MAX_LANDMARKS = 10_000  # of one mesh
MAX_FILE_BYTES = 50_000_000


@dataclass(frozen=True)
class Points:
    """One mesh's landmarks, in the file's order."""

    items: Labelled  # a label may be empty, and a position `MISSING`
    other_frames: dict[str, Position] = field(default_factory=dict)  # factors on x, y and z that the mesh may need

    def for_ras_mesh(self) -> "Points":
        """Convert the points to RAS if they are in 3D Slicer's LPS system. Others are in their mesh's own axes."""
        return Points(swap_ras_and_lps(self.items), {"LPS": RAS_TO_LPS}) if "RAS" in self.other_frames else self


def position(cells: list[str]) -> Position:
    """Parse three cells as a position. Raises `ValueError`."""
    if len(cells) != 3:
        raise ValueError(f"'{excerpt(' '.join(cells))}' is not x, y and z")
    if any(cell.casefold() in MISSING_WORDS for cell in cells):
        return MISSING
    x, y, z = map(number, cells)
    return x, y, z


def is_missing(point: Position) -> bool:
    return math.isnan(point[0])


def as_cells(point: Position, missing: str = "NA") -> list[str]:
    """Format a point as three cells, with enough digits for survey coordinates."""
    if is_missing(point):
        return [missing] * 3
    return [f"{value:.9g}" if abs(value) < 1000 else f"{value:.6f}" for value in point]


def in_lps(items: Labelled, system: str) -> Points:
    """Convert points to the LPS system. 3D Slicer saves meshes in LPS. Before 4.11 it saved them in RAS."""
    if system not in ("LPS", "RAS"):
        raise ValueError(f"its coordinate system is '{excerpt(system)}', and not LPS or RAS")
    return Points(swap_ras_and_lps(items) if system == "RAS" else items, {"RAS": RAS_TO_LPS})


def swap_ras_and_lps(items: Labelled) -> Labelled:
    return [(label, (-x, -y, z)) for label, (x, y, z) in items]


def read_landmark_text(path: Path) -> Text:
    """Read a landmark file, unless it is too large to be one. Raises `Unreadable`."""
    if is_file(path) and (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise Unreadable(
            f"'{path}' has {size:,} bytes, and the limit for landmarks is {MAX_FILE_BYTES:,}. Is it a mesh?"
        )
    return read_text(path)


def check_count(count: int, path: Path) -> None:
    """Raise `Unreadable` if a file has too many landmarks for one mesh."""
    if count > MAX_LANDMARKS:
        raise Unreadable(f"'{path}' has {count:,} landmarks, and the limit is {MAX_LANDMARKS:,}. Use fewer")

"""What a reader gets and returns."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from bpy.types import Image

from ...solver.helpers import Floats
from ..typed import Object

# From a file's axes to Blender's, by the axis that is up in the file.
TO_WORLD = {"Y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]), "Z": np.eye(3)}
AXES = {"Y": {"forward_axis": "NEGATIVE_Z", "up_axis": "Y"}, "Z": {"forward_axis": "Y", "up_axis": "Z"}}
USUAL_UP = {".obj": "Y", ".ply": "Z", ".stl": "Z", ".off": "Z"}  # for the formats that do not say


def up_axis(path: Path, asked: str) -> str:
    """Y or Z, for a file of one of those formats. `asked` may be AUTO."""
    return asked if asked in TO_WORLD else USUAL_UP.get(path.suffix.lower(), "Z")


@dataclass
class Imported:
    """What a file brought into the scene."""

    objects: list[Object] = field(default_factory=list)  # the visible meshes
    files: set[Path] = field(default_factory=set)  # those that the scan consists of
    missing: list[str] = field(default_factory=list)  # images and material files that were not found
    warnings: list[str] = field(default_factory=list)
    faces: int = 0  # in the file, where that is known
    occlusion: dict[str, tuple[Image, str]] = field(default_factory=dict)  # by material: an image, and r, g or b
    bumps: set[Path] = field(default_factory=set)  # images that may hold either normals or heights
    shift: Floats = field(default_factory=lambda: np.zeros(3))  # taken from the world coordinates,
    local_shift: Floats = field(default_factory=lambda: np.zeros(3))  # and from the vertices

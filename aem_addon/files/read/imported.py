"""What a reader gets and returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from bpy.types import Image

from ....solver.helpers import Floats
from ...typed import Object

BROKEN_PLACE = 3e38  # a reader puts the vertices here that have no place, if Blender's importer cannot take NaN


@dataclass
class Imported:
    """The objects and files that an import brought into the scene."""

    objects: list[Object] = field(default_factory=list)  # the visible meshes
    files: set[Path] = field(default_factory=set)  # those that the scan consists of
    missing: list[str] = field(default_factory=list)  # images and material files that were not found
    warnings: list[str] = field(default_factory=list)
    faces: int = 0  # in the file, where that is known
    occlusion: dict[str, tuple[Image, str]] = field(default_factory=dict)  # by material: an image, and r, g or b
    bumps: set[Path] = field(default_factory=set)  # images that may hold either normals or heights
    shift: Floats = field(default_factory=lambda: np.zeros(3))  # taken from the world coordinates,
    local_shift: Floats = field(default_factory=lambda: np.zeros(3))  # and from the vertices
    exact_places: Callable[[], Floats] | None = None  # reads the objects' (k, 3) places in double precision

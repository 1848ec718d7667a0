"""Which axis is up in a mesh file."""

from pathlib import Path

import numpy as np

# From a file's axes to Blender's, by the axis that is up in the file.
TO_WORLD = {"Y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]), "Z": np.eye(3)}
AXES = {"Y": {"forward_axis": "NEGATIVE_Z", "up_axis": "Y"}, "Z": {"forward_axis": "Y", "up_axis": "Z"}}
USUAL_UP = {".obj": "Y", ".ply": "Z", ".stl": "Z", ".off": "Z"}  # for the formats that do not say


def up_axis(path: Path, asked: str) -> str:
    """Return the up axis, Y or Z, of a file whose format does not say. `asked` may be AUTO."""
    return asked if asked in TO_WORLD else USUAL_UP.get(path.suffix.lower(), "Z")

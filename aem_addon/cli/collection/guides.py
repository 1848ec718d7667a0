"""Read the few landmarks that a target has of its own."""

from pathlib import Path

import numpy as np

from ....solver.helpers import Floats
from ...errors import Unreadable, UsageError
from ...files.staging import is_same_file
from ...landmarks.exchange import read_on
from ...landmarks.formats.point_files import FORMATS
from ...typed import Object
from ..batch import Item
from .templates import Prepared

SUFFIXES = ".mrk.json", *FORMATS


def guide_file(folder: Path, mesh: Path) -> Path | None:
    """Find the file with a mesh's name in a folder, or in subfolders that are named like the mesh's own."""
    names = {(mesh.stem + suffix).casefold() for suffix in SUFFIXES}
    parents = mesh.absolute().parent.parts[1:]
    for depth in reversed(range(len(parents) + 1)):
        place = folder.joinpath(*parents[len(parents) - depth :])
        found = sorted(path for path in place.glob("*") if path.name.casefold() in names and path.is_file())
        if len(found) > 1:
            raise UsageError(f"Both '{found[0]}' and '{found[1]}' could guide '{mesh.name}'. Remove one")
        if found:
            return found[0]
    return None


def read_guides(folder: Path | None, item: Item, target: Object, prepared: Prepared) -> tuple[Floats, list[str]]:
    """Return the target's (k, 3) own landmarks in the template's order, with NaN for the others, and warnings."""
    guides = np.full((len(prepared.labels), 3), np.nan)
    path = guide_file(folder, item.input) if folder else None
    if not path:
        return guides, []
    if is_same_file(path, prepared.landmark_file(item.output)):
        raise UsageError(f"The output would replace the scan's own landmarks in '{path}'. Choose another folder")
    labels, points, warnings = read_on(target, path)
    order = prepared.order_of(labels)
    if order is None and len(labels) != len(guides):
        raise Unreadable(
            f"'{path}' has {len(labels)} landmarks, and the template has {len(guides)}. "
            "Give them the template's labels, or write a row of NA for each missing one"
        )
    guides[slice(None) if order is None else order] = points
    return guides, warnings

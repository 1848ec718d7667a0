"""Survey coordinates. Blender's are float32, which rounds a northing of 5,400,000 to half a metre.

So the readers shift such a scan to the origin, its objects keep the shift, and the writers put it back.
"""

import bpy
import numpy as np

from ...solver.helpers import Floats
from ..typed import Object
from . import stored

MAX_DISTANCE = 1e4  # from the origin, where float32 has steps of a thousandth
MAX_DISTANCE_IN_EXTENTS = 1000  # or so many times the scan's own size


def is_far(centre: Floats, extent: float) -> bool:
    """Tell whether float32 would spoil a scan of this size at this (3,) place."""
    distance = np.abs(centre).max()
    return bool(distance > max(MAX_DISTANCE, extent) or distance > MAX_DISTANCE_IN_EXTENTS * extent > 0)


def shift_for(points: Floats) -> Floats:
    """Return the (3,) shift to take from these (k, 3) places in the world, which is zero near the origin.

    It is a round number, or the shift of a neighbouring scan in the scene, so that the two lie side by side.
    """
    points = points[(np.abs(points) < 1e30).all(1)]
    if not len(points):
        return np.zeros(3)
    centre = np.median(points, axis=0)
    extent = float(np.ptp(points, axis=0).max())
    if not is_far(centre, extent):
        return np.zeros(3)
    for obj in bpy.context.scene.objects:
        if not is_far(centre - shift_of(obj), extent):
            return shift_of(obj)
    step = 10 ** np.floor(np.log10(extent or 1))
    return np.round(centre / step) * step + 0.0


def store(obj: Object, world: Floats, local: Floats) -> None:
    """Record an object's survey shift in the world and in its own axes.

    Both are (3,). Nothing is stored for a shift of zero.
    """
    if world.any():
        obj[stored.SURVEY_SHIFT] = {"world": world.tolist(), "local": local.tolist()}


def shift_of(obj: bpy.types.Object) -> Floats:
    """Return the (3,) shift that the object's world coordinates lack."""
    return np.array(obj.get(stored.SURVEY_SHIFT, {}).get("world", (0.0, 0.0, 0.0)))


def local_shift(obj: Object) -> Floats:
    """Return the (3,) shift that the object's vertices lack of the file's."""
    return np.array(obj.get(stored.SURVEY_SHIFT, {}).get("local", (0.0, 0.0, 0.0)))

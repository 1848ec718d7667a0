"""Put survey coordinates back into a file that is being written."""

import bpy
import numpy as np
from mathutils import Matrix

from ....solver.helpers import Floats
from ...provenance import stored, survey
from ...typed import Object
from ..axes import TO_WORLD
from .request import WriteRequest


def common_shift(export: WriteRequest) -> Floats:
    """Return the (3,) survey shift in the file's axes, for a format whose vertices get it afterwards.

    Objects with another one are moved.
    """
    shifts = [survey.shift_of(each) for each in export.objects]
    common = next((shift for shift in shifts if shift.any()), np.zeros(3))
    _move(export.objects, [shift - common for shift in shifts])
    return common @ TO_WORLD[export.up]


def restore_shifts(export: WriteRequest) -> None:
    """Add the survey shifts to the objects, for a format in which objects have places of their own."""
    _move(export.objects, [survey.shift_of(each) for each in export.objects])


def _move(objects: list[Object], offsets: list[Floats]) -> None:
    """Move the objects by these offsets. What float32 cannot hold of an object's new place goes into its vertices."""
    if not np.any(offsets):
        return
    matrices = [np.array(each.matrix_world, float) for each in objects]
    for each, matrix, offset in zip(objects, matrices, offsets, strict=True):
        exact = matrix[:3, 3] + offset
        matrix[:3, 3] = exact.astype(np.float32)
        if each.data.users > 1:
            each.data = each.data.copy()
        rest = np.linalg.pinv(matrix[:3, :3]) @ (exact - matrix[:3, 3])
        each.data.transform(Matrix.Translation(rest.tolist()), shape_keys=True)
        each.parent = None
        each.matrix_basis = Matrix(matrix.tolist())
        each.pop(stored.SURVEY_SHIFT, None)
    bpy.context.view_layer.update()

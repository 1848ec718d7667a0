"""Show two objects side by side at a like size, and put them back."""

from mathutils import Vector

from ..status import Refusal
from ..typed import Object

HOME = "_aem_uv_home"  # on an object that is side by side: the transform to go back to
TRANSFORM = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
SIZE = 2.0  # the diagonal that each gets; it suits a viewport's default clipping
GAP = 0.05  # on either side of the middle


def is_moved(obj: Object) -> bool:
    """Whether it is side by side with another."""
    return HOME in obj


def place_side_by_side(objects: tuple[Object, Object], right: Vector) -> None:
    """The first to the left of the world's origin, and the second to the right. They are not turned."""
    for obj, other in (objects, objects[::-1]):
        if obj.library or obj.constraints or other in obj.children_recursive:
            raise Refusal(
                f"'{obj.name}' is linked, constrained, or the other's parent, so it cannot be moved. Free it first"
            )
    for obj, side in zip(objects, (-1, 1), strict=True):
        obj[HOME] = {name: getattr(obj, name)[:] for name in TRANSFORM}
        corners = [obj.matrix_world @ Vector(corner) for corner in obj.bound_box]
        middle, origin = sum(corners, Vector()) / 8, obj.matrix_world.translation
        factor = SIZE / max((corners[6] - corners[0]).length, 1e-30)
        half_width = factor * max((corner - middle).dot(right) for corner in corners)
        goal = side * (half_width + GAP) * right
        from_world = (obj.matrix_basis @ obj.matrix_world.inverted_safe()).to_3x3()
        obj.location += from_world @ (goal - origin - factor * (middle - origin))
        obj.scale *= factor


def put_back(obj: Object) -> None:
    """Where it was before `place_side_by_side`, however it has been turned since."""
    if is_moved(obj):
        for name in TRANSFORM:
            setattr(obj, name, list(obj[HOME][name]))
        del obj[HOME]

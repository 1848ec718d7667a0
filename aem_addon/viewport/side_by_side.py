"""Show two objects side by side at a like size, and put them back.

That is only a way to look at them. Every other operator works `true_transforms`, where they have their true transforms.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import SpaceView3D
from mathutils import Vector

from ..errors import Refusal
from ..provenance import stored
from ..typed import Context, Object, mesh_objects

TRANSFORM = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
DISPLAY_DIAGONAL = 2.0  # the diagonal that each gets; it suits a viewport's default clipping
GAP = 0.05  # on either side of the middle


def moved_objects(objects: Iterable[Any]) -> list[Object]:
    """Return the objects that are side by side with another."""
    return [obj for obj in mesh_objects(objects) if stored.TRUE_TRANSFORM in obj and not obj.library]


def place_side_by_side(context: Context, objects: tuple[Object, Object]) -> None:
    """Move the first object to the left of the world's origin, and the second to the right. They are not turned.

    Any other pair is put back.
    """
    for obj, other in (objects, objects[::-1]):
        if obj.library or obj.constraints or other in obj.children_recursive:
            raise Refusal(
                f"'{obj.name}' is linked, constrained, or the other's parent, so it cannot be moved. Free it first"
            )
    put_back(context, context.scene.objects)
    context.view_layer.update()
    view = _view(context)
    right = view.view_rotation @ Vector((1, 0, 0)) if view else Vector((1, 0, 0))
    for obj, side in zip(objects, (-1, 1), strict=True):
        obj[stored.TRUE_TRANSFORM] = _transform(obj)
        corners = [obj.matrix_world @ Vector(corner) for corner in obj.bound_box]
        middle = sum(corners, Vector()) / 8
        origin = obj.matrix_world.translation
        factor = DISPLAY_DIAGONAL / max((corners[6] - corners[0]).length, 1e-30)
        half_width = factor * max((corner - middle).dot(right) for corner in corners)
        goal = side * (half_width + GAP) * right
        from_world = (obj.matrix_basis @ obj.matrix_world.inverted_safe()).to_3x3()
        obj.location += from_world @ (goal - origin - factor * (middle - origin))
        obj.scale *= factor
    if view:
        objects[0][stored.VIEW_BEFORE] = [*view.view_location[:], view.view_distance]
        view.view_location = 0.15 * DISPLAY_DIAGONAL * right  # clear of the sidebar
        view.view_distance = 2 * DISPLAY_DIAGONAL


def put_back(context: Context, objects: Iterable[Any]) -> None:
    """Return the moved ones to where they were, however they have been turned since. The viewport follows."""
    view = _view(context)
    for obj in moved_objects(objects):
        _set_transform(obj, obj[stored.TRUE_TRANSFORM])
        del obj[stored.TRUE_TRANSFORM]
        before = obj.pop(stored.VIEW_BEFORE, None)
        if view and before:
            view.view_location = before[:3]
            view.view_distance = before[3]


@contextmanager
def true_transforms() -> Iterator[None]:
    """Give all objects their true transforms for a while. Those that are put back meanwhile stay so."""
    shown = {obj: _transform(obj) for obj in moved_objects(bpy.data.objects)}
    for obj in shown:
        _set_transform(obj, obj[stored.TRUE_TRANSFORM])
    _update(shown)
    try:
        yield
    finally:
        for obj in moved_objects(shown):
            _set_transform(obj, shown[obj])
        _update(shown)


def _view(context: Context) -> Any:
    space = context.space_data
    return space.region_3d if isinstance(space, SpaceView3D) else None


def _transform(obj: Object) -> dict[str, Any]:
    return {name: getattr(obj, name)[:] for name in TRANSFORM}


def _set_transform(obj: Object, transform: Any) -> None:
    for name in TRANSFORM:
        setattr(obj, name, list(transform[name]))


def _update(objects: Iterable[Object]) -> None:
    for scene in {scene for obj in objects for scene in obj.users_scene}:
        for layer in scene.view_layers:
            layer.update()

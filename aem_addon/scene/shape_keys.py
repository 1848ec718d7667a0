"""Add, animate and remove the shape keys of a morph."""

from typing import Any

import numpy as np
from bpy.types import ShapeKey

from ...solver.helpers import Floats
from ..typed import Object


def add(obj: Object, name: str, points: Floats) -> ShapeKey:
    """Add a shape key with these (n, 3) points, after the existing ones, at the value 0."""
    if not obj.data.shape_keys:
        obj.shape_key_add(name="Basis", from_mix=False)
    key = obj.shape_key_add(name=" ".join(name.split()), from_mix=False)
    key.points.foreach_set("co", points.astype(np.float32).ravel())
    key.value = 0
    obj.data.update_tag()
    return key


def bake(obj: Object, steps: list[Floats], target_name: str) -> list[ShapeKey]:
    """Add a shape key for each of the morph's steps."""
    name = " ".join(target_name.split())[:24]
    return [add(obj, f"{name} {step / len(steps):.0%}", points) for step, points in enumerate(steps, 1)]


def animate_through(keys: list[ShapeKey], first_frame: int, last_frame: int) -> None:
    """Animate the keys so that each rises while the one before it falls.

    The keyframes are on whole frames, which exporters sample.
    """
    _own_action(keys[0].id_data)
    frames = np.linspace(first_frame, max(last_frame, first_frame + len(keys)), len(keys) + 1).round().tolist()
    for step, key in enumerate(keys, 1):
        for index in reversed(range(step - 1, min(step + 2, len(frames)))):
            key.value = index == step
            key.keyframe_insert("value", frame=frames[index])
    paths = {key.path_from_id("value") for key in keys}
    for curve in _curves(keys[0].id_data):
        for point in curve.keyframe_points if curve.data_path in paths else ():
            point.interpolation = "LINEAR"


def animate(key: ShapeKey, first_frame: int, last_frame: int) -> None:
    """Animate one key from 0 to 1. On a straight path, the last key alone passes through all the others."""
    _own_action(key.id_data)
    for frame, value in ((max(last_frame, first_frame + 1), 1), (first_frame, 0)):
        key.value = value
        key.keyframe_insert("value", frame=frame)


def remove(obj: Object, keys: list[ShapeKey]) -> None:
    """Remove these keys, with their animation."""
    if not keys:
        return
    active = obj.active_shape_key.name if obj.active_shape_key else ""
    paths = {key.path_from_id("value") for key in keys}
    if any(curve.data_path in paths for curve in _curves(obj.data.shape_keys)):
        _own_action(obj.data.shape_keys)
    curves = _curves(obj.data.shape_keys)
    for curve in [curve for curve in curves if curve.data_path in paths]:
        curves.remove(curve)
    for key in keys:
        obj.shape_key_remove(key)
    if obj.data.shape_keys:
        obj.active_shape_key_index = max(obj.data.shape_keys.key_blocks.find(active), 0)


def _own_action(owner: Any) -> None:
    """Give the owner an action of its own, as a duplicate that shares it has to keep its animation."""
    data = owner.animation_data
    if not data or not data.action or data.action.users < (3 if data.action.use_fake_user else 2):
        return
    slot = getattr(data, "action_slot", None)  # from 4.4
    if slot and len(slot.users()) < 2:
        return
    data.action = data.action.copy()
    if slot:
        data.action_slot = data.action.slots[slot.identifier]


def _curves(owner: Any) -> Any:
    data: Any = owner.animation_data
    if not data or not data.action:
        return []
    if not hasattr(data, "action_slot"):  # before 4.4
        return data.action.fcurves
    bags = (
        strip.channelbag(data.action_slot) for layer in data.action.layers for strip in layer.strips if data.action_slot
    )
    return next((bag.fcurves for bag in bags if bag), [])

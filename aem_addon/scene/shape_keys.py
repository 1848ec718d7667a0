"""Add, animate and remove the shape keys of a morph."""

from typing import Any

import numpy as np
from bpy.types import Key, ShapeKey

from ...solver.helpers import Floats
from ..typed import Object


def bake(obj: Object, rest: Floats, moves: Floats, count: int, target_name: str) -> list[ShapeKey]:
    """Keys at 1 / count ... 1 of the way, after the existing ones, all at the value 0."""
    if count and not obj.data.shape_keys:
        obj.shape_key_add(name="Basis", from_mix=False)
    keys = []
    for step in range(1, count + 1):
        key = obj.shape_key_add(name=f"{' '.join(target_name.split())[:24]} {step / count:.0%}", from_mix=False)
        key.points.foreach_set("co", (rest + step / count * moves).astype(np.float32).ravel())
        key.value = 0
        keys.append(key)
    obj.data.update_tag()
    return keys


def animate(key: ShapeKey, first_frame: int, last_frame: int) -> None:
    """The homotopy is linear, so its last key alone passes through all the others."""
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
    """A duplicate may share the action, and has to keep its animation."""
    data = owner.animation_data
    if not data or not data.action or data.action.users < (3 if data.action.use_fake_user else 2):
        return
    slot = getattr(data, "action_slot", None)  # from 4.4
    if slot and len(slot.users()) < 2:
        return
    data.action = data.action.copy()
    if slot:
        data.action_slot = data.action.slots[slot.identifier]


def _curves(owner: Key) -> Any:
    data: Any = owner.animation_data
    if not data or not data.action:
        return []
    if not hasattr(data, "action_slot"):  # before 4.4
        return data.action.fcurves
    bags = (
        strip.channelbag(data.action_slot) for layer in data.action.layers for strip in layer.strips if data.action_slot
    )
    return next((bag.fcurves for bag in bags if bag), [])

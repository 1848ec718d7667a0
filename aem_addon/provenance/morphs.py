"""Read the state of an object's morph from its stored registration, cheaply enough for drawing."""

from bpy.types import ShapeKey

from ..typed import Object
from . import stored

UNMATCHED_GROUP = "AEM Unmatched"


def morph_keys(obj: Object) -> list[ShapeKey]:
    """Return the shape keys of the last registration, unless the user has renamed them since."""
    if stored.REGISTRATION not in obj or not obj.data.shape_keys:
        return []
    blocks = obj.data.shape_keys.key_blocks
    return [blocks[name] for name in obj[stored.REGISTRATION].get("shape_keys", "").split("\n") if name in blocks]


def is_turning(obj: Object) -> bool:
    """Tell whether the object's morph has to pass through each key. Otherwise the last key alone does that."""
    return stored.REGISTRATION in obj and obj[stored.REGISTRATION].get("path") == "TURN"


def progress(obj: Object) -> float:
    """Return the morph's progress from 0 to 1, by the values of its keys."""
    keys = morph_keys(obj)
    return sum(key.value * step / len(keys) for step, key in enumerate(keys, 1))


def set_progress(obj: Object, t: float) -> None:
    """Blend the two keys around `t`."""
    keys = morph_keys(obj)
    for step, key in enumerate(keys, 1):
        key.value = max(1 - abs(t * len(keys) - step), 0)


def element_counts(obj: Object) -> list[int]:
    """Count the mesh's vertices, loops and polygons."""
    return [len(obj.data.vertices), len(obj.data.loops), len(obj.data.polygons)]


def looks_stale(obj: Object) -> bool:
    """Tell whether the stored registration looks stale, by a test that is cheap enough for drawing.

    A transfer compares the whole topology.
    """
    record = obj[stored.REGISTRATION]
    target = record.get("target")
    return not target or list(record.get("counts", ())) != element_counts(obj) + element_counts(target)


def target_mismatch(obj: Object) -> str:
    """Return why the match does not fit the target that is chosen now, or "" if it does."""
    matched = obj[stored.REGISTRATION].get("target")
    chosen = obj.aem_uv.target
    if not matched or not chosen or matched == chosen:
        return ""
    return f"The match is with '{matched.name}', and the target is now '{chosen.name}'. Register again"

"""Pair the landmark vertex groups of two objects by name."""

from dataclasses import dataclass
from difflib import get_close_matches

from ..errors import Refusal
from ..provenance.morphs import UNMATCHED_GROUP
from ..typed import Object


def key(name: str) -> str:
    """Return the key that two names have to share to be one landmark."""
    return "".join(name.split()).casefold()


def is_landmark(name: str, prefix: str) -> bool:
    """Tell whether a group with this name is a landmark."""
    return key(name).startswith(key(prefix)) and name != UNMATCHED_GROUP


def landmark_groups(obj: Object, prefix: str) -> dict[str, str]:
    """Group names by their key."""
    return {key(group.name): group.name for group in obj.vertex_groups if is_landmark(group.name, prefix)}


@dataclass(frozen=True)
class Pairing:
    pairs: list[tuple[str, str]]  # the names on the source and on the target
    warnings: list[str]


def pair_up(source: Object, target: Object, prefix: str) -> Pairing:
    """Return the landmarks that both objects have."""
    first, second = (_distinct_groups(obj, prefix) for obj in (source, target))
    pairs = [(name, second[shared]) for shared, name in first.items() if shared in second]
    lone = ((source, first, second), (target, second, first))
    warnings = [
        f"These landmarks are only on '{obj.name}', and were left out: {', '.join(names)}"
        for obj, own, other in lone
        if (names := [name for shared, name in own.items() if shared not in other])
    ]
    if not pairs and (near := _near_matches(source, target)):
        warnings.append(f"No vertex group that starts with '{prefix}' is on both meshes, so none was used. {near}")
    return Pairing(pairs, warnings)


def _distinct_groups(obj: Object, prefix: str) -> dict[str, str]:
    groups = landmark_groups(obj, prefix)
    for group in obj.vertex_groups:
        if groups.get(key(group.name), group.name) != group.name:
            raise Refusal(
                f"'{group.name}' and '{groups[key(group.name)]}' on '{obj.name}' differ only in case or spaces. "
                "Rename one"
            )
    return groups


def _near_matches(source: Object, target: Object) -> str:
    others = landmark_groups(target, "")
    found = [
        f"'{name}' and '{others[match]}'"
        for own, name in landmark_groups(source, "").items()
        for match in get_close_matches(own, others, 1, 0.7)
    ]
    return f"These nearly match: {'; '.join(found[:6])}" if found else ""


def unused_name(objects: tuple[Object, ...], prefix: str) -> str:
    """Return a name for a new landmark on all these objects."""
    taken = {key(group.name) for obj in objects for group in obj.vertex_groups}
    return next(name for number in range(1, len(taken) + 2) if key(name := f"{prefix}_{number:02}") not in taken)

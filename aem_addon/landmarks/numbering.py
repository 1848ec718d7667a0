"""The names and the order of landmarks, between files and vertex groups.

Programs make up labels such as LM1, F-1 and skull_3-1, in which only the number counts.
"""

import re
from itertools import pairwise

from ..typed import Object
from . import names


def group_name(label: str, prefix: str) -> str:
    """Return the name of the group for a landmark that a file calls `label`."""
    return names.key(label if names.is_landmark(label, prefix) else f"{prefix}_{label}")


def numbers_of(labels: list[str]) -> list[int] | None:
    """Return the labels' numbers from 1 on, if the labels differ only in a number at their end."""
    stems = {label.rstrip("0123456789").casefold() for label in labels}
    found = [re.search(r"\d{1,9}$", label[-9:]) for label in labels]
    numbers = [int(match[0]) for match in found if match]
    if len(stems) != 1 or len(numbers) != len(labels):
        return None
    return [number + 1 for number in numbers] if 0 in numbers else numbers


def group_names(labels: list[str], pair: tuple[Object, Object], prefix: str) -> list[str]:
    """Name a vertex group for each label of a file.

    A numbered label joins the group with its number on either object.
    """
    own = [group_name(label or f"{row:02}", prefix) for row, label in enumerate(labels, 1)]
    are_group_names = all(names.is_landmark(label, prefix) and not label.isdecimal() for label in labels)
    numbers = _point_numbers(labels, are_group_names)
    existing = [list(names.landmark_groups(obj, prefix)) for obj in pair]
    all_exist = all(labels) and any(set(own) <= set(keys) for keys in existing)
    if not numbers or all_exist:
        return own

    by_number = {number: key for keys in existing for number, key in zip(numbers_of(keys) or (), keys, strict=False)}
    new = own if are_group_names and all(labels) else [group_name(f"{number:02}", prefix) for number in numbers]
    return [by_number.get(number, name) for number, name in zip(numbers, new, strict=True)]


def _point_numbers(labels: list[str], are_group_names: bool) -> list[int] | None:
    """Number the points by their labels, or by their rows where those say nothing. Return None for real names."""
    numbers = numbers_of(labels)
    has_several_lists = numbers and not are_group_names and len(set(numbers)) < len(numbers)
    return list(range(1, len(labels) + 1)) if has_several_lists or not any(labels) else numbers


def shared_order(pair: tuple[Object, Object], prefix: str) -> list[str]:
    """Return the keys of both objects' landmarks: by their numbers, or else in the order that they were added."""
    first, second = (list(names.landmark_groups(obj, prefix)) for obj in pair)
    order = list(first)
    for before, key in pairwise(["", *second]):
        if key not in order:
            order.insert(order.index(before) + 1 if before else 0, key)
    numbers = numbers_of(order)
    return [key for _, key in sorted(zip(numbers, order, strict=True))] if numbers else order


def with_gaps(order: list[str]) -> list[str]:
    """Insert an empty key for each number that is left out, so that a point's row is its number.

    Numbers that are mostly left out, such as 100, 200 and 300, are only names.
    """
    numbers = numbers_of(order)
    if not numbers or len(set(numbers)) < len(order) or max(numbers) > 2 * len(order):
        return order
    by_number = dict(zip(numbers, order, strict=True))
    return [by_number.get(number, "") for number in range(1, max(numbers) + 1)]

"""The custom properties of data-blocks: the user's, and the add-on's own."""

from contextlib import suppress
from typing import Any

from bpy.types import ID

OWN_NAME = "aem_uv"  # of our property groups; with an underscore before it, it starts our keys


def is_own_key(key: str) -> bool:
    return key == OWN_NAME or key.startswith(f"_{OWN_NAME}")


def copy_custom_properties(source: Any, target: Any) -> None:
    """Copy the custom properties of the user and of other add-ons, with their limits and tooltips."""
    for key, value in source.items():
        if not is_own_key(key):
            target[key] = value
            with suppress(TypeError):  # a group has no settings
                target.id_properties_ui(key).update_from(source.id_properties_ui(key))


def remove_own_properties(item: ID) -> None:
    """Remove all that the add-on has stored on a data-block, so that an exporter does not write it."""
    for key in list(filter(is_own_key, item.keys())):
        del item[key]

"""What the interface says about every operator."""

import bpy
import pytest

from aem_uv import aem_addon

pytestmark = pytest.mark.usefixtures("scene")


def test_every_operator_and_option_has_a_tooltip(scene):
    operators = [getattr(bpy.ops.aem, name).get_rna_type() for name in dir(bpy.ops.aem)]
    assert len(operators) == sum(issubclass(item, bpy.types.Operator) for item in aem_addon.CLASSES)
    groups = [getattr(scene.aem_uv, name).bl_rna for name in ("unwrap", "morph", "analyze", "rebake")]
    options = [
        item
        for owner in operators + groups
        for item in owner.properties
        if item.is_runtime and item.identifier != "name"
    ]
    choices = [choice for item in options if item.type == "ENUM" for choice in item.enum_items]
    assert len(options) > 40
    assert [item.identifier for item in operators + options + choices if not item.description] == []


def test_every_disabled_button_says_why():
    for name in set(dir(bpy.ops.aem)) - {"import_scan"}:  # which needs no mesh
        with pytest.raises(RuntimeError, match=r"Select (a mesh object|a scan|the blemish)|No error points"):
            getattr(bpy.ops.aem, name)()

"""Images are read a few at a time, and only if they are needed."""

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.materials import time_slices
from aem_uv.aem_addon.materials.surfaces import Appearance, base_color_surface, joined_surface

pytestmark = pytest.mark.usefixtures("scene")


def add_with_two_images():
    obj = blender.add_textured(200)
    tree = obj.active_material.node_tree
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image = bpy.data.images.new("Rough", 8, 8)
    tree.links.new(node.outputs[0], tree.nodes["Principled BSDF"].inputs["Roughness"])
    return obj, node.image


def test_each_turn_reads_one_more_image(monkeypatch):
    monkeypatch.setattr(time_slices, "SLICE_SECONDS", 0)
    obj, _ = add_with_two_images()

    def read():
        appearance = Appearance.of(obj, obj.data.uv_layers[0].name, "")
        return joined_surface([appearance], [appearance.looks[0].channels], "").textures

    reading = time_slices.SlicedReader()
    for _ in range(3):  # two files to decode, and two sets of pixels to copy
        with pytest.raises(time_slices.SliceOver), reading.next_slice():
            read()
    with reading.next_slice():
        in_turns = read()
    assert len(in_turns) == 2
    for key, texture in read().items():
        assert np.array_equal(texture.tiles[1001], in_turns[key].tiles[1001])


def test_an_unwrap_reads_only_the_colour():
    obj, rough = add_with_two_images()
    rough.buffers_free()
    assert len(base_color_surface([obj]).textures) == 1
    assert not rough.has_data

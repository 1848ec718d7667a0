"""Files with values that are no numbers, in another unit, or past a limit."""

import struct
import zlib

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.errors import Unreadable
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.landmarks.formats.point_files import read_points
from aem_uv.aem_addon.materials.nodes import add_occlusion_input
from scan_files import OBJ, RED, needs_usd, refused, save_image, write_obj

pytestmark = pytest.mark.usefixtures("scene")
USDA = """#usda 1.0
(
    metersPerUnit = 0.01
    upAxis = "Z"
)
def Mesh "Plate" {
    int[] faceVertexCounts = [3]
    int[] faceVertexIndices = [0, 1, 2]
    point3f[] points = [(0, 0, 0), (50, 0, 0), (0, 50, 0)]
}
"""


@pytest.mark.parametrize("word", ["nan", "-nan(ind)", "inf", "1.#QNAN"])
def test_a_vertex_that_is_no_number_goes_with_a_warning(tmp_path, word):
    found = read(write_obj(tmp_path, "", text=OBJ.replace("v 0 1 0", f"v 0 {word} 0")))
    assert len(found.objects[0].data.polygons) == 1
    assert any("NaN" in text for text in found.warnings)


def test_a_huge_image_is_refused_by_its_header(tmp_path):
    save_image(tmp_path / "t.png", RED)
    data = bytearray((tmp_path / "t.png").read_bytes())
    data[16:24] = struct.pack(">II", 40_000, 40_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (tmp_path / "t.png").write_bytes(data)
    refused(write_obj(tmp_path), "40,000 by 40,000 pixels")


def test_too_many_landmarks_are_refused(tmp_path):
    (tmp_path / "a.txt").write_text("1 2 3\n" * 10_001)
    with pytest.raises(Unreadable, match="the limit is 10,000"):
        read_points(tmp_path / "a.txt", "a")


@needs_usd
def test_a_usd_file_in_centimetres_is_read_in_metres(tmp_path):
    (tmp_path / "a.usda").write_text(USDA)
    (obj,) = read(tmp_path / "a.usda").objects
    bpy.context.view_layer.update()
    assert np.max(obj.dimensions) == pytest.approx(0.5)


def test_importing_again_adds_no_node_group(tmp_path):
    tree = blender.add_textured(200).active_material.node_tree
    tree.links.new(tree.nodes["Image Texture"].outputs[0], add_occlusion_input(tree))
    write(tmp_path / "a.glb")
    empty_scene()
    for _ in range(3):
        read(tmp_path / "a.glb")
    assert len(bpy.data.node_groups) == 1

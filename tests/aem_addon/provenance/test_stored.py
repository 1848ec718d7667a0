"""The keys and the digests that files of release 1.2 hold."""

import re
from pathlib import Path

import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.provenance import stored
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.aem_addon.scene.uv_layers import write_uvs

ROOT = Path(__file__).parents[3]
KEYS = {value for value in vars(stored).values() if isinstance(value, str) and value.startswith("_aem_uv")}


@pytest.mark.usefixtures("scene")
def test_the_digests_of_a_mesh_keep_their_values():
    vertices, faces = shapes.bump(5, height=0)
    obj = add_mesh(vertices, faces)
    obj.data.uv_layers.new(name="Map")
    write_uvs(obj.data, "Map", np.float32(vertices[faces.ravel(), :2]))
    material, _ = blender.add_material(obj, blender.add_image("Grey", np.full((2, 2, 3), 0.5)))
    assert stored.topology_digest(obj.data) == "25-6c5601b3"
    assert stored.uv_digest(obj.data, "Map") == "8dbf688d"
    assert stored.mesh_digest(obj) == "1ba65ea4"
    assert stored.layout_digest(obj, [material], "Map") == "e39d366d 8dbf688d"


def test_only_this_module_names_a_key_and_the_manual_lists_each():
    sources = [path for path in (ROOT / "aem_addon").rglob("*.py") if '"_aem_uv' in path.read_text("utf-8")]
    assert [path.name for path in sources] == ["stored.py"]
    assert set(re.findall(r"_aem_uv_\w+", (ROOT / "docs/scripting.md").read_text("utf-8"))) == KEYS

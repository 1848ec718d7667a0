"""`aem.import_scan`, in all formats."""

import json

import bpy
import pytest

from aem_uv.aem_addon.files.read import gltf
from aem_uv.aem_addon.files.read.reading import read
from scan_files import (
    BLUE,
    RED,
    baked_colours,
    colored_ply,
    export_textured,
    imported,
    refused,
    save_image,
    write_obj,
)

pytestmark = pytest.mark.usefixtures("scene")
needs_usd = pytest.mark.skipif(not bpy.app.build_options.usd, reason="this Blender has no USD")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((f"scan.{kind}", {"ascii_format": is_text}) for kind in ("stl", "ply") for is_text in (False, True)),
        *((f"scan.{kind}", {}) for kind in ("glb", "gltf", "fbx")),
        pytest.param("scan.usdz", {}, marks=needs_usd),
    ],
)
def test_a_whole_file_is_read_and_a_cut_one_refused(tmp_path, name, options):
    export_textured(tmp_path / name, **options)
    assert len(imported(tmp_path / name).data.polygons) == 162
    data = (tmp_path / name).read_bytes()
    for share in (0, 0.02, 0.5, 0.9, 0.98):
        (tmp_path / name).write_bytes(data[: int(share * len(data))])
        refused(tmp_path / name, "incomplete|cut off|no complete")


@needs_usd
def test_usd_with_occlusion(tmp_path):
    save_image(tmp_path / "ao.png", BLUE)
    (tmp_path / "scan.usda").write_text("""#usda 1.0
def Mesh "scan" (prepend apiSchemas = ["MaterialBindingAPI"]) {
    int[] faceVertexCounts = [3]
    int[] faceVertexIndices = [0, 1, 2]
    point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
    texCoord2f[] primvars:st = [(0, 0), (1, 0), (0, 1)] (interpolation = "vertex")
    rel material:binding = </skin>
}
def Material "skin" {
    token outputs:surface.connect = </skin/surface.outputs:surface>
    def Shader "surface" {
        uniform token info:id = "UsdPreviewSurface"
        float inputs:occlusion.connect = </skin/ao.outputs:b>
        token outputs:surface
    }
    def Shader "ao" {
        uniform token info:id = "UsdUVTexture"
        asset inputs:file = @ao.png@
        float outputs:b
    }
}
""")
    found = read(tmp_path / "scan.usda")
    if found.warnings:
        pytest.skip(found.warnings[0])
    assert baked_colours(found.objects[0])[0] == pytest.approx(0.8, abs=0.005)


@pytest.mark.parametrize("kind", ["obj", "ply", "stl", "off"])
@pytest.mark.parametrize(("up", "normal"), [("Y", (0, -1, 0)), ("Z", (0, 0, 1))])
def test_the_up_axis_of_a_file_that_does_not_say(tmp_path, kind, up, normal):
    corners = "0 0 0", "1 0 0", "0 1 0"
    facet = "".join(f"vertex {corner}\n" for corner in corners)
    texts = {
        "obj": "v {}\nv {}\nv {}\nf 1 2 3\n".format(*corners),
        "ply": colored_ply("float", "", ""),
        "stl": "solid\nfacet normal 0 0 1\nouter loop\n" + facet + "endloop\nendfacet\nendsolid\n",
        "off": "OFF\n3 1 0\n{}\n{}\n{}\n3 0 1 2\n".format(*corners),
    }
    (tmp_path / f"a.{kind}").write_text(texts[kind])
    obj = read(tmp_path / f"a.{kind}", up).objects[0]
    assert (obj.matrix_world @ obj.data.polygons[0].normal)[:] == pytest.approx(normal, abs=1e-6)


def test_a_texture_from_outside_the_scans_folder_is_named(tmp_path):
    save_image(tmp_path / "private.png", RED)
    (tmp_path / "scan").mkdir()
    (warning,) = read(write_obj(tmp_path / "scan", "map_Kd ../private.png")).warnings
    assert "private.png' was taken from outside the scan's folder" in warning


@pytest.mark.parametrize("extension", [*gltf.CODECS, "VENDOR_unknown"])
def test_a_missing_decoder_is_named(tmp_path, monkeypatch, extension):
    export_textured(tmp_path / "scan.gltf")
    tree = json.loads((tmp_path / "scan.gltf").read_text())
    tree["extensionsUsed"] = tree["extensionsRequired"] = [extension]
    (tmp_path / "scan.gltf").write_text(json.dumps(tree))
    monkeypatch.setattr(gltf, "has_codec", lambda _: False)  # which depends on the build
    refused(tmp_path / "scan.gltf", f"uses {gltf.CODECS[extension][0]}" if extension in gltf.CODECS else "needs more")


def test_text_fbx_is_read_where_blender_can(tmp_path):
    (tmp_path / "a.fbx").write_text("""; FBX 7.4.0 project file
FBXHeaderExtension:  {
 FBXVersion: 7400
}
Objects:  {
 Geometry: 1, "Geometry::", "Mesh" {
  Vertices: *12 {
   a: 0,0,0,2,0,0,2,1,0,0,1,0
  }
  PolygonVertexIndex: *4 {
   a: 0,1,2,-4
  }
 }
 Model: 2, "Model::Card", "Mesh" {
 }
}
Connections:  {
 C: "OO",2,0
 C: "OO",1,2
}
""")
    if bpy.app.version < (4, 5):
        refused(tmp_path / "a.fbx", "text FBX")
    else:
        assert imported(tmp_path / "a.fbx").data.polygons[0].area == 2

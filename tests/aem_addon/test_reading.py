"""`aem.import_scan`, on files as scanners write them."""

import struct
import unicodedata

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.files.reading import read
from aem_uv.aem_addon.files.writing import write
from aem_uv.aem_addon.scene.nodes import occlusion_input

pytestmark = pytest.mark.usefixtures("scene")
needs_usd = pytest.mark.skipif(not bpy.app.build_options.usd, reason="this Blender has no USD")
CORNERS = [(0, 0), (1, 0), (1, 1), (0, 1)]
RED, BLUE = (0.8, 0.2, 0.2), (0.2, 0.2, 0.8)
OBJ = "v 0 0 0\nv 1.5 0 0\nv 1.5 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n"
OBJ += "mtllib {name}.mtl\nusemtl {name}\nf 1/1 2/2 3/3\nf 1/1 3/3 4/4\n"


def save_image(path, color):
    path.parent.mkdir(exist_ok=True)
    image = blender.add_image("Saved", np.tile(color, (4, 4, 1)))
    path.write_bytes(image.packed_file.data)
    bpy.data.images.remove(image)


def write_obj(folder, maps="map_Kd t.png", name="skin", encoding="utf-8", text=OBJ):
    (folder / "scan.obj").write_bytes(text.format(name=name).encode(encoding))
    (folder / f"{name}.mtl").write_bytes(f"newmtl {name}\r\n{maps}\r\n".encode(encoding))
    return folder / "scan.obj"


def imported(path):
    assert bpy.ops.aem.import_scan(filepath=str(path)) == {"FINISHED"}
    return bpy.context.object


def baked_colours(obj):
    """At the middle of each triangle."""
    bpy.ops.aem.unwrap(domain="FREE")
    bpy.ops.aem.rebake(size=64)
    return blender.look_up(blender.images_of(obj)[0], blender.triangles_of(obj)[2].mean(1))


def refused(path, message):
    before = blender.state()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.aem.import_scan(filepath=str(path))
    assert blender.state() == before


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "tête"),
        ("utf-16", "tête"),
        ("utf-16-le", "head"),
        ("cp1252", "tête"),
        ("cp1251", "голова"),
        ("cp932", "あたま"),
    ],
)
def test_obj_in_any_encoding(tmp_path, encoding, name):
    save_image(tmp_path / f"{name}.png", RED)
    obj = imported(write_obj(tmp_path, f"map_Kd {name}.png", name, encoding))
    assert (len(obj.data.vertices), obj.active_material.name) == (4, name)
    assert baked_colours(obj)[0] == pytest.approx(RED, abs=0.005)


@pytest.mark.parametrize(
    ("written", "real"),
    [
        ("SKIN 1.PNG", "skin 1.png"),
        ("Maps\\skin.png", "maps/Skin.png"),
        ("C:\\Users\\scanner\\skin.png", "skin.png"),
        ('-s 1 1 1 -clamp on "-1 e.png"', "-1 e.png"),
        (unicodedata.normalize("NFD", "é.png"), "é.png"),
    ],
)
def test_images_are_found_however_they_are_named(tmp_path, written, real):
    save_image(tmp_path / real, RED)
    assert baked_colours(imported(write_obj(tmp_path, f"map_Kd {written}")))[0] == pytest.approx(RED, abs=0.005)


@pytest.mark.parametrize("text", [OBJ.replace("\n", "\r"), OBJ.replace("1.5", "1,5"), OBJ.rstrip(), OBJ + "\x1a"])
def test_obj_line_ends_and_decimal_commas(tmp_path, text):
    obj = imported(write_obj(tmp_path, text=text))
    assert (len(obj.data.polygons), obj.data.vertices[1].co.x) == (2, 1.5)


def test_data_maps_are_data_and_the_others_are_named(tmp_path):
    for name in "tnrod":
        save_image(tmp_path / f"{name}.png", RED)
    found = read(
        write_obj(tmp_path, "map_Kd t.png\nnorm -bm 1 n.png\nmap_Pr r.png\nmap_ao o.png\ndisp d.png\nmap_Ke lost.png")
    )
    spaces = {image.name: image.colorspace_settings.name for image in blender.images_of(found.objects[0])}
    assert spaces == {"t.png": "sRGB", "lost.png": "sRGB"} | dict.fromkeys(("n.png", "r.png", "o.png"), "Non-Color")
    assert occlusion_input(found.objects[0].active_material.node_tree).is_linked
    assert found.missing == ["lost.png"]
    assert "'disp d.png'" in found.warnings[0]


def write_udim_obj(folder):
    for number, color in ((1001, RED), (1012, BLUE)):
        save_image(folder / f"t_1024_{number}.png", color)
    text = OBJ.replace("f 1/1 3/3 4/4", "vt 1 1\nvt 2 2\nvt 1 2\nf 1/5 3/6 4/7")
    return write_obj(folder, "map_Kd T_1024_<UDIM>.png", text=text)


@pytest.mark.parametrize("is_packed", [False, True])
def test_udim_tiles(tmp_path, is_packed):
    obj = imported(write_udim_obj(tmp_path))
    if is_packed:
        blender.images_of(obj)[0].pack()
        (tmp_path / "t_1024_1012.png").unlink()
    assert baked_colours(obj) == pytest.approx(np.array([RED, BLUE]), abs=0.005)


@pytest.mark.parametrize("kind", ["obj", "fbx", "glb"])
def test_a_format_without_udim_gets_a_material_for_each_tile(tmp_path, kind):
    read(write_udim_obj(tmp_path))
    write(tmp_path / f"out/scan.{kind}")
    empty_scene()
    colours = baked_colours(imported(tmp_path / f"out/scan.{kind}"))
    assert colours == pytest.approx(np.array([RED, BLUE]), abs=0.005)


def write_ply(folder, form, faces=((0, 1, 2), (0, 2, 3)), textures=("a é.png", "B.PNG")):
    header = [
        f"ply\nformat {form} 1.0",
        *(f"comment TextureFile {name}" for name in textures),
        "element vertex 5",
        *(f"property float {name}" for name in ("x", "y", "z", "quality")),
        f"element face {len(faces)}\nproperty list uchar int vertex_indices",
        "property list uchar float texcoord\nproperty int texnumber\nend_header\n",
    ]
    points = [*CORNERS, (-1, 0.5)]
    rows = [("4f", (*point, 0, 7)) for point in points]
    for number, face in enumerate(faces):
        uvs = [value / 2 for corner in face for value in points[corner % 5]]
        rows.append((f"B{len(face)}iB{len(uvs)}fi", (len(face), *face, len(uvs), *uvs, number)))
    order = ">" if "big" in form else "<"
    body = [
        f"{' '.join(map(str, values))}\r\n".encode() if form == "ascii" else struct.pack(order + layout, *values)
        for layout, values in rows
    ]
    (folder / "scan.ply").write_bytes(b"\xef\xbb\xbf" + "\n".join(header).encode("cp1252") + b"".join(body))
    save_image(folder / "a é.png", RED)
    save_image(folder / "b.png", BLUE)
    return folder / "scan.ply"


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian", "binary_big_endian"])
@pytest.mark.parametrize("first", [(0, 1, 3), (0, 1, 2, 3)], ids=["triangles", "mixed"])
def test_ply_with_uvs_by_face_and_two_textures(tmp_path, form, first):
    obj = imported(write_ply(tmp_path, form, (first, (0, 3, 4))))
    assert blender.uvs_of(obj)[-3:].tolist() == [[0, 0], [0, 0.5], [-0.5, 0.25]]
    assert obj.data.attributes["quality"].data[2].value == 7
    assert baked_colours(obj)[[0, -1]] == pytest.approx(np.array([RED, BLUE]), abs=0.005)


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-16", "\r\n"), ("utf-8", "\r")])
def test_text_ply_as_editors_save_it(tmp_path, encoding, line_end):
    path = write_ply(tmp_path, "ascii")
    path.write_bytes(line_end.join(path.read_bytes()[3:].decode("cp1252").splitlines()).encode(encoding))
    assert baked_colours(imported(path)) == pytest.approx(np.array([RED, BLUE]), abs=0.005)


def test_ply_that_contradicts_itself(tmp_path):
    refused(write_ply(tmp_path, "ascii", textures=["b.png"]), "use texture 2, and it names 1")
    refused(write_ply(tmp_path, "ascii", faces=[(0, 1, 7)]), "beyond the 5")
    path = write_ply(tmp_path, "binary_little_endian")
    path.write_bytes(path.read_bytes().replace(b"face 2", b"face 2000000000"))
    refused(path, "promises 5 vertices and 2,000,000,000 faces")


def export(path, **options):
    blender.add_textured(200)
    operators = {".stl": bpy.ops.wm.stl_export, ".ply": bpy.ops.wm.ply_export}
    operators[path.suffix](filepath=str(path), **options) if path.suffix in operators else write(path)
    empty_scene()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((f"scan.{kind}", {"ascii_format": is_text}) for kind in ("stl", "ply") for is_text in (False, True)),
        *((f"scan.{kind}", {}) for kind in ("glb", "gltf", "fbx")),
        pytest.param("scan.usdz", {}, marks=needs_usd),
    ],
)
def test_a_whole_file_is_read_and_a_cut_one_refused(tmp_path, name, options):
    export(tmp_path / name, **options)
    assert len(imported(tmp_path / name).data.polygons) == 162
    data = (tmp_path / name).read_bytes()
    for share in (0, 0.02, 0.5, 0.9, 0.98):
        (tmp_path / name).write_bytes(data[: int(share * len(data))])
        refused(tmp_path / name, "incomplete|cut off|no complete")


def test_cut_obj_files_and_cut_side_files(tmp_path):
    for end in ("f 1/1 3/3", "f 1/1 3/3 4", "f 1/1 3/3 4/"):
        refused(write_obj(tmp_path, text=OBJ + end), "middle of a line")
    refused(write_obj(tmp_path, text=OBJ[: OBJ.index("mtllib")]), "before its faces")
    refused(write_obj(tmp_path, text="# Vertices: 4\n# Faces: 3\n" + OBJ), "promises 3 faces, and holds 2")
    refused(write_obj(tmp_path, text=OBJ + "\0" * 9), "zero bytes")
    assert "1 face" in read(write_obj(tmp_path, "", text=OBJ + "f 1 2 9\n")).warnings[0]
    export(tmp_path / "scan.gltf")
    for path in (next(tmp_path.rglob("*.png")), tmp_path / "scan.bin"):
        path.write_bytes(path.read_bytes()[:-99])
        refused(tmp_path / "scan.gltf", f"{path.name}' is incomplete")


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

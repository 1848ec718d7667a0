"""`aem.import_scan`, on files as scanners write them."""

import json
import struct
import unicodedata
import zipfile

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.files.read import archive, gltf
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.materials.nodes import occlusion_input
from aem_uv.aem_addon.scene.meshes import select_only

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


def normal_map_of(obj):
    node = obj.active_material.node_tree.nodes["Principled BSDF"].inputs["Normal"].links[0].from_node
    return node.inputs["Color"].links[0].from_node.image.name, node.inputs["Strength"].default_value


@pytest.mark.parametrize(
    ("maps", "strength"),
    [("norm n.png", 1), ("map_Bump n.png", 1), ("bump -bm 0,5 n.png", 0.5), ("norm n.png\nbump -bm 3 grey.png", 1)],
)
def test_a_normal_map_is_found_and_has_its_strength(tmp_path, maps, strength):
    save_image(tmp_path / "n.png", (0.6, 0.5, 0.95))
    save_image(tmp_path / "grey.png", (0.3, 0.3, 0.3))
    assert normal_map_of(imported(write_obj(tmp_path, maps))) == ("n.png", strength)


def test_a_height_map_is_not_taken_for_normals(tmp_path):
    save_image(tmp_path / "grey.png", (0.3, 0.3, 0.3))
    found = read(write_obj(tmp_path, "bump grey.png"))
    assert not found.objects[0].active_material.node_tree.nodes["Principled BSDF"].inputs["Normal"].is_linked
    assert found.warnings == ["'grey.png' holds heights and not normals, and was left out"]


def test_the_only_material_needs_no_usemtl_and_may_have_decimal_commas(tmp_path):
    text = OBJ.replace("usemtl {name}\n", "o first\n").replace("f 1/1 3/3", "o second\nf 1/1 3/3")
    for obj in read(write_obj(tmp_path, "Kd 0,25 0,5 1,0", text=text)).objects:
        assert obj.active_material.diffuse_color[:] == (0.25, 0.5, 1, 1)


def colored_ply(kind, names, colors):
    header = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
    header += "".join(f"property {kind} {name}\n" for name in names.split())
    header += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    return header + "".join(f"{place} {colors}\n" for place in ("0 0 0", "1,5 0 0", "0 1 0")) + "3 0 1 2\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.obj", "v 0 0 0 204 51 51\nv 1.5 0 0 204 51 51\nv 0 1 0 204 51 51\nf 1 2 3\n"),
        ("a.obj", "v 0 0 0 0.8 0.2 0.2\nv 1.5 0 0 0.8 0.2 0.2\nv 0 1 0 0.8 0.2 0.2\nf 1 2 3\n"),
        ("a.ply", colored_ply("uchar", "diffuse_red diffuse_green diffuse_blue", "204 51 51")),
        ("a.ply", colored_ply("float", "R G B", "204 51 51")),
        ("a.ply", colored_ply("float", "red green blue", "0,8 0,2 0,2")),
        ("a.ply", colored_ply("ushort", "red green blue", "52428 13107 13107")),
        (
            "a.off",
            "COFF\n# a comment\n3 1 0\n0 0 0 204 51 51 255\n1.5 0 0 204 51 51 255\n0 1 0 204 51 51 255\n3 0 1 2\n",
        ),
        ("a.off", "OFF3 1 0\r\n0 0 0\r\n1.5 0 0\r\n0 1 0\r\n\r\n3 0 1 2 0.8 0.2 0.2\r\n"),
    ],
    ids=lambda value: value[:5],
)
def test_colours_under_any_name_and_range(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    mesh = imported(tmp_path / name).data
    assert (mesh.vertices[1].co.x, len(mesh.polygons)) == (1.5, 1)
    assert mesh.color_attributes[0].data[2].color_srgb[:] == pytest.approx((*RED, 1), abs=0.003)


def test_triangle_strips_keep_one_winding(tmp_path):
    text = colored_ply("float", "", "").replace("vertex 3", "vertex 4").replace("face", "tristrips")
    (tmp_path / "a.ply").write_text(text.replace("3 0 1 2\n", "1 1 0\n5 0 1 2 3 -1\n"))
    assert [polygon.normal.z for polygon in imported(tmp_path / "a.ply").data.polygons] == [1, 1]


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


def write_zip(path, members):
    with zipfile.ZipFile(path, "w") as packed:
        for name, data in members.items():
            packed.writestr(name, data)
    return path


def test_a_zip_is_read_with_its_textures(tmp_path):
    save_image(tmp_path / "scan/t.png", RED)
    write_obj(tmp_path / "scan")
    members = {f"My Scan/{path.name}": path.read_bytes() for path in (tmp_path / "scan").iterdir()}
    found = read(write_zip(tmp_path / "a.zip", members | {"__MACOSX/My Scan/._scan.obj": "", "cloud.ply": ""}))
    assert found.warnings == ["'scan.obj' was read from 'a.zip', and not 'cloud.ply'"]
    blender.images_of(found.objects[0])[0].reload()
    select_only(found.objects)
    assert baked_colours(found.objects[0])[0] == pytest.approx(RED, abs=0.005)


def test_doubtful_zips_are_refused(tmp_path, monkeypatch):
    for name in ("../out.png", "a/../../out.png", "/out.png", "C:/out.png", "..\\out.png", "a/.. /out.png"):
        refused(write_zip(tmp_path / "a.zip", {"a.obj": OBJ, name: ""}), "outside its folder")
    refused(write_zip(tmp_path / "a.zip", {"a.obj": OBJ, "b.obj": OBJ}), "several meshes: 'a.obj', 'b.obj'")
    refused(write_zip(tmp_path / "a.zip", {"a.blend": ""}), "no mesh file")
    refused(write_zip(tmp_path / "a.zip", {"a.obj": "vt 0 0\n"}), r"a\.zip.a\.obj' is incomplete")
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 10)
    refused(write_zip(tmp_path / "a.zip", {"a.obj": OBJ}), "the limit is 10,000 files")


def test_a_texture_from_outside_the_scans_folder_is_named(tmp_path):
    save_image(tmp_path / "private.png", RED)
    (tmp_path / "scan").mkdir()
    (warning,) = read(write_obj(tmp_path / "scan", "map_Kd ../private.png")).warnings
    assert "private.png' was taken from outside the scan's folder" in warning


@pytest.mark.parametrize("extension", [*gltf.CODECS, "VENDOR_unknown"])
def test_a_missing_decoder_is_named(tmp_path, monkeypatch, extension):
    export(tmp_path / "scan.gltf")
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


def test_a_constant_on_the_normal_socket_is_ignored_as_cycles_does():
    obj = blender.add_textured(200)
    obj.active_material.node_tree.nodes["Principled BSDF"].inputs["Normal"].default_value = 0, 0, 1
    bpy.ops.aem.unwrap()
    bpy.ops.aem.rebake(size=32)
    assert list(blender.bake_report(obj)["images"]) == ["Base Color"]

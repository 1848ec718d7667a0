"""PLY files, as scanners and editors write them."""

import struct

import numpy as np
import pytest

import blender
from scan_files import BLUE, RED, baked_colours, colored_ply, imported, refused, save_image

pytestmark = pytest.mark.usefixtures("scene")
CORNERS = [(0, 0), (1, 0), (1, 1), (0, 1)]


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

"""Seeded mutations of each kind of file that we parse ourselves. A reader may read or refuse them, and nothing else.

AEM_FUZZ sets the number for each kind.
"""

import json
import os
import re
import struct
import zipfile

import bpy
import numpy as np
import pytest

from aem_uv.aem_addon.errors import Refusal, Unreadable
from aem_uv.aem_addon.files.read import gltf
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.landmarks.formats.pair_table import read_table
from aem_uv.aem_addon.landmarks.formats.point_files import FORMATS, read_points, write_points

COUNT = int(os.environ.get("AEM_FUZZ", 150))
WORDS = [
    b"",
    b"-0",
    b"-1",
    b"0",
    b"1e999",
    b"nan",
    b"9" * 30,
    b"1" * 20_000,
    b"4294967295",
    b"1,5",
    b"x",
    b"\0",
    b"\xff",
]
WORDS += [b"[" * 3000, b'{"a":' * 3000, b"null", b"true", b"[]", b'"', b"\r", b"\n", b" " * 20_000, b"list", b"../a"]
CORNERS = [(0.5, 0.25, 0.125), (1.5, 0.25, 0.5), (1.5, 1.25, 0.25), (0.5, 1.25, 0.75)]


def mutated(data, rng):
    for _ in range(rng.integers(1, 3)):
        words = list(re.finditer(rb"[\w.+-]+", data))
        lines = data.splitlines(keepends=True)
        if not words:
            break
        word, at, line = words[rng.integers(len(words))], rng.integers(len(data)), rng.integers(len(lines))
        other = words[rng.integers(len(words))][0]
        data = [
            data[: word.start()] + WORDS[rng.integers(len(WORDS))] + data[word.end() :],
            data[: word.start()] + WORDS[rng.integers(len(WORDS))] + data[word.end() :],
            data[: word.start()] + other + data[word.end() :],
            data[:at] + bytes([rng.integers(256)]) + data[at + 1 :],
            data[:at],
            b"".join(lines[:line] + lines[line + 1 :]),
            b"".join(lines[: line + 1] + lines[line:]),
        ][rng.integers(7)]
    return data


def fuzz(path, reader, main=None):
    """The sample has to be readable, and some of its mutations must not be."""
    sample, rng, refusals = path.read_bytes(), np.random.default_rng(0), 0
    reader(main or path)
    for _ in range(COUNT):
        path.write_bytes(mutated(sample, rng))
        try:
            reader(main or path)
        except Unreadable as error:
            assert len(str(error)) < 700
            refusals += 1
    return refusals


@pytest.mark.parametrize("suffix", FORMATS)
def test_landmarks(tmp_path, suffix):
    write_points(tmp_path / f"a{suffix}", [(f"p{k}", corner) for k, corner in enumerate(CORNERS)], "Scan")
    assert fuzz(tmp_path / f"a{suffix}", lambda path: read_points(path, "Scan"))


@pytest.mark.parametrize("text", ["name,source,target\nnose,1,2\nchin,3,4\n", "1;2;3;4,5;5;6;1\n7;3;4;5,5;6;7;2\n"])
def test_tables_of_pairs(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    assert fuzz(tmp_path / "a.csv", read_table)


def ply(form, has_uvs):
    header = f"ply\nformat {form} 1.0\nelement vertex 4\n" + "".join(f"property float {axis}\n" for axis in "xyz")
    header += "".join(f"property uchar {name}\n" for name in ("red", "green", "blue"))
    header += "element face 2\nproperty list uchar int vertex_indices\n"
    header += "property list uchar float texcoord\nproperty int texnumber\ncomment TextureFile t.png\n" * has_uvs
    rows = [("3f3B", (*corner, 9, 99, 200)) for corner in CORNERS]
    for face in ((0, 1, 2), (0, 2, 3)):
        rows.append(("B3iB6fi", (3, *face, 6, 0, 0, 1, 0, 1, 1, 0)) if has_uvs else ("B3i", (3, *face)))
    if form == "ascii":
        return (header + "end_header\n" + "".join(" ".join(map(str, row)) + "\n" for _, row in rows)).encode()
    return (header + "end_header\n").encode() + b"".join(struct.pack(f"<{layout}", *row) for layout, row in rows)


OBJ = (
    b"mtllib a.mtl\n" + b"".join(b"v 5000000.%d %d 0 9 99 200\n" % (k, k % 2) for k in range(4)) + b"f 1 2 3\nf 1 3 4\n"
)
MESHES = {
    **{
        f"{form} {has_uvs}.ply": ply(form, has_uvs)
        for form in ("ascii", "binary_little_endian")
        for has_uvs in (False, True)
    },
    "a.off": b"COFF\n4 2 0\n" + b"".join(b"%g %g %g 9 99 200 255\n" % c for c in CORNERS) + b"3 0 1 2 1 0 0\n3 0 2 3\n",
    "a.obj": OBJ,
}


def read_and_clear(path):
    assert read(path).objects
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes, *bpy.data.materials, *bpy.data.images])


@pytest.mark.parametrize("name", MESHES)
def test_meshes(scene, tmp_path, name):
    (tmp_path / name).write_bytes(MESHES[name])
    assert fuzz(tmp_path / name, read_and_clear)


def test_a_material_library_never_stops_its_mesh(scene, tmp_path):
    (tmp_path / "a.obj").write_bytes(OBJ)
    (tmp_path / "a.mtl").write_text(
        "newmtl m\nKd 0,5 1 1\nmap_Kd -s 1 1 1 t.png\nnorm n.png\nbump -bm 2 b.png\nmap_ao o.png\n"
    )
    assert not fuzz(tmp_path / "a.mtl", read_and_clear, tmp_path / "a.obj")


def test_archives(scene, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("scan/a.obj", OBJ)
        archive.writestr("scan/a.mtl", "newmtl m")
    assert fuzz(tmp_path / "a.zip", read_and_clear)


def test_gltf_nodes(scene, tmp_path):
    def reader(path):
        try:
            gltf.read_gltf(path, "Y")
        except Refusal as error:
            raise Unreadable(str(error)[:200]) from error

    nodes = [
        {"children": [1], "rotation": [0, 0.6, 0, 0.8]},
        {"translation": [5e6, 0, 1], "scale": [1, 2, 1], "mesh": 0},
    ]
    tree = {"asset": {"version": "2.0"}, "nodes": nodes, "scenes": [{"nodes": [0]}]}
    tree["meshes"] = [{"primitives": [{"attributes": {}}]}]
    (tmp_path / "a.gltf").write_text(json.dumps(tree | {"extensions": {"CESIUM_RTC": {"center": [1, 2, 3]}}}, indent=1))
    assert fuzz(tmp_path / "a.gltf", reader)

"""OBJ files with their materials and textures, as scanners write them."""

import unicodedata

import numpy as np
import pytest

import blender
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.materials.nodes import occlusion_input
from scan_files import (
    BLUE,
    OBJ,
    RED,
    baked_colours,
    export_textured,
    imported,
    refused,
    save_image,
    write_obj,
    write_udim_obj,
)

pytestmark = pytest.mark.usefixtures("scene")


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


@pytest.mark.parametrize("is_packed", [False, True])
def test_udim_tiles(tmp_path, is_packed):
    obj = imported(write_udim_obj(tmp_path))
    if is_packed:
        blender.images_of(obj)[0].pack()
        (tmp_path / "t_1024_1012.png").unlink()
    assert baked_colours(obj) == pytest.approx(np.array([RED, BLUE]), abs=0.005)


def test_cut_obj_files_and_cut_side_files(tmp_path):
    for end in ("f 1/1 3/3", "f 1/1 3/3 4", "f 1/1 3/3 4/"):
        refused(write_obj(tmp_path, text=OBJ + end), "middle of a line")
    refused(write_obj(tmp_path, text=OBJ[: OBJ.index("mtllib")]), "before its faces")
    refused(write_obj(tmp_path, text="# Vertices: 4\n# Faces: 3\n" + OBJ), "promises 3 faces, and holds 2")
    refused(write_obj(tmp_path, text=OBJ + "\0" * 9), "zero bytes")
    assert "1 face" in read(write_obj(tmp_path, "", text=OBJ + "f 1 2 9\n")).warnings[0]
    export_textured(tmp_path / "scan.gltf")
    for path in (next(tmp_path.rglob("*.png")), tmp_path / "scan.bin"):
        path.write_bytes(path.read_bytes()[:-99])
        refused(tmp_path / "scan.gltf", f"{path.name}' is incomplete")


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

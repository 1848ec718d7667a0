"""Scans in ZIP files."""

import struct
import zipfile
import zlib

import pytest

import blender
from aem_uv.aem_addon.files.read import archive
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.scene.meshes import select_only
from scan_files import OBJ, RED, baked_colours, refused, save_image, write_obj

pytestmark = pytest.mark.usefixtures("scene")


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


@pytest.mark.parametrize("has_unicode_field", [False, True])
@pytest.mark.parametrize(("stem", "code_page"), [("Schädel", "cp850"), ("скан", "cp866"), ("表示テスト", "cp932")])
def test_a_zip_from_windows_has_its_names_in_the_consoles_code_page(tmp_path, stem, code_page, has_unicode_field):
    save_image(tmp_path / f"{stem}.png", RED)
    write_obj(tmp_path, f"map_Kd {stem}.png", stem).rename(tmp_path / f"{stem}.obj")
    placeholder = "#" * len(stem.encode(code_page))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as packed:
        for suffix in (".obj", ".mtl", ".png"):
            member = zipfile.ZipInfo(placeholder + suffix)
            field = struct.pack("<BI", 1, zlib.crc32((stem + suffix).encode(code_page))) + (stem + suffix).encode()
            member.extra = struct.pack("<HH", 0x7075, len(field)) + field if has_unicode_field else b""
            packed.writestr(member, (tmp_path / (stem + suffix)).read_bytes())
    data = (tmp_path / "a.zip").read_bytes().replace(placeholder.encode(), stem.encode(code_page))
    (tmp_path / "a.zip").write_bytes(data)
    found = read(tmp_path / "a.zip")
    assert (found.warnings, blender.images_of(found.objects[0])[0].name) == ([], f"{stem}.png")

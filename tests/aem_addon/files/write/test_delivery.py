"""Files for the web, AR and games."""

import json
import struct
import zipfile

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.files.read import gltf
from aem_uv.aem_addon.files.write import usdz
from aem_uv.scripts.bench.likeness import likeness, render_reference
from aem_uv.solver.texels.png import encode_png
from scan_files import SMALL_ASSET_FLAGS, needs_draco, reopened_objects
from scenes import add_smooth_scan

pytestmark = pytest.mark.usefixtures("scene")


def tree_of(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


@needs_draco
@pytest.mark.parametrize(
    ("flags", "extensions", "kinds", "has_tangents"),
    [
        ("--for web", {gltf.DRACO, "EXT_texture_webp"}, {"image/webp"}, False),
        ("--for web --draco off --textures jpeg --tangents on", set(), {"image/jpeg"}, True),
        ("--for ar", set(), {"image/jpeg"}, True),
        ("--for game", set(), {"image/png"}, True),
    ],
)
def test_each_use_has_its_conventions(tmp_path, run_asset, flags, extensions, kinds, has_tangents):
    code, entry = run_asset("a.glb", *SMALL_ASSET_FLAGS, "--occlusion", *flags.split())
    assert code == 0
    tree = tree_of(tmp_path / "a.glb")
    assert set(tree.get("extensionsUsed", ())) == extensions
    assert {image["mimeType"] for image in tree["images"]} == kinds
    assert ("TANGENT" in tree["meshes"][0]["primitives"][0]["attributes"]) == has_tangents
    scan = render_reference(reopened_objects(tmp_path / "scan.glb"))
    assert entry["likeness"] == pytest.approx(likeness(scan, reopened_objects(tmp_path / "a.glb")), abs=2)


def test_the_report_is_of_the_compressed_file_and_a_larger_file_is_named(run_asset):
    _, plain = run_asset("a.glb", "--faces", 5000, "--size", 512)
    _, poor = run_asset("a.glb", "--faces", 5000, "--size", 512, "--for", "web", "--quality", 1)
    assert poor["likeness"] < plain["likeness"] - 3
    assert poor["asset"]["cause"] == "images"
    assert [any("larger than the scan" in text for text in each["warnings"]) for each in (plain, poor)] == [True, False]


def test_without_draco_it_says_so(tmp_path, run_asset, monkeypatch):
    monkeypatch.setattr(gltf, "has_codec", lambda extension: False)
    assert "no Draco" in " ".join(run_asset("a.glb", *SMALL_ASSET_FLAGS, "--for", "web")[1]["warnings"])
    assert tree_of(tmp_path / "a.glb")["extensionsUsed"] == ["EXT_texture_webp"]


@pytest.mark.parametrize("flags", ["a.fbx --for web", "a.obj --textures webp", "a.blend --max-bytes 1M"])
def test_what_a_format_cannot_do_is_refused(tmp_path, run_asset, flags):
    assert run_asset(*flags.split())[0] == 2
    assert not list(tmp_path.glob("a.*"))


@pytest.mark.parametrize("mends_normals", {True, usdz.MISTYPES_NORMALS})
def test_usdz_passes_the_arkit_checker_in_metres(tmp_path, run_asset, monkeypatch, mends_normals):
    monkeypatch.setattr(usdz, "MISTYPES_NORMALS", mends_normals)
    getattr(bpy.utils, "expose_bundled_modules", lambda: None)()
    checks = pytest.importorskip("pxr.UsdUtils")
    code, entry = run_asset("a.usdz", *SMALL_ASSET_FLAGS, "--for", "ar", "--unit", "cm")
    assert code == 0
    assert entry["likeness"] > 27
    assert {name.rpartition(".")[2] for name in zipfile.ZipFile(tmp_path / "a.usdz").namelist()} == {"usdc", "jpg"}
    assert max(reopened_objects(tmp_path / "a.usdz")[0].dimensions) == pytest.approx(0.02, rel=0.05)
    if not hasattr(checks, "ComplianceChecker"):
        pytest.skip("this USD has no ComplianceChecker")
    checker = checks.ComplianceChecker(arkit=True)
    checker.CheckCompliance(str(tmp_path / "a.usdz"))
    assert checker.GetErrors() + checker.GetFailedChecks() == []


def test_a_size_that_is_wrong_for_ar_is_named(run_asset):
    assert "0.002 m across" in " ".join(
        run_asset("a.glb", *SMALL_ASSET_FLAGS, "--for", "ar", "--unit", "mm")[1]["warnings"]
    )


def test_a_grey_map_of_the_users_own_is_written_as_webp(tmp_path):
    add_smooth_scan()
    bpy.ops.aem.make_asset(faces=200, size=64, occlusion=True)
    (occlusion,) = (image for image in blender.images_of(bpy.context.object) if "Occlusion" in image.name)
    (tmp_path / "grey.png").write_bytes(encode_png([np.full((64, 64, 1), 100, np.uint8)]))
    grey = bpy.data.images.load(str(tmp_path / "grey.png"))
    grey.colorspace_settings.is_data = True
    occlusion.user_remap(grey)
    bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.glb"), textures="WEBP")
    (obj,) = reopened_objects(tmp_path / "a.glb")
    (found,) = (image for image in blender.images_of(obj) if "grey" in image.name)
    assert blender.pixels_of(found)[..., 0] == pytest.approx(100 / 255, abs=0.01)

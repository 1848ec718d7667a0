"""Files for the web, AR and games, budgets of bytes, levels of detail, and Export Asset."""

import json
import re
import struct
import zipfile

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.cli.asset import main
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.files.read import gltf
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.scene.meshes import select_only
from aem_uv.scripts import samples
from aem_uv.scripts.bench.likeness import likeness, render_reference
from aem_uv.solver.texels.png import encode_png
from aem_uv.solver.texels.resample import shrink_image

pytestmark = pytest.mark.usefixtures("scene")
SMALL = "--faces", 600, "--size", 128
needs_draco = pytest.mark.skipif(not gltf.has_codec(gltf.DRACO), reason="this Blender has no Draco")


def add_scan():
    obj = blender.add_textured(6000)
    obj.data.shade_smooth()
    return obj


@pytest.fixture
def run(tmp_path):
    """Returns the exit code and the report's entry."""
    add_scan()
    write(tmp_path / "scan.glb")

    def run(name, *flags):
        report = tmp_path / "report.json"
        code = main([str(word) for word in (tmp_path / "scan.glb", "-o", tmp_path / name, "--report", report, *flags)])
        return code, json.loads(report.read_text())["files"][0]

    return run


def tree_of(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


def reopened(path):
    empty_scene()
    return sorted(read(path).objects, key=lambda obj: obj.name)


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
def test_each_use_has_its_conventions(tmp_path, run, flags, extensions, kinds, has_tangents):
    code, entry = run("a.glb", *SMALL, "--occlusion", *flags.split())
    assert code == 0
    tree = tree_of(tmp_path / "a.glb")
    assert set(tree.get("extensionsUsed", ())) == extensions
    assert {image["mimeType"] for image in tree["images"]} == kinds
    assert ("TANGENT" in tree["meshes"][0]["primitives"][0]["attributes"]) == has_tangents
    scan = render_reference(reopened(tmp_path / "scan.glb"))
    assert entry["likeness"] == pytest.approx(likeness(scan, reopened(tmp_path / "a.glb")), abs=2)


def test_the_report_is_of_the_compressed_file_and_a_larger_file_is_named(run):
    _, plain = run("a.glb", "--faces", 5000, "--size", 512)
    _, poor = run("a.glb", "--faces", 5000, "--size", 512, "--for", "web", "--quality", 1)
    assert poor["likeness"] < plain["likeness"] - 3
    assert poor["asset"]["cause"] == "images"
    assert [any("larger than the scan" in text for text in each["warnings"]) for each in (plain, poor)] == [True, False]


def test_without_draco_it_says_so(tmp_path, run, monkeypatch):
    monkeypatch.setattr(gltf, "has_codec", lambda extension: False)
    assert "no Draco" in " ".join(run("a.glb", *SMALL, "--for", "web")[1]["warnings"])
    assert tree_of(tmp_path / "a.glb")["extensionsUsed"] == ["EXT_texture_webp"]


@pytest.mark.parametrize("flags", ["a.fbx --for web", "a.obj --textures webp", "a.blend --max-bytes 1M"])
def test_what_a_format_cannot_do_is_refused(tmp_path, run, flags):
    assert run(*flags.split())[0] == 2
    assert not list(tmp_path.glob("a.*"))


def test_usdz_passes_the_arkit_checker_in_metres(tmp_path, run):
    getattr(bpy.utils, "expose_bundled_modules", lambda: None)()
    checks = pytest.importorskip("pxr.UsdUtils")
    code, entry = run("a.usdz", *SMALL, "--for", "ar", "--unit", "cm")
    assert code == 0
    assert entry["likeness"] > 27
    assert {name.rpartition(".")[2] for name in zipfile.ZipFile(tmp_path / "a.usdz").namelist()} == {"usdc", "jpg"}
    assert max(reopened(tmp_path / "a.usdz")[0].dimensions) == pytest.approx(0.02, rel=0.05)
    if not hasattr(checks, "ComplianceChecker"):
        pytest.skip("this USD has no ComplianceChecker")
    checker = checks.ComplianceChecker(arkit=True)
    checker.CheckCompliance(str(tmp_path / "a.usdz"))
    assert checker.GetErrors() + checker.GetFailedChecks() == []


def test_a_size_that_is_wrong_for_ar_is_named(run):
    assert "0.002 m across" in " ".join(run("a.glb", *SMALL, "--for", "ar", "--unit", "mm")[1]["warnings"])


def test_a_game_gets_levels_with_plain_names(tmp_path, run):
    code, entry = run("old rock.fbx", *SMALL, "--for", "game", "--lods", 2)
    assert code == 0
    assert entry["likeness"] > 27
    assert [level["image_size"][0] for level in entry["levels"]] == [64, 32]
    data = (tmp_path / "old rock.fbx").read_bytes()
    assert b"LayerElementTangent" in data
    assert b"old_rock_LOD1_BaseColor" in data
    levels = reopened(tmp_path / "old rock.fbx")
    assert [obj.name for obj in levels] == [f"old_rock_LOD{level}" for level in range(3)]
    assert [len(obj.data.polygons) for obj in levels] == pytest.approx([600, 300, 150], abs=4)


@pytest.mark.parametrize(
    "flags", ["a.glb --for web", "a.gltf --for web --lods 1 --tiles 2", "a.usdz --for ar", "a.glb --faces 200"]
)
def test_a_file_stays_within_its_budget_and_uses_it(tmp_path, run, flags):
    code, entry = run(*flags.split(), "--max-bytes", "40k")
    assert code == 0
    size = sum(path.stat().st_size for path in (*tmp_path.glob("a.*"), *tmp_path.glob("a_textures/*")))
    assert 15_000 < size == entry["bytes_after"] <= 40_000
    assert "--faces" not in flags or 190 < entry["asset"]["triangles"] <= 200


@needs_draco
def test_more_bytes_look_better(run):
    small, large = (run("a.glb", "--for", "web", "--max-bytes", most)[1]["likeness"] for most in ("5k", "25k"))
    assert large > small + 3


@pytest.mark.parametrize("flags", [[], ["--faces", 3000], ["--size", 256, "--textures", "png"]], ids=str)
def test_a_budget_that_nothing_fits_is_refused_with_one_that_does(tmp_path, run, flags):
    code, entry = run("a.glb", "--for", "web", "--max-bytes", "900", *flags)
    assert code == 1
    assert not (tmp_path / "a.glb").exists()
    enough = re.search(r"Allow (\d+) kB", entry["error"])[1]
    assert run("a.glb", "--for", "web", "--max-bytes", f"{enough}k", *flags)[0] == 0


def test_shrinking_keeps_a_slow_wave_in_place():
    def wave(side):
        ticks = (np.arange(side) + 0.5) / side
        return (128 + 100 * np.cos(4 * np.pi * ticks) * np.cos(2 * np.pi * ticks[:, None]))[..., None]

    assert np.abs(shrink_image(wave(100).round().astype(np.uint8), 44) - wave(44)).max() < 2


def test_update_adds_and_removes_levels():
    add_scan()
    bpy.ops.aem.make_asset(faces=400, size=64, lods=2)
    asset = bpy.context.object
    assert sorted(obj.name for obj in (asset, *asset.children)) == [f"Scan Asset_LOD{level}" for level in range(3)]
    select_only([asset.children[1]])
    bpy.ops.aem.update_asset(faces=200, size=64, lods=1)
    assert [len(obj.data.polygons) for obj in (asset, *asset.children)] == pytest.approx([200, 100], abs=2)
    assert len(bpy.data.meshes) == 3


def test_export_asset_writes_only_the_asset_and_leaves_the_scene(tmp_path):
    add_scan().location = 1, 2, 3
    bpy.ops.aem.make_asset(faces=400, size=64, lods=1)
    asset = bpy.context.object
    asset.rotation_euler.z = 1
    before = blender.state()
    bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.gltf"), use="GAME")
    assert blender.state() == before
    report = json.loads(asset.data.aem_uv.export_report)
    assert report["bytes"] == sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
    assert report["likeness"] > 45
    with pytest.raises(RuntimeError, match="does not suit"):
        bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.usdz"), use="WEB")
    matrix = np.array(asset.matrix_world)
    levels = reopened(tmp_path / "a.gltf")
    assert [obj.name for obj in levels] == ["Scan_Asset_LOD0", "Scan_Asset_LOD1"]
    assert np.array(levels[1].matrix_world) == pytest.approx(matrix, abs=1e-5)


@pytest.mark.parametrize("is_painted", [False, True])
def test_export_within_a_budget_starts_from_the_scan_unless_there_is_paint(tmp_path, is_painted):
    vertices, faces = samples.boulder(8000)
    blender.add_colored(vertices, faces, blender.paint(vertices))
    bpy.ops.aem.make_asset(faces=200, size=64)
    asset = bpy.context.object
    asset.location.x = 5
    if is_painted:
        blender.images_of(asset)[0].pixels.foreach_set(np.tile(np.float32([1, 0, 0, 1]), 64 * 64))
    bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.glb"), max_bytes=30_000)
    report = json.loads(asset.data.aem_uv.export_report)
    assert (report["compared_with"], report["verdict"]) == ("asset" if is_painted else "scan", "good")
    assert (tmp_path / "a.glb").stat().st_size <= 30_000
    (obj,) = reopened(tmp_path / "a.glb")
    assert obj.location.x == pytest.approx(5)
    assert (len(obj.data.polygons) <= 200) == is_painted
    red, green, _ = blender.look(obj)[16, 16]
    assert (red > green + 0.5) == is_painted


def test_a_grey_map_of_the_users_own_is_written_as_webp(tmp_path):
    add_scan()
    bpy.ops.aem.make_asset(faces=200, size=64, occlusion=True)
    (occlusion,) = (image for image in blender.images_of(bpy.context.object) if "Occlusion" in image.name)
    (tmp_path / "grey.png").write_bytes(encode_png([np.full((64, 64, 1), 100, np.uint8)]))
    grey = bpy.data.images.load(str(tmp_path / "grey.png"))
    grey.colorspace_settings.is_data = True
    occlusion.user_remap(grey)
    bpy.ops.aem.export_asset(filepath=str(tmp_path / "a.glb"), textures="WEBP")
    (obj,) = reopened(tmp_path / "a.glb")
    (found,) = (image for image in blender.images_of(obj) if "grey" in image.name)
    assert blender.pixels_of(found)[..., 0] == pytest.approx(100 / 255, abs=0.01)


def test_gltf_with_occlusion_is_imported_beside_a_bake_and_beside_an_older_node_group(tmp_path):
    add_scan()
    bpy.ops.aem.make_asset(faces=200, size=64, occlusion=True)
    write(tmp_path / "a.glb", selected_only=True)
    assert "glTF Material Output" not in bpy.data.node_groups  # which Blender's importer would take for its own
    older = bpy.data.node_groups.new("glTF Material Output", "ShaderNodeTree")
    (obj,) = read(tmp_path / "a.glb").objects
    assert any("Occlusion" in image.name for image in blender.images_of(obj))
    assert older.name == "glTF Material Output"

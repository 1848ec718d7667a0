"""Files suit the viewers and engines that they are for."""

import json

import bpy
import numpy as np
import pytest

import blender
import shapes
from aem_uv.aem_addon.cli.asset import main
from aem_uv.aem_addon.files.read.gltf import read_tree
from aem_uv.aem_addon.jobs.asset import use_checks
from aem_uv.aem_addon.provenance import survey
from scan_files import needs_usd, reopened, reopened_objects
from scenes import add_painted

pytestmark = pytest.mark.usefixtures("scene")
TINY = "--faces", 200, "--size", 32


@pytest.fixture
def ship_scene(tmp_path):
    """Makes an asset of the open scene, and returns the report's entry."""

    def ship_scene(name, *flags):
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scan.blend"))
        words = tmp_path / "scan.blend", "-o", tmp_path / name, "--report", tmp_path / "report.json", *TINY, *flags
        assert main(list(map(str, words))) == 0
        return json.loads((tmp_path / "report.json").read_text())["files"][0]

    return ship_scene


def box_of(obj):
    points = blender.triangles_of(obj)[0] + obj.matrix_world.translation
    return np.array([points.min(0), points.max(0)])


@pytest.mark.parametrize(("use", "kind"), [("ar", "glb"), ("game", "fbx"), pytest.param("ar", "usdz", marks=needs_usd)])
def test_a_scene_in_centimetres_gives_metres(tmp_path, scene, ship_scene, use, kind):
    scene.unit_settings.scale_length = 0.01
    add_painted(*shapes.ball(800, radius=5))
    ship_scene(f"a.{kind}", "--for", use)
    assert np.ptp(box_of(reopened(tmp_path / f"a.{kind}")), axis=0) == pytest.approx(0.1, abs=0.005)


def test_an_ar_file_stands_on_the_origin_without_extensions(tmp_path, ship_scene, monkeypatch):
    scan = add_painted(*shapes.ball(800))
    scan.location = 5, 6, 7
    scan.active_material.node_tree.nodes["Principled BSDF"].inputs["Specular IOR Level"].default_value = 0.1
    monkeypatch.setattr(use_checks, "MAX_AR_TRIANGLES", 100)
    monkeypatch.setattr(use_checks, "MAX_AR_BYTES", 100)
    warnings = ship_scene("a.glb", "--for", "ar")["warnings"]
    assert box_of(reopened(tmp_path / "a.glb")) == pytest.approx(np.array([[-1, -1, 0], [1, 1, 2]]), abs=0.06)
    assert "extensionsUsed" not in read_tree(tmp_path / "a.glb")[0]
    assert sum("Android" in text for text in warnings) == 2


def test_a_games_fbx_has_a_lod_group_and_its_other_maps_beside_it(tmp_path, run_asset):
    flags = *TINY, "--for", "game", "--lods", 1, "--occlusion", "--normal-format"
    opengl, directx = (run_asset("Rock.fbx", *flags, each)[1] for each in ("opengl", "directx"))
    assert b"LodGroup" in (tmp_path / "Rock.fbx").read_bytes()
    assert directx["likeness"] == pytest.approx(opengl["likeness"], abs=0.2)
    assert sorted(path.name for path in tmp_path.glob("*Occlusion*")) == [f"Rock_LOD{k}_Occlusion.png" for k in (0, 1)]


def test_the_web_is_offered_a_file_for_each_level(tmp_path, run_asset):
    flags = *TINY, "--for", "web", "--lods", 1
    assert any("--separate-levels" in text for text in run_asset("a.glb", *flags)[1]["warnings"])
    assert not any("levels" in text for text in run_asset("a.glb", *flags, "--separate-levels")[1]["warnings"])
    counts = [len(obj.data.polygons) for name in ("a", "a_LOD1") for obj in reopened_objects(tmp_path / f"{name}.glb")]
    assert counts == pytest.approx([200, 100], abs=2)


def test_a_survey_shift_in_a_game_file_is_named(ship_scene):
    shift = np.array([5e5, 5e6, 0])
    survey.store(add_painted(*shapes.ball(800)), shift, shift)
    assert any("from the origin" in text for text in ship_scene("a.glb", "--for", "game")["warnings"])


@needs_usd
def test_a_usdz_file_has_none_of_our_keys(tmp_path, run_asset):
    assert run_asset("a.usdz", *TINY)[0] == 0
    assert not [key for key in reopened(tmp_path / "a.usdz").data.keys() if key.startswith("_aem")]  # noqa: SIM118
    assert b"aem_uv" not in (tmp_path / "a.usdz").read_bytes()

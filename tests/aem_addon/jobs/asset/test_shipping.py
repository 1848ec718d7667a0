"""Levels of detail and budgets of bytes, in the written file."""

import re

import pytest

from scan_files import SMALL_ASSET_FLAGS, needs_draco, reopened_objects

pytestmark = pytest.mark.usefixtures("scene")


def test_a_game_gets_levels_with_plain_names(tmp_path, run_asset):
    code, entry = run_asset("old rock.fbx", *SMALL_ASSET_FLAGS, "--for", "game", "--lods", 2)
    assert code == 0
    assert entry["likeness"] > 27
    assert [level["image_size"][0] for level in entry["levels"]] == [64, 32]
    data = (tmp_path / "old rock.fbx").read_bytes()
    assert b"LayerElementTangent" in data
    assert b"old_rock_LOD1_BaseColor" in data
    levels = reopened_objects(tmp_path / "old rock.fbx")
    assert [obj.name for obj in levels] == [f"old_rock_LOD{level}" for level in range(3)]
    assert [len(obj.data.polygons) for obj in levels] == pytest.approx([600, 300, 150], abs=4)


@pytest.mark.parametrize(
    "flags", ["a.glb --for web", "a.gltf --for web --lods 1 --tiles 2", "a.usdz --for ar", "a.glb --faces 200"]
)
def test_a_file_stays_within_its_budget_and_uses_it(tmp_path, run_asset, flags):
    code, entry = run_asset(*flags.split(), "--max-bytes", "40k")
    assert code == 0
    size = sum(path.stat().st_size for path in (*tmp_path.glob("a.*"), *tmp_path.glob("a_textures/*")))
    assert 15_000 < size == entry["bytes_after"] <= 40_000
    assert "--faces" not in flags or 190 < entry["asset"]["triangles"] <= 200


@needs_draco
def test_more_bytes_look_better(run_asset):
    small, large = (run_asset("a.glb", "--for", "web", "--max-bytes", most)[1]["likeness"] for most in ("5k", "25k"))
    assert large > small + 3


@pytest.mark.parametrize("flags", [[], ["--faces", 3000], ["--size", 256, "--textures", "png"]], ids=str)
def test_a_budget_that_nothing_fits_is_refused_with_one_that_does(tmp_path, run_asset, flags):
    code, entry = run_asset("a.glb", "--for", "web", "--max-bytes", "900", *flags)
    assert code == 1
    assert not (tmp_path / "a.glb").exists()
    enough = re.search(r"Allow (\d+) kB", entry["error"])[1]
    assert run_asset("a.glb", "--for", "web", "--max-bytes", f"{enough}k", *flags)[0] == 0

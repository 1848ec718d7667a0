"""scripts/benchmark.py runs and reports. What it measures is not judged here."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import judge
import shapes
from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.scripts.bench import contact_sheet, pairs, verdicts
from aem_uv.scripts.bench.results import table


def test_it_writes_a_table_and_a_plot(tmp_path):
    script, methods = Path(samples.__file__).with_name("benchmark.py"), ["AUTO", "CONFORMAL", "REPAIR", "REGISTER"]
    subprocess.run(
        [sys.executable, script, "boulder", "--faces", "1000", "--methods", *methods, "-o", tmp_path], check=True
    )
    rows = json.loads((tmp_path / "results.json").read_text())
    assert [row["method"] for row in rows] == methods
    assert rows[0]["sd"] < rows[1]["sd"]
    assert (tmp_path / "results.md").read_text().count("| boulder | 1,000 |") == 4
    assert (tmp_path / "results.png").stat().st_size > 5000


def test_it_compares_an_asset_with_one_made_by_hand(tmp_path):
    script = Path(samples.__file__).with_name("benchmark.py")
    subprocess.run([sys.executable, script, "--faces", "3000", "--asset", "500", "96", "-o", tmp_path], check=True)
    rows = [line.split("|") for line in (tmp_path / "assets.md").read_text().splitlines()[2:]]
    assert [row[3].strip() for row in rows] == ["Make Asset", "By hand"]
    assert all(float(row[6]) > 15 for row in rows)


def test_it_times_the_mending_of_a_raw_scan(tmp_path):
    script = Path(samples.__file__).with_name("benchmark.py")
    subprocess.run([sys.executable, script, "--faces", "3000", "--mend", "-o", tmp_path], check=True)
    *_, dropped, invented, open_edges, _ = (tmp_path / "mending.md").read_text().splitlines()[2].split("|")
    assert float(dropped.strip(" %")) > 30 > float(invented.strip(" %")) > 0 == int(open_edges)


def test_it_plots_likeness_against_bytes(tmp_path):
    script = Path(samples.__file__).with_name("benchmark.py")
    subprocess.run([sys.executable, script, "--faces", "2000", "--bytes", "9000", "-o", tmp_path], check=True)
    assert "| boulder | 9,000 | AEM UV |" in (tmp_path / "bytes.md").read_text()
    assert (tmp_path / "bytes.png").stat().st_size > 5000


def test_verdicts_are_counted_by_their_errors():
    rows = verdicts.table([("good", 1.0), ("good", 1.5), ("check", 7.0), ("poor", np.inf)]).splitlines()
    assert (rows[2], rows[4]) == ("| Up to 2% | 2 | 0 | 0 |", "| Up to 10% | 0 | 1 | 0 |")
    assert rows[-1] == "| More, or unrelated | 0 | 0 | 1 |"


def test_a_file_name_stays_text():
    assert r"| a\|\<b\> |" in table([{"mesh": "a|<b>", "faces": 1, "method": "AUTO", "error": "no"}])


def test_registration_is_judged_at_points_that_it_was_not_given(tmp_path, monkeypatch):
    monkeypatch.setattr(pairs, "PAIRS", tmp_path)
    monkeypatch.setitem(sys.modules, "trimesh", None)  # a peer that takes half a minute
    row = next(line for line in pairs.compare().splitlines() if "AEM UV" in line).split("|")
    assert 0 < float(row[4]) < 1


def test_the_contact_sheet_draws_the_seams_that_show_and_the_layout(tmp_path):
    mesh = shapes.tube(4, 24, 10)
    uvs = solver.unwrap(*mesh, domain="FREE", seams="AUTO").uvs
    front, back, layout = np.split(contact_sheet.strip(mesh, uvs), 3, axis=1)
    seams = [(view == contact_sheet.SEAM_COLOR).all(2).sum() for view in (front, back)]
    assert seams[0] < 80 < 200 < seams[1]
    assert (layout < 1).any(2).mean() == pytest.approx(judge.valid(*mesh, uvs).coverage, abs=0.02)
    contact_sheet.draw([("$tube", mesh)], True, tmp_path / "sheet.png")
    assert (tmp_path / "sheet.png").stat().st_size > 5000

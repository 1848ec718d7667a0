"""Fixtures that the add-on's tests share."""

import json

import pytest

from aem_uv.aem_addon.cli.asset import main
from aem_uv.aem_addon.files.write.writing import write
from scenes import add_smooth_scan


@pytest.fixture
def run_asset(tmp_path):
    """Returns the exit code and the report's entry."""
    add_smooth_scan()
    write(tmp_path / "scan.glb")

    def run_asset(name, *flags):
        report = tmp_path / "report.json"
        code = main([str(word) for word in (tmp_path / "scan.glb", "-o", tmp_path / name, "--report", report, *flags)])
        return code, json.loads(report.read_text())["files"][0]

    return run_asset

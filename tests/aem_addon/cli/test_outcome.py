"""What the commands print."""

import os
import subprocess
import sys

import pytest

from scan_files import UNWRAP_SCRIPT, write_boulder

pytestmark = pytest.mark.usefixtures("scene")


def test_chatter_shows_only_on_request(tmp_path):
    def output(*flags):
        done = subprocess.run(
            [sys.executable, UNWRAP_SCRIPT, write_boulder(tmp_path / "a.obj"), "--format", "glb", *flags],
            env={name: value for name, value in os.environ.items() if name != "OCIO"},  # bpy 5 remarks on it
            capture_output=True,
            text=True,
            check=True,
        )
        return (done.stdout + done.stderr).splitlines()

    first, *others = output("--picture")
    assert first.startswith("Wrote")
    assert all(line.startswith("  ") for line in others)
    assert any("glTF" in line for line in output("--verbose"))

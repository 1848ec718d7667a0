"""A Blender window with the zip installed."""

import os
import subprocess

import pytest

from driving import ZIP, Window, wait_for


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path_factory.mktemp("blender"))}
    subprocess.run(
        ["blender", "--command", "extension", "install-file", "-r", "user_default", "-e", ZIP],
        env=environment,
        check=True,
    )
    quiet = "import bpy; bpy.context.preferences.view.show_splash = False; bpy.ops.wm.save_userpref()"
    subprocess.run(["blender", "--background", "--python-expr", quiet], env=environment, check=True)
    return environment


@pytest.fixture
def blender(environment, tmp_path):
    window = Window(tmp_path, environment)
    try:
        window("bpy.data.batch_remove(bpy.data.objects)")
        window.show_sidebar("unwrap")
        yield window
    finally:
        window.process.kill()
        window.process.wait()
    assert "Traceback" not in window.log.read_text()
    wait_for(lambda: not list(tmp_path.glob("aem_uv_*")))  # a waiting worker notices, and tidies up

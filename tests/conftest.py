import os
import runpy
import sys
from pathlib import Path

import pytest

# The checkout is tested, whatever else is installed.
sys.meta_path.insert(0, runpy.run_path(str(Path(__file__).parents[1] / "scripts/launch.py"))["Checkout"])


@pytest.fixture(scope="session")
def addon():
    import aem_uv

    aem_uv.register()
    yield
    aem_uv.unregister()


@pytest.fixture
def scene(addon):
    import bpy

    from aem_uv.aem_addon.cli.session import empty_scene

    empty_scene()
    return bpy.context.scene


def pytest_sessionfinish(session, exitstatus):
    session.config.exit_code = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    if "bpy" in sys.modules and hasattr(config, "exit_code"):  # the bpy module can hang at exit
        sys.stdout.flush()
        os._exit(config.exit_code)

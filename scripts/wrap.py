"""Wrap a template onto mesh files without a window. Pass --help for the options."""

import runpy
from pathlib import Path

if __name__ == "__main__":
    runpy.run_path(str(Path(__file__).with_name("launch.py")))["launch"]("aem_addon.cli.wrap")

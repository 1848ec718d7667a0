"""Start one of this checkout's commands, inside Blender or under a Python that has `bpy`."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


class Checkout:
    """Lets `import aem_uv` find this checkout, whatever its folder is called."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return spec_from_file_location(name, ROOT / "__init__.py") if name == "aem_uv" else None


def launch(module: str) -> None:
    """Call the module's `main` with the script's arguments, and end the process."""
    arguments = sys.argv[1:]
    if "bpy" in sys.modules:  # in Blender, which leaves us what follows "--"
        arguments = arguments[arguments.index("--") :] if "--" in arguments else []
    sys.meta_path.insert(0, Checkout)
    entry = import_module("aem_uv.__main__")
    entry.leave_after(lambda: entry.run_module(module, arguments[1:] if arguments[:1] == ["--"] else arguments))

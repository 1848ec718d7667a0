"""Start one of this checkout's commands, inside Blender or under a Python that has `bpy`."""

import io
import os
import sys
import traceback
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent
NOT_SET_UP = 5


class Checkout:
    """Lets `import aem_uv` find this checkout, whatever its folder is called."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return spec_from_file_location(name, ROOT / "__init__.py") if name == "aem_uv" else None


def launch(command: str) -> NoReturn:
    in_blender = "bpy" in sys.modules
    arguments = (
        sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv and in_blender else sys.argv[1:] * (not in_blender)
    )
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name with accents must not fail in an ASCII locale
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.meta_path.insert(0, Checkout)
    try:
        if missing := [name for name in ("bpy", "scipy") if name not in sys.modules and not find_spec(name)]:
            fix = (
                "Install and enable the AEM UV extension"
                if in_blender
                else "Use the Python that scripts/run.py sets up"
            )
            print(f"error: {' and '.join(missing)} cannot be imported. {fix}", file=sys.stderr)
            code = NOT_SET_UP
        else:
            code = import_module(f"aem_uv.{command}").main(arguments[1:] if arguments[:1] == ["--"] else arguments)
    except SystemExit as stop:
        code = stop.code if isinstance(stop.code, int) else 1
    except KeyboardInterrupt:
        code = 130
    except Exception:
        traceback.print_exc()
        code = 1
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)  # Blender would exit with 0, and the bpy module can hang at exit

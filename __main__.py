"""Light assets, equal-area UV maps and landmark morphs for scanned meshes.

usage: aem-uv COMMAND [ARGUMENT...]

  asset       turn dense scans into light, textured assets
  unwrap      unwrap mesh files, and move their textures to the new map
  register    morph one mesh into another
  wrap        put a template's mesh and landmarks onto each scan of a collection
  --version   print the version

COMMAND --help lists its arguments.
"""

import io
import os
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import NoReturn

from . import __version__

COMMANDS = ("asset", "unwrap", "register", "wrap")
USAGE, NOT_SET_UP, INTERRUPTED = 2, 5, 130  # exit codes; aem_addon/cli/outcome.py has the others


def run(arguments: list[str]) -> int:
    """Run a command, and return its exit code. This is what `blender --command aem_uv` calls."""
    command, *rest = arguments or [""]
    if command in COMMANDS:
        return run_module(f"aem_addon.cli.{command}", rest)
    if command in ("--version", "--help", "-h"):
        print(f"AEM UV {__version__}" if command == "--version" else __doc__, flush=True)
        return 0
    print(f"{__doc__}\nerror: name one of the commands {', '.join(COMMANDS)}", file=sys.stderr)
    return USAGE


def run_module(name: str, arguments: list[str]) -> int:
    """Call `main` in one of the package's modules that need Blender and SciPy."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name with accents must not fail in an ASCII locale
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    if missing := [each for each in ("bpy", "scipy") if each not in sys.modules and not find_spec(each)]:
        fix = (
            "Install and enable the AEM UV extension"
            if "bpy" in sys.modules
            else "Install AEM UV with its extra 'blender'"
        )
        print(f"error: {' and '.join(missing)} cannot be imported. {fix}", file=sys.stderr)
        return NOT_SET_UP
    try:
        return int(import_module(f".{name}", __package__).main(arguments))
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    except KeyboardInterrupt:
        return INTERRUPTED


def leave_after(action: Callable[[], int]) -> NoReturn:
    """End the process with the action's code. Blender would exit with 0, and the bpy module can hang at exit."""
    try:
        code = action()
    except Exception:
        traceback.print_exc()
        code = 1
    sys.stdout.flush()
    sys.stderr.flush()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # on Windows, the bpy module would list the memory that it holds
    os.dup2(1, 2)
    os._exit(code)


def main(arguments: list[str] | None = None) -> NoReturn:
    leave_after(lambda: run(sys.argv[1:] if arguments is None else arguments))


if __name__ == "__main__":
    main()

"""Start another process that runs this package's code, whether it is an extension, a wheel or a checkout."""

import sys
from pathlib import Path

from .resources import usable_cores

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = "aem_uv"  # its name in the other process

_START = """
import sys
from importlib import import_module, util
if {needs_blender}:
    import bpy  # now, because the parent's path has a folder of that name
sys.path[:0] = {paths!a}
spec = util.spec_from_file_location({package!a}, {init!a})
sys.modules[spec.name] = util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[spec.name])
import_module({module!a}).{function}({argument!a})
"""


def command_for(
    module: str, function: str, argument: str | list[str], blender: str | None = None, cores: int = 0
) -> list[str]:
    """The command that calls a function in one of this package's modules, such as `solver.core.worker`.

    If the function needs `bpy`, pass `bpy.app.binary_path` as `blender`, which is empty under the `bpy` package.
    Blender gets so many `cores`, or all.
    """
    code = _START.format(
        needs_blender=blender is not None,
        paths=[str(path) for path in sys.path if path],  # where an extension's wheels are found
        package=PACKAGE,
        init=str(ROOT / "__init__.py"),
        module=f"{PACKAGE}.{module}",
        function=function,
        argument=argument,
    )
    if blender:
        flags = [
            "--background",
            "--factory-startup",
            "--threads",
            str(cores or usable_cores()),
            "--python-exit-code",
            "1",
        ]
        return [blender, *flags, "--python-expr", code]
    return [sys.executable, "-B", "-P", "-c", code]

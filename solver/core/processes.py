"""Start another process that runs this package's code, whether it is an extension, a wheel or a checkout."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .resources import usable_cores

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = "aem_uv"  # its name in the other process

_START = """
import sys
from importlib import import_module, machinery, util
if {needs_blender}:
    import bpy  # now, because the parent's path has a folder of that name
class ParentFinder:
    def find_spec(name, path=None, target=None):
        if name == {package!a}:
            return util.spec_from_file_location(name, {init!a})
        return None if path else machinery.PathFinder.find_spec(name, {paths!a})
sys.meta_path.insert(sys.meta_path.index(machinery.PathFinder), ParentFinder)
import_module({module!a}).{function}({argument!a})
"""


def command_for(
    module: str, function: str, argument: str | list[str], blender: str | None = None, cores: int = 0
) -> list[str]:
    """Return the command that calls a function in one of this package's modules, such as `solver.core.worker`.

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
    # Isolated, as Blender is: PYTHONHOME may be meant for another Python.
    needs_home = Path(os.environ.get("PYTHONHOME") or os.devnull) == Path(sys.base_prefix)
    return [sys.executable, "-B", "-P" if needs_home else "-I", "-c", code]


@contextmanager
def children() -> Iterator[Callable[..., subprocess.Popen[bytes]]]:
    """Yield a `Popen` whose processes end with this block, or with this process if it is told to terminate."""
    started: list[subprocess.Popen[bytes]] = []

    def start(command: list[str], **options: Any) -> subprocess.Popen[bytes]:
        started[:] = [process for process in started if process.poll() is None]
        started.append(subprocess.Popen(command, **options))
        return started[-1]

    _tie_to_this_process()
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield start
    finally:
        for process in started:
            process.kill()
            process.wait()
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)


def _tie_to_this_process() -> None:
    """Make Windows end the child processes with this one, which gets no signal.

    They share a job object for that. It then ends the others in a job object that only that one holds.
    """
    if sys.platform != "win32":
        return
    kernel = ctypes.WinDLL("kernel32")
    kernel.CreateJobObjectW.restype = ctypes.c_void_p
    job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
    limits = (ctypes.c_uint32 * 36)()  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, which is class 9
    limits[4] = 0x2000  # JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
    kernel.SetInformationJobObject(job, 9, limits, ctypes.sizeof(limits))
    kernel.AssignProcessToJobObject(job, ctypes.c_void_p(-1))  # this process, whose children then join

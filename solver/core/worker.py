"""Run one solver call in a process of its own, which can be stopped at any moment.

The two sides share a temporary folder.
"""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any, NoReturn, cast

from .errors import SolverError
from .processes import PACKAGE, command_for
from .progress import Progress

IDLE_SECONDS = 600  # seconds that a process waits for its call
DISK_FULL_CODE = 28  # the exit code of a process that could not save its result
OUT_OF_MEMORY_CODES = (-9, 0xC0000017)  # killed by the system on POSIX; no memory on Windows


class Job:
    """Another process, for one call. It loads SciPy while it waits for that. `close` ends it, and must be called."""

    def __init__(self, blender: str | None = None) -> None:
        """Start a worker process, which is a Blender if `blender` is given."""
        self.blender = blender
        self._started = time.monotonic()
        self._folder = Path(tempfile.mkdtemp(prefix="aem_uv_"))
        with self._starting():
            (self._folder / "progress").touch()
            # Not in the folder, which Windows could not remove while the log is open. It goes with its last user.
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
            self._process = subprocess.Popen(
                command_for("solver.core.worker", "serve", str(self._folder), blender),
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=self._log,
                stderr=self._log,
                env={**os.environ, **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self._folder))},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    def submit(self, call: Callable[..., object]) -> None:
        """Start a `functools.partial` of one of this package's functions, which also gets a `callback`."""
        with self._starting(), ExitStack() as on_failure:
            on_failure.callback(self.close)
            save(self._folder / "call", call)
            with suppress(OSError):  # if the process has died, `result` says why
                cast(IO[bytes], self._process.stdin).write(b"!")
            on_failure.pop_all()

    @contextmanager
    def _starting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise SolverError(
                f"The solver could not start: {error}. Check the space in the temporary folder"
            ) from error

    @property
    def is_waiting(self) -> bool:
        """Tell whether the process will take a call for a good while yet."""
        return not self.is_done and time.monotonic() - self._started < IDLE_SECONDS / 2

    @property
    def is_done(self) -> bool:
        return self._process.poll() is not None

    def progress(self) -> Progress:
        lines = (self._folder / "progress").read_text().split("\n")[:-1]
        fraction, stage = lines[-1].split(" ", 1) if lines else ("0", "Starting")
        return Progress(stage, float(fraction))

    def result(self) -> Any:
        """Wait, and return or raise what the call did."""
        code = self._process.wait()
        if code in OUT_OF_MEMORY_CODES:
            raise MemoryError
        if code == DISK_FULL_CODE:
            raise SolverError(f"The temporary folder '{self._folder.parent}' is full. Make room there")
        if code:
            self._log.seek(0)
            log = self._log.read().decode(errors="replace")
            print(log, file=sys.stderr)
            raise SolverError(
                f"The solver stopped unexpectedly ({log.strip().rpartition(chr(10))[2] or code}). Try again"
            )
        solution = load(self._folder / "result")
        if isinstance(solution, BaseException):
            raise solution
        return solution

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()
        self._log.close()
        shutil.rmtree(self._folder, ignore_errors=True)


class _Unpickler(pickle.Unpickler):
    """Finds this package's classes under the name that it has in this process."""

    def find_class(self, module: str, name: str) -> Any:
        _, is_ours, rest = f".{module}".rpartition(f".{PACKAGE}.")
        return getattr(import_module(f"...{rest}", __package__), name) if is_ours else super().find_class(module, name)


def save(path: Path, value: object) -> None:
    """Pickle a value to a file, for another process of ours."""
    with path.open("wb") as file:
        pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)


def load(path: Path) -> Any:
    """Read the value that `save` wrote."""
    with path.open("rb") as file:
        return _Unpickler(file).load()


def serve(name: str) -> NoReturn:
    """Run the worker process's side of a job. `name` is the shared folder."""
    folder = Path(name)

    def leave() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    def leave_with_parent() -> None:
        os.read(0, 1)  # returns when the parent's end of the pipe closes
        leave()

    # All of SciPy that any call needs: on Windows, importing it can hang while a thread reads stdin.
    for module in (
        "..helpers",
        "..texels.detail.own",
        "..seams.plan",
        "..packing.nesting",
        "scipy.fft",
        "scipy.ndimage",
        "scipy.spatial",
    ):
        import_module(module, __package__)
    timer = threading.Timer(IDLE_SECONDS, leave)
    timer.start()
    if not os.read(0, 1):
        leave()
    timer.cancel()
    call = load(folder / "call")
    threading.Thread(target=leave_with_parent, daemon=True).start()
    shown = [""]

    def report(progress: Progress) -> None:
        line = f"{progress.fraction:.2f} {progress.stage}\n"
        if line != shown[0]:
            shown[0] = line
            with suppress(OSError), (folder / "progress").open("a") as file:
                file.write(line)

    try:
        solution = call(callback=report)
    except (SolverError, MemoryError) as error:
        solution = error if isinstance(error, SolverError) else MemoryError()
    try:
        save(folder / "result", solution)
    except OSError:
        os._exit(DISK_FULL_CODE)
    os._exit(0)  # the bpy module can hang at exit

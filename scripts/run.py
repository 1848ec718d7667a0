"""Set up .venv with Blender's `bpy` package, and run something in it.

demo [FILE] [OPTION...]   make an asset of a scan, or of a generated raw one, in output/, with a picture
test [OPTION...]          run the tests
lint                      run Ruff and mypy
check [OPTION...]         lint, and then test, as CI does
setup                     only set up
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MENDING = "--drop-ground", "--close-holes", "--stand-up"  # for the demo's raw scan
VENV = ROOT / ".venv"
DEV_VENV = ROOT / ".venv-dev"
SOURCES = ("__*__.py", "aem_addon/**/*.py", "solver/**/*.py", "scripts/**/*.py")
SUPPORTED = ("3.11", "3.13")  # each release of bpy is built for one Python
# The test processes fill the cores already. And glibc would hand each large temporary array back to the system.
TEST_SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": "33554432",
    "MALLOC_TRIM_THRESHOLD_": "268435456",
}
DEBIAN_LIBRARIES = "libxi6 libxxf86vm1 libxfixes3 libxrender1 libxkbcommon0 libsm6 libgl1 libegl1"


def succeeds(*command: str | Path, quietly: bool = False) -> bool:
    return subprocess.run(command, check=False, capture_output=quietly).returncode == 0


def base_python() -> str:
    if f"{sys.version_info.major}.{sys.version_info.minor}" in SUPPORTED:
        return sys.executable
    for path in filter(None, (shutil.which(f"python{version}") for version in SUPPORTED)):
        if succeeds(path, "-V", quietly=True):
            return path
    sys.exit(f"error: Blender's bpy package needs Python {' or '.join(SUPPORTED)}. Install one, and run this with it")


def python_in(venv: Path) -> Path:
    return venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


@contextmanager
def installing(venv: Path, extras: str) -> Iterator[bool]:
    """Yield whether the project had to be installed there. That counts as done only if the block ends well."""
    stamp = venv / "installed.toml"
    wanted = (ROOT / "pyproject.toml").read_text()
    if stamp.exists() and stamp.read_text() == wanted:
        yield False
        return
    print(f"Setting up {venv}, which may fetch several hundred MB once", flush=True)
    if not (
        succeeds(base_python(), "-m", "venv", venv)
        and succeeds(python_in(venv), "-m", "pip", "install", "-q", "-e", f"{ROOT}[{extras}]")
    ):
        sys.exit("error: the set-up failed. See the messages above")
    yield True
    stamp.write_text(wanted)


def set_up() -> None:
    with installing(VENV, "blender,test") as is_new:
        if is_new:
            require_bpy()


def require_bpy() -> None:
    probe = python_in(VENV), "-c", "import bpy, os; os._exit(0)"
    if not succeeds(*probe, quietly=True) and shutil.which("apt-get") and os.geteuid() == 0:
        print("Installing the system libraries that bpy loads:", DEBIAN_LIBRARIES, flush=True)
        succeeds("apt-get", "update", "-qq")
        succeeds("apt-get", "install", "-y", "-qq", *DEBIAN_LIBRARIES.split())
    if not succeeds(*probe):
        sys.exit(f"error: bpy does not load. On Debian or Ubuntu, run: sudo apt-get install {DEBIAN_LIBRARIES}")


def lint() -> int:
    """Run Ruff and mypy in an environment of their own, because the stubs of `bpy` would hide the real one."""
    with installing(DEV_VENV, "dev"), tempfile.TemporaryDirectory() as folder:
        # mypy takes a package's name from its folder.
        for source in (path for pattern in SOURCES for path in ROOT.glob(pattern)):
            copy = Path(folder, "aem_uv", source.relative_to(ROOT))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(source, copy)
        mypy = "mypy", f"--config-file={ROOT / 'pyproject.toml'}", f"--cache-dir={ROOT / '.mypy_cache'}", "aem_uv"
        checks = (("ruff", "check"), ROOT), (("ruff", "format", "--check"), ROOT), (mypy, Path(folder))
        return max(subprocess.call([python_in(DEV_VENV), "-m", *words], cwd=place) for words, place in checks)


def test(arguments: tuple[str, ...]) -> int:
    """Run pytest. The source is compiled first, as many tests start a process that imports it."""
    succeeds(python_in(VENV), "-m", "compileall", "-q", *(ROOT / name for name in ("aem_addon", "solver", "scripts")))
    return subprocess.call([python_in(VENV), "-m", "pytest", *arguments], cwd=ROOT, env=TEST_SETTINGS | os.environ)


def main(command: str = "", *arguments: str) -> int:
    if command not in ("demo", "test", "lint", "check", "setup"):
        sys.exit(__doc__)
    if command == "lint":
        return lint()
    if command == "check":
        return lint() or main("test", *arguments)
    set_up()
    if command == "test":
        return test(arguments or ("-q", "--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"))
    if command == "demo":
        sample = [] if arguments and not arguments[0].startswith("-") else ["--sample", *MENDING]
        defaults = "--output", "output", "--for", "web", "--picture", "--faces", "5000", "--size", "1024"
        return subprocess.call([python_in(VENV), ROOT / "scripts/asset.py", *defaults, *sample, *arguments])
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

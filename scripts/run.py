"""Set up .venv with Blender's `bpy` package, and run something in it.

demo [FILE] [OPTION...]   unwrap a file, or a generated boulder, into output/, with a picture
test [OPTION...]          run the tests
setup                     only set up
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
SUPPORTED = ("3.11", "3.13")  # each release of bpy is built for one Python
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


def set_up() -> None:
    stamp, wanted = VENV / "installed.toml", (ROOT / "pyproject.toml").read_text()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting up {VENV}, which fetches about 500 MB once", flush=True)
    if not (
        succeeds(base_python(), "-m", "venv", VENV)
        and succeeds(PYTHON, "-m", "pip", "install", "-q", "-e", f"{ROOT}[blender,test]")
    ):
        sys.exit("error: the set-up failed. See the messages above")
    probe = PYTHON, "-c", "import bpy, os; os._exit(0)"
    if not succeeds(*probe, quietly=True) and shutil.which("apt-get") and os.geteuid() == 0:
        print("Installing the system libraries that bpy loads:", DEBIAN_LIBRARIES, flush=True)
        succeeds("apt-get", "update", "-qq")
        succeeds("apt-get", "install", "-y", "-qq", *DEBIAN_LIBRARIES.split())
    if not succeeds(*probe):
        sys.exit(f"error: bpy does not load. On Debian or Ubuntu, run: sudo apt-get install {DEBIAN_LIBRARIES}")
    stamp.write_text(wanted)


def main(command: str = "", *arguments: str) -> int:
    if command not in ("demo", "test", "setup"):
        sys.exit(__doc__)
    set_up()
    if command == "test":
        return subprocess.call([PYTHON, "-m", "pytest", *arguments], cwd=ROOT)
    if command == "demo":
        sample = [] if arguments and not arguments[0].startswith("-") else ["--sample"]
        defaults = "--output", "output", "--format", "glb", "--picture"
        return subprocess.call([PYTHON, ROOT / "scripts/unwrap.py", *defaults, *sample, *arguments])
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

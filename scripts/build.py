"""Write the extension's zips to dist/, one for each platform, with plyfile and with SciPy for Python 3.11 and 3.13."""

import argparse
import subprocess
import sys
import tomllib
import zipfile
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHIPPED = ("__*__.py", "LICENSE", "CITATION.cff", "aem_addon/**/*.py", "solver/**/*.py")
# Each accepts the NumPy of every Blender on that Python: 1.24 and 1.26, and 2.x. Blender 4.2.0 ignores a wheel's
# Python and takes the highest version, so that has to be the one for 3.11.
SCIPY = {"3.11": "1.15.3", "3.13": "1.15.2"}
PLYFILE = "1.1.3"
PLATFORMS = {
    "linux-x64": ("manylinux2014_x86_64", "manylinux_2_28_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_12_0_arm64",),
    "macos-x64": ("macosx_11_0_x86_64",),
}


def fetch_wheel(package: str, version: str, platform: str, python: str) -> Path:
    folder = ROOT / "wheels" / f"{package}-{version}-{platform}-{python}"
    if not any(folder.glob("*.whl")):
        tags = [f"--platform={tag}" for tag in PLATFORMS[platform]]
        command = [
            "pip",
            "download",
            "--quiet",
            "--no-deps",
            "--only-binary=:all:",
            f"--python-version={python}",
            *tags,
        ]
        if subprocess.run(
            [sys.executable, "-m", *command, f"--dest={folder}", f"{package}=={version}"], check=False
        ).returncode:
            sys.exit(
                f"error: pip could not fetch {package} for {platform}. Check the network, and that pip is installed"
            )
    return next(folder.glob("*.whl"))


def build(platform: str, folder: Path) -> Path:
    manifest = (ROOT / "blender_manifest.toml").read_text()
    facts = tomllib.loads(manifest)
    wheels = [fetch_wheel("scipy", version, platform, python) for python, version in SCIPY.items()]
    wheels.append(fetch_wheel("plyfile", PLYFILE, platform, "3.11"))
    listed = ", ".join(f'"./wheels/{wheel.name}"' for wheel in wheels)
    path = folder / f"{facts['id']}-{facts['version']}-{platform.replace('-', '_')}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path.with_suffix(".part"), "w", zipfile.ZIP_DEFLATED) as archive:
        extra = f'platforms = ["{platform}"]\nwheels = [{listed}]\n\n[permissions]'
        archive.writestr("blender_manifest.toml", manifest.replace("[permissions]", extra))
        for source in sorted(item for pattern in SHIPPED for item in ROOT.glob(pattern)):
            archive.write(source, source.relative_to(ROOT))
        for wheel in wheels:
            archive.write(wheel, f"wheels/{wheel.name}", zipfile.ZIP_STORED)
    return path.with_suffix(".part").replace(path)


def find_validator() -> Path | None:
    """Find Blender's validator, which ships in `bpy`: this Python's, or the one that scripts/run.py has set up."""
    spec = find_spec("bpy")
    return next((Path(spec.origin).parent if spec and spec.origin else ROOT / ".venv").rglob("blender_ext.py"), None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", action="append", choices=PLATFORMS, help="may be repeated (default: all)")
    parser.add_argument("--output", type=Path, default=ROOT / "dist", help="the folder for the zips")
    options = parser.parse_args()
    validator = find_validator()
    for platform in options.platform or PLATFORMS:
        path = build(platform, options.output)
        if validator and subprocess.run([sys.executable, validator, "validate", path], check=False).returncode:
            path.unlink()
            sys.exit(f"error: Blender's validator rejects {path.name}")
        print(f"Wrote {path}", "(validated)" if validator else "(to validate it, run scripts/run.py setup first)")


if __name__ == "__main__":
    main()

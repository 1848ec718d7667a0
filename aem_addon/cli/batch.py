"""Many files: where each one's output goes, and a process for each."""

import json
import os
import subprocess
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from ...solver.helpers import children, command_for, usable_cores
from ..errors import UsageError
from ..files.read import archive
from ..files.read.reading import READABLE
from ..temporary import temporary_folder
from .outcome import Exit

SUFFIX = "_aem"  # of an output that is written beside its input
BAR_WIDTH = 24
SIDE_FILES = (".mtl", ".bin", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".exr", ".bmp", ".tga", ".webp")
SECOND_CHOICE = (".zip", ".off")  # which would otherwise change the name of their namesake's output
Entry = dict[str, Any]


@dataclass(frozen=True)
class Item:
    """One file to process."""

    input: Path
    output: Path

    @property
    def picture(self) -> Path:
        return self.output.with_name(f"{self.output.stem}_uv.png")

    def entry(self, status: str, code: int = 0, **details: Any) -> Entry:
        return {
            "input": str(self.input),
            "output": str(self.output),
            "status": status,
            "exit_code": int(code),
            **details,
        }


def plan(inputs: list[Path], output: Path | None, extension: str | None, kinds: Sequence[str]) -> list[Item]:
    """Pair each input file with its output.

    `output` is a file if it has a mesh format's extension, and otherwise a folder. `kinds` can be written.
    """
    found = {path.resolve(): (path, place) for given in inputs for path, place in _expand(given, output)}
    if not found:
        raise UsageError(f"There are no mesh files in '{inputs[0]}'. Look for {', '.join(READABLE)}")
    if output and output.suffix.lower() in READABLE and not output.is_dir():
        if output.suffix.lower() not in kinds:
            raise UsageError(f"An {output.suffix} file cannot be written with UVs and textures. Use {', '.join(kinds)}")
        if len(found) > 1:
            raise UsageError(f"{len(found)} inputs cannot go into the one file '{output}'. Name a folder")
        return [Item(path, output.with_suffix(output.suffix.lower())) for path, _ in found.values()]

    def destination(path: Path, place: Path, tag: str = "") -> Path:
        kind = f".{extension}" if extension else path.suffix.lower() if path.suffix.lower() in kinds else ".glb"
        return (
            output / place.with_name(path.stem + tag + kind)
            if output
            else path.with_name(path.stem + tag + SUFFIX + kind)
        )

    uses = Counter(destination(*pair) for pair in found.values())
    items = [
        Item(path, destination(path, place, f"_{path.suffix[1:]}" if uses[destination(path, place)] > 1 else ""))
        for path, place in found.values()
    ]
    clash, count = Counter(item.output for item in items).most_common(1)[0]
    if count > 1:
        raise UsageError(f"Several inputs would be written to '{clash}'. Rename them, or pass their common folder")
    return items


def passed_over(inputs: list[Path], output: Path | None) -> dict[Path, str]:
    """Return the files in the input folders that are neither inputs nor their textures, each with the reason."""
    return {path: reason for given in inputs for path, reason in _contents(given, output).items() if reason}


def _expand(given: Path, output: Path | None) -> list[tuple[Path, Path]]:
    """Return the files that an input stands for, each with its place under the output folder."""
    if not given.is_dir():
        return [(given, Path(given.name))]
    return [(path, path.relative_to(given)) for path, reason in _contents(given, output).items() if not reason]


def _contents(folder: Path, output: Path | None) -> dict[Path, str]:
    """List a folder's files that may be meshes, each with the reason why it is no input, or with "" if it is one."""
    is_inside = output and output.resolve() != folder.resolve() and output.resolve().is_relative_to(folder.resolve())
    reasons = {}
    for path in sorted(folder.rglob("*")):
        is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if not path.is_file() or (output and is_inside and path.resolve().is_relative_to(output.resolve())):
            continue
        if path.suffix.lower() not in READABLE:
            if not is_hidden and path.suffix.lower() not in SIDE_FILES:
                reasons[path] = "it is not of a kind that can be read"
        elif is_hidden:
            reasons[path] = "it is hidden"
        elif path.stem.endswith(SUFFIX):
            reasons[path] = f"a name that ends in {SUFFIX} marks an earlier output"
        elif path.suffix.lower() == ".zip" and not archive.has_mesh(path):
            reasons[path] = "it holds no mesh"
        else:
            reasons[path] = ""
    others = {
        path.with_suffix("") for path in reasons if not reasons[path] and path.suffix.lower() not in SECOND_CHOICE
    }
    for path in reasons:
        if path.suffix.lower() in SECOND_CHOICE and path.with_suffix("") in others:
            reasons[path] = "a mesh of its name is beside it"
    return reasons


def run_in_processes(command: str, items: list[Item], flags: list[str], jobs: int) -> list[Entry]:
    """Run one process for each file, so that even a crash costs only that file. They share the cores out."""
    jobs = max(min(jobs, len(items), usable_cores()), 1)
    cores = usable_cores() // jobs
    waiting = list(enumerate(items))[::-1]
    running: dict[int, subprocess.Popen[bytes]] = {}
    entries = {}
    with temporary_folder() as folder, children() as start:
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "OMP_NUM_THREADS": str(cores)}
        environment |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))  # so that a killed one leaves nothing
        while waiting or running:
            while waiting and len(running) < jobs:
                index, item = waiting.pop()
                paths = [str(item.input.absolute()), f"--output={item.output.absolute()}"]
                arguments = [command, *paths, f"--report={folder}/{index}.json", *flags]
                line = command_for("__main__", "main", arguments, bpy.app.binary_path, cores)
                with (folder / f"{index}.log").open("wb") as log:
                    running[index] = start(line, stdout=log, stderr=log, env=environment)
            time.sleep(0.05)
            for index in [index for index, process in running.items() if process.poll() is not None]:
                entries[index] = _collect(items[index], running.pop(index).returncode, folder / str(index))
                if "--verbose" in flags:
                    print((folder / f"{index}.log").read_text(errors="replace"))
                _show_progress(len(entries), len(items), entries[index])
    return [entries[index] for index in range(len(items))]


def _collect(item: Item, code: int, stem: Path) -> Entry:
    if stem.with_suffix(".json").exists():
        return json.loads(stem.with_suffix(".json").read_text())["files"][0] | {
            "input": str(item.input),
            "output": str(item.output),
        }
    last_words = stem.with_suffix(".log").read_text(errors="replace").strip().rpartition("\n")[2]
    return item.entry("failed", Exit.REFUSED, error=f"Blender stopped with the code {code}: {last_words}")


def _show_progress(done: int, total: int, entry: Entry) -> None:
    bar = ("#" * (BAR_WIDTH * done // total)).ljust(BAR_WIDTH, "-")
    outcome = entry.get("error") or entry["summary"]
    outcome += f"; {entry['verdict']}" if "verdict" in entry else ""
    print(f"[{bar}] {done}/{total} {entry['status']} {entry['input']}: {outcome}", flush=True)
    for warning in entry.get("warnings", ()):
        print(f"  Warning: {warning}", flush=True)

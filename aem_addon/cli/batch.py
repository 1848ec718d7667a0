"""Many files: where each one's output goes, and a process for each."""

import json
import os
import subprocess
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .files import IMPORTERS, WRITABLE
from .session import Exit, Failed, command_for

SUFFIX = "_aem"  # of an output that is written beside its input
BAR_WIDTH = 24
Entry = dict[str, Any]


@dataclass(frozen=True)
class Item:
    input: Path
    output: Path

    def entry(self, status: str, code: int = 0, **details: Any) -> Entry:
        return {
            "input": str(self.input),
            "output": str(self.output),
            "status": status,
            "exit_code": int(code),
            **details,
        }


def plan(inputs: list[Path], output: Path | None, extension: str | None) -> list[Item]:
    """`output` is a file if it has a mesh format's extension, and otherwise a folder."""
    found = {path.resolve(): (path, place) for given in inputs for path, place in _expand(given, output)}
    if not found:
        raise Failed(Exit.USAGE, f"There are no mesh files in '{inputs[0]}'. Look for {', '.join(IMPORTERS)}")
    if output and output.suffix.lower() in IMPORTERS and not output.is_dir():
        if output.suffix.lower() not in WRITABLE:
            raise Failed(Exit.USAGE, f"An {output.suffix} file cannot hold UVs. Use {', '.join(WRITABLE)}")
        if len(found) > 1:
            raise Failed(Exit.USAGE, f"{len(found)} inputs cannot go into the one file '{output}'. Name a folder")
        return [Item(path, output.with_suffix(output.suffix.lower())) for path, _ in found.values()]

    def destination(path: Path, place: Path, tag: str = "") -> Path:
        kind = f".{extension}" if extension else path.suffix.lower() if path.suffix.lower() in WRITABLE else ".glb"
        return (
            output / place.with_name(path.stem + tag + kind)
            if output
            else path.with_name(path.stem + tag + SUFFIX + kind)
        )

    uses = Counter(destination(*pair) for pair in found.values())
    items = [
        Item(path, destination(path, place, f"_{path.suffix[1:]}" * (uses[destination(path, place)] > 1)))
        for path, place in found.values()
    ]
    clash, count = Counter(item.output for item in items).most_common(1)[0]
    if count > 1:
        raise Failed(
            Exit.USAGE, f"Several inputs would be written to '{clash}'. Rename them, or pass their common folder"
        )
    return items


def _expand(given: Path, output: Path | None) -> list[tuple[Path, Path]]:
    """Files, each with its place under the output folder. Earlier outputs are not inputs."""
    if not given.is_dir():
        return [(given, Path(given.name))]
    is_inside = output and output.resolve() != given.resolve() and output.resolve().is_relative_to(given.resolve())
    return [
        (path, path.relative_to(given))
        for path in sorted(given.rglob("*"))
        if path.suffix.lower() in IMPORTERS
        and path.is_file()
        and not path.stem.endswith(SUFFIX)
        and not any(part.startswith(".") for part in path.relative_to(given).parts)
        and not (output and is_inside and path.resolve().is_relative_to(output.resolve()))
    ]


def run_apart(items: list[Item], flags: list[str], jobs: int) -> list[Entry]:
    """One process for each file, so that even a crash costs only that file."""
    start = command_for("unwrap.py")
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    waiting, entries = list(enumerate(items))[::-1], {}
    running: dict[int, subprocess.Popen[bytes]] = {}
    with tempfile.TemporaryDirectory() as name:
        try:
            while waiting or running:
                while waiting and len(running) < jobs:
                    index, item = waiting.pop()
                    paths = [
                        str(item.input.absolute()),
                        f"--output={item.output.absolute()}",
                        f"--report={name}/{index}.json",
                    ]
                    with Path(name, f"{index}.log").open("wb") as log:
                        running[index] = subprocess.Popen(
                            [*start, *paths, *flags], stdout=log, stderr=log, env=environment
                        )
                time.sleep(0.05)
                for index in [index for index, process in running.items() if process.poll() is not None]:
                    entries[index] = _collect(items[index], running.pop(index).returncode, Path(name, str(index)))
                    _show_progress(len(entries), len(items), entries[index])
        finally:
            for process in running.values():
                process.kill()
                process.wait()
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
    outcome = entry.get("error") or f"texel share varies by {entry['figures']['weighted_sd']:.1%}"
    print(f"[{bar}] {done}/{total} {entry['status']} {entry['input']}: {outcome}", flush=True)

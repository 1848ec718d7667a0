"""Run each method on each mesh, in a process of its own, and write a table, JSON and plots."""

import argparse
import json
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import bpy
import numpy as np

from ...aem_addon.cli.outcome import Exit
from ...aem_addon.cli.session import enable_addon
from ...aem_addon.status import Refusal
from ...solver.core.processes import command_for
from .. import samples
from . import inputs, pairs
from .results import Row, plot, table
from .trials import METHODS, UNWRAPPERS


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("benchmark.py", description=__doc__)
    parser.add_argument(
        "meshes", nargs="*", help=f"{', '.join(inputs.GENERATED)}, mesh files, or names of scans in $AEM_MESHES"
    )
    parser.add_argument("--methods", nargs="+", choices=METHODS, type=str.upper, help="default: all the unwrappers")
    parser.add_argument(
        "--faces", nargs="+", type=int, default=[None], help="generate, or subdivide and decimate, to these sizes"
    )
    parser.add_argument("--shuffle", action="store_true", help="shuffle the vertices and faces")
    parser.add_argument("--timeout", type=float, default=1800, help="seconds for one trial (default: 1800)")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("output/benchmark"), help="the folder for the results"
    )
    parser.add_argument("--append", action="store_true", help="keep the other rows that are already in that folder")
    parser.add_argument("--pairs", action="store_true", help="compare registration with its peers instead")
    options = parser.parse_args(arguments)
    options.output.mkdir(parents=True, exist_ok=True)
    if options.pairs:
        (options.output / "pairs.md").write_text(text := pairs.compare(), encoding="utf-8")
        print(text)
        return Exit.DONE
    enable_addon()

    methods = options.methods or [name for name in UNWRAPPERS if name != "XATLAS" or find_spec("xatlas")]
    saved = options.output / "results.json"
    rows: list[Row] = json.loads(saved.read_text()) if options.append and saved.exists() else []
    for name in options.meshes or inputs.default_names():
        for size in options.faces:
            try:
                mesh = inputs.load(name, size)
            except (Refusal, OSError) as error:
                print(f"error: {error}", file=sys.stderr)
                return Exit.UNREADABLE
            for row in _trials(
                Path(name).stem, samples.shuffled(*mesh) if options.shuffle else mesh, methods, options.timeout
            ):
                rows = [old for old in rows if any(old[key] != row[key] for key in ("mesh", "faces", "method"))] + [row]
                saved.write_text(json.dumps(rows, indent=1) + "\n")
    (options.output / "results.md").write_text(table(rows), encoding="utf-8")
    print(table(rows))
    if not find_spec("matplotlib"):
        print("Install matplotlib to get the plots")
    elif any("sd" in row for row in rows):
        plot(rows, options.output / "results.png")
    return Exit.REFUSED if any("error" in row for row in rows) else Exit.DONE


def _trials(name: str, mesh: samples.Mesh, methods: list[str], timeout: float) -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mesh.npz")
        np.savez(path, vertices=mesh[0], faces=mesh[1])
        for method in methods:
            print(f"{name}, {len(mesh[1]):,} faces: {method}", flush=True)
            try:
                command = command_for("scripts.bench.trials", "run_trial", [str(path), method], bpy.app.binary_path)
                done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False)
                error = done.stderr.strip().rpartition("\n")[2] or f"exit code {done.returncode}"
                figures = {"error": error} if done.returncode else json.loads(path.with_suffix(".json").read_text())
            except subprocess.TimeoutExpired:
                figures = {"error": f"over {timeout:g} s"}
            rows.append({"mesh": name, "faces": len(mesh[1]), "method": method, **figures})
    return rows

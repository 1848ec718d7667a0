"""Run each method on each mesh, in a process of its own, and write a table, JSON and plots."""

import argparse
import json
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import bpy
import numpy as np

from ...aem_addon.cli.outcome import Exit
from ...aem_addon.cli.session import empty_scene, enable_addon
from ...aem_addon.errors import Refusal
from ...solver.core.processes import command_for
from .. import samples
from . import assets, budgets, contact_sheet, inputs, mending, pairs, specimens, verdicts
from .results import Row, plot, table
from .trials import METHODS, PEERS, UNWRAPPERS


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("benchmark.py", description=__doc__)
    parser.add_argument(
        "meshes",
        nargs="*",
        help=f"{', '.join(inputs.GENERATED)}, mesh files, or names of scans in $AEM_MESHES or $AEM_SCANS",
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
    parser.add_argument("--specimens", action="store_true", help="wrap the collections in $AEM_SPECIMENS instead")
    parser.add_argument(
        "--verdicts", action="store_true", help="hold verdicts against errors on those collections instead"
    )
    parser.add_argument(
        "--asset",
        nargs=2,
        type=int,
        metavar=("TRIANGLES", "SIZE"),
        help="compare Make Asset with Blender's tools instead",
    )
    parser.add_argument("--bytes", nargs="+", type=int, help="compare the likeness within these budgets instead")
    parser.add_argument("--mend", action="store_true", help="time Mend Scan with all its steps instead")
    parser.add_argument("--sheet", action="store_true", help="draw a contact sheet of the meshes' atlases instead")
    parser.add_argument("--turn", action="store_true", help="turn each mesh at random before its atlas, for the sheet")
    options = parser.parse_args(arguments)
    options.output.mkdir(parents=True, exist_ok=True)
    if options.pairs:
        (options.output / "pairs.md").write_text(text := pairs.compare(), encoding="utf-8")
        print(text)
        return Exit.DONE
    enable_addon()
    try:
        if options.specimens or options.verdicts:
            name, module = ("verdicts", verdicts) if options.verdicts else ("specimens", specimens)
            (options.output / f"{name}.md").write_text(text := module.compare(), encoding="utf-8")
            print(text)
            return Exit.DONE
        if options.sheet:
            named = product(options.meshes or inputs.default_names(), options.faces)
            meshes = [(Path(name).stem, inputs.load(name, size)) for name, size in named]
            contact_sheet.draw(meshes, options.turn, options.output / "sheet.png")
            print(f"Wrote {options.output / 'sheet.png'}")
            return Exit.DONE
        compare = _compare_budgets if options.bytes else _compare_assets if options.asset else _compare_unwrappers
        rows = _time_mending(options) if options.mend else compare(options)
    except (Refusal, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return Exit.UNREADABLE
    return Exit.REFUSED if any("error" in row for row in rows) else Exit.DONE


def _compare_budgets(options: argparse.Namespace) -> list[Row]:
    rows = budgets.compare(options.meshes or ["boulder"], options.faces[0], options.bytes)
    (options.output / "bytes.md").write_text(text := budgets.table(rows), encoding="utf-8")
    print(text)
    if find_spec("matplotlib"):
        budgets.plot(rows, options.output / "bytes.png")
    return rows


def _compare_assets(options: argparse.Namespace) -> list[Row]:
    rows = []
    for name, size in product(options.meshes or ["boulder"], options.faces):
        with tempfile.TemporaryDirectory() as folder:
            row = {"mesh": Path(name).stem, "faces": assets.save_scan(name, size, path := Path(folder, "scan.blend"))}
            for method in assets.METHODS:
                rows.append(_trial(row, "assets", path, [method, *map(str, options.asset)], options.timeout))
    (options.output / "assets.md").write_text(text := assets.table(rows), encoding="utf-8")
    print(text)
    return rows


def _time_mending(options: argparse.Namespace) -> list[Row]:
    rows = []
    for name, size in product(options.meshes or ["boulder"], options.faces):
        with tempfile.TemporaryDirectory() as folder:
            faces = assets.save_scan(name, size, path := Path(folder, "scan.blend"), is_raw=True)
            rows.append(_trial({"mesh": Path(name).stem, "faces": faces}, "mending", path, ["Mend"], options.timeout))
    (options.output / "mending.md").write_text(text := mending.table(rows), encoding="utf-8")
    print(text)
    return rows


def _compare_unwrappers(options: argparse.Namespace) -> list[Row]:
    methods = options.methods or [name for name in UNWRAPPERS if name not in PEERS or find_spec(PEERS[name])]
    saved = options.output / "results.json"
    rows: list[Row] = json.loads(saved.read_text()) if options.append and saved.exists() else []
    for name, size in product(options.meshes or inputs.default_names(), options.faces):
        vertices, faces = samples.shuffled(*inputs.load(name, size)) if options.shuffle else inputs.load(name, size)
        empty_scene()
        with tempfile.TemporaryDirectory() as folder:
            np.savez(path := Path(folder, "mesh.npz"), vertices=vertices, faces=faces)
            for method in methods:
                row = _trial({"mesh": Path(name).stem, "faces": len(faces)}, "trials", path, [method], options.timeout)
                rows = [old for old in rows if any(old[key] != row[key] for key in ("mesh", "faces", "method"))] + [row]
                saved.write_text(json.dumps(rows, indent=1) + "\n")
    (options.output / "results.md").write_text(table(rows), encoding="utf-8")
    print(table(rows))
    if not find_spec("matplotlib"):
        print("Install matplotlib to get the plots")
    elif any("sd" in row for row in rows):
        plot(rows, options.output / "results.png")
    return rows


def _trial(row: Row, module: str, path: Path, arguments: list[str], timeout: float) -> Row:
    """Add the figures of a module's `run_trial` to the row. The first of the `arguments` is the method."""
    print(f"{row['mesh']}, {row['faces']:,} faces: {arguments[0]}", flush=True)
    try:
        command = command_for(f"scripts.bench.{module}", "run_trial", [str(path), *arguments], bpy.app.binary_path)
        done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False)
        error = done.stderr.strip().rpartition("\n")[2] or f"exit code {done.returncode}"
        figures = {"error": error} if done.returncode else json.loads(path.with_suffix(".json").read_text())
    except subprocess.TimeoutExpired:
        figures = {"error": f"over {timeout:g} s"}
    return row | {"method": arguments[0], **figures}

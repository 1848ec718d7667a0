"""The rules of docs/architecture.md on what may import what."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from aem_uv import solver

ROOT = Path(__file__).parents[1]
MAX_FILES = 18  # in a folder

# Each may import only those before it.
LAYERS = {
    "solver": "core mesh synthesis texels paint render cutting flatten paper packing anatomy seams steering "
    "analysis preparation reworking unwrapping simplify scan mend asset match registration morphometrics "
    "morphing transfer helpers",
    "aem_addon": "errors records options report_types reports summaries status properties typed paths temporary "
    "scene materials settings provenance files landmarks viewport live_properties jobs ui operators cli",
    "aem_addon.files": "axes slicer_space text completeness staging image_formats read write",
    "aem_addon.jobs": "tuning task scene_copy painted_groups bake unwrap morph asset mend",
}
OFFERED = (
    "helpers",
    "asset",
    "mend",
    "morphing",
    "paint",
    "transfer",
    "texels",
    "core.worker",
    "core.verdict",
    "texels.detail.own",
)


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


PATHS = {module_name(path): path for side in ("solver", "aem_addon") for path in (ROOT / side).rglob("*.py")}


def imported_by(path):
    """The package's modules that a file imports anywhere: at its top, in a function, or only for its types."""
    found = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = ".".join([*path.relative_to(ROOT).parts[: -node.level], *filter(None, [node.module])])
            names = (f"{base}.{item.name}".lstrip(".") for item in node.names)
            found |= {name if name in PATHS else base for name in names}
    return found


IMPORTS = {module: imported_by(path) for module, path in PATHS.items()}


def layer_of(module, package):
    return module.removeprefix(f"{package}.").partition(".")[0] if module.startswith(f"{package}.") else None


@pytest.mark.parametrize("package", LAYERS)
def test_each_layer_imports_only_earlier_ones(package):
    order = LAYERS[package].split()
    assert set(order) == {layer_of(module, package) for module in PATHS} - {None}
    pairs = [(module, other) for module in PATHS for other in IMPORTS[module]]
    inside = [pair for pair in pairs if all(layer_of(each, package) for each in pair)]
    assert len(inside) > len(order)
    rank = {module: order.index(layer_of(module, package)) for pair in inside for module in pair}
    assert [(module, other) for module, other in inside if rank[other] > rank[module]] == []


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) >= len(PATHS)


def test_the_solver_imports_nothing_of_the_addon():
    used = {other for module in PATHS if module.startswith("solver") for other in IMPORTS[module]}
    assert {other.partition(".")[0] for other in used} == {"solver"}


def test_the_addon_uses_only_what_the_solver_offers_it():
    used = {other for module in PATHS if module.startswith("aem_addon") for other in IMPORTS[module]}
    offered = {"solver", "solver.texels.expressions", *(f"solver.{name}" for name in OFFERED)}
    assert {other for other in used if other.startswith("solver")} == offered


def test_no_folder_is_crowded():
    counts = {path.parent: len(list(path.parent.glob("*.py"))) - 1 for path in PATHS.values()}
    assert {folder.name: count for folder, count in counts.items() if count > MAX_FILES} == {}


@pytest.mark.parametrize("name", solver.__all__)
def test_each_public_name_loads(name):
    assert getattr(solver, name).__name__ == name


def test_enabling_loads_no_scipy():
    code = "import aem_uv, os, sys; aem_uv.register(); print('scipy' in sys.modules, flush=True); os._exit(0)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split()[-1] == "False"

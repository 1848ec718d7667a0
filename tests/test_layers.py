"""The rules of docs/architecture.md on what may import what."""

import ast
from pathlib import Path

import pytest

from aem_uv import solver

ROOT = Path(__file__).parents[1]


def imports(folder):
    """Pairs of a file and the full name of something that it imports from the package."""
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = [*path.relative_to(ROOT).parts[: -node.level], *filter(None, [node.module])]
                yield from ((path.name, ".".join([*base, item.name])) for item in node.names)


def test_the_addon_uses_only_what_the_solver_offers_it():
    offered = tuple(
        f"solver.{name}"
        for name in (
            *solver.__all__,
            "helpers.",
            "asset.",
            "budget.",
            "morphing.",
            "transfer.",
            "core.worker.",
            "texels.own_detail.",
            "texels.expressions.",
        )
    )
    used = [(file, name) for file, name in imports("aem_addon") if name.startswith("solver.")]
    assert len(used) > 20
    assert [
        pair for pair in used if not pair[1].startswith(offered) and pair[1].rpartition(".")[0] != "solver.texels"
    ] == []


def test_each_stage_imports_only_earlier_ones():
    order = ["core", "mesh", "texels", "cutting", "flatten", "paper", "packing", "seams", "lowpoly", "match"]
    assert sorted(order) == sorted(path.parent.name for path in (ROOT / "solver").glob("*/__init__.py"))
    for index, stage in enumerate(order):
        assert [pair for pair in imports(f"solver/{stage}") if pair[1].split(".")[1] not in order[: index + 1]] == []


@pytest.mark.parametrize("name", solver.__all__)
def test_each_public_name_loads(name):
    assert getattr(solver, name).__name__ == name

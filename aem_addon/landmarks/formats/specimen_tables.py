"""The landmarks of many specimens, in one CSV file and one TPS file."""

from pathlib import Path

from ...errors import Unreadable
from ...files.staging import staging
from ...files.text import printable
from .cells import as_cell, as_table
from .programs import tps
from .records import Position, as_cells


def write_tables(stem: Path, labels: list[str], specimens: dict[str, list[Position]]) -> list[Path]:
    """Write all specimens' landmarks as a CSV and a TPS file.

    The CSV file has a row for each specimen, with x, y and z of each landmark. Returns the two paths.
    """
    for name, points in specimens.items():
        if len(points) != len(labels):
            raise Unreadable(
                f"'{name}' has {len(points)} landmarks from an earlier run, not {len(labels)}. Wrap it again"
            )
    header = [
        "specimen",
        *(
            as_cell(f"{label}_{axis}") if label else f"{axis}{number}"
            for number, label in enumerate(labels, 1)
            for axis in "xyz"
        ),
    ]
    rows = [
        [as_cell(name), *(cell for point in points for cell in as_cells(point))] for name, points in specimens.items()
    ]
    blocks = [tps([("", point) for point in points], printable(name)) for name, points in specimens.items()]
    texts = {stem.with_suffix(".csv"): as_table([header, *rows]), stem.with_suffix(".tps"): "".join(blocks)}
    for path, text in texts.items():
        with staging(path) as staged:
            staged.write_text(text, "utf-8", newline="\n")
    return list(texts)

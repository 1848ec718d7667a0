"""The landmarks of many specimens, in one CSV file and one TPS file."""

import csv
import re
from pathlib import Path
from typing import Any

from ...errors import Unreadable
from ...files.staging import staging
from ...files.text import printable, read_text
from .cells import as_cell, as_table
from .programs import tps
from .records import Position, as_cells, position


def write_tables(stem: Path, labels: list[str], specimens: dict[str, list[Any]]) -> list[Path]:
    """Write all specimens' landmarks as a CSV and a TPS file.

    The CSV file has a row for each specimen, with x, y and z of each landmark. Returns the two paths.
    """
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


def read_table(path: Path) -> tuple[list[str], dict[str, list[Position]]]:
    """Read the labels and the specimens of a CSV file that `write_tables` wrote. Raises `Unreadable`."""
    try:
        header, *rows = filter(None, csv.reader(read_text(path).content.splitlines()))
        labels = [head.removesuffix("_x") if head.endswith("_x") else "" for head in header[1::3]]
        starts = range(1, len(header), 3)
        return labels, {re.sub("^'(?=[-=+@])", "", row[0]): [position(row[k : k + 3]) for k in starts] for row in rows}
    except (ValueError, csv.Error) as error:
        raise Unreadable(f"The earlier table '{path}' cannot be added to. Move it away") from error

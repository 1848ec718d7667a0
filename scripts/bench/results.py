"""The benchmark's table and plots."""

import re
from pathlib import Path
from typing import Any

Row = dict[str, Any]
COLUMNS = {
    "seconds": ("Time, s", ".2f"),
    "ratio": ("Time / AUTO", ".2f"),
    "gigabytes": ("Peak, GB", ".2f"),
    "sd": ("SD", ".2e"),
    "weighted_sd": ("Weighted SD", ".2e"),
    "energy": ("Energy", ".2e"),
    "shear": ("Shear", ".2f"),
    "folds": ("Folds", ","),
    "islands": ("Islands", ","),
    "seams": ("Seams", ".1f"),
    "coverage": ("Coverage", ".0%"),
}


def table(rows: list[Row]) -> str:
    base = {
        (row["mesh"], row["faces"]): row["seconds"] for row in rows if row["method"] == "AUTO" and "error" not in row
    }
    lines = [
        ["Mesh", "Faces", "Method", *(title for title, _ in COLUMNS.values())],
        ["---", "--:", "---", *["--:"] * len(COLUMNS)],
    ]
    for row in rows:
        if "error" not in row and (row["mesh"], row["faces"]) in base:
            row = row | {"ratio": row["seconds"] / base[row["mesh"], row["faces"]]}
        cells = [format(row[key], style) if key in row else "" for key, (_, style) in COLUMNS.items()]
        lines.append(
            [
                as_text(row["mesh"]),
                f"{row['faces']:,}",
                row["method"],
                as_text(row.get("error", "")) or cells[0],
                *cells[1:],
            ]
        )
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def as_text(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|&])", r"\\\1", " ".join(text.split()))


def plot(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 4.6), layout="constrained")
    accuracy, growth = figure.subplots(1, 2)
    rows = [row for row in rows if "error" not in row]
    for index, method in enumerate(dict.fromkeys(row["method"] for row in rows)):
        own = sorted((row for row in rows if row["method"] == method), key=lambda row: row["faces"])
        style: dict[str, Any] = {
            "color": f"C{index % 10}",
            "marker": "osD^v"[index % 5 if index < 10 else (index + 2) % 5],
        }
        judged = [row for row in own if "sd" in row]
        accuracy.plot(
            [1e5 * row["seconds"] / row["faces"] for row in judged],
            [row["sd"] for row in judged],
            linestyle="",
            **style,
        )
        growth.plot([row["faces"] for row in own], [row["seconds"] for row in own], linestyle="", label=method, **style)
    accuracy.set(title="Accuracy against time", xlabel="Seconds for 100,000 faces", ylabel="SD of the area ratio")
    growth.set(title="Time against size", xlabel="Faces", ylabel="Seconds")
    for axes in (accuracy, growth):
        axes.set(xscale="log", yscale="log")
        axes.grid(alpha=0.3)
    figure.legend(loc="outside right center")
    figure.savefig(path, dpi=90)

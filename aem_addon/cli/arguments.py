"""What the commands' arguments have in common."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ... import __version__
from ..errors import UsageError
from ..files.read.reading import READABLE
from .batch import SIDE_FILES


def new_parser(command: str, description: str | None) -> argparse.ArgumentParser:
    """Make a parser with the flags that every command has."""
    parser = argparse.ArgumentParser(f"aem-uv {command}", description=description, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"AEM UV {__version__}")
    parser.add_argument(
        "--verbose",
        action=argparse.BooleanOptionalAction,
        default=False,
        help="show what Blender and its exporters print",
    )
    return parser


def add_flags(parser: argparse.ArgumentParser, title: str, operator: Any, names: Iterable[str]) -> None:
    """Add a flag for each of these properties of the operator, with its tooltip, default and limits."""
    group = parser.add_argument_group(title)
    for name in names:
        item = operator.get_rna_type().properties[name]
        default = round(item.default, 6) if item.type == "FLOAT" else item.default
        settings: dict[str, Any] = {
            "default": default,
            "help": f"{item.description} (default: {default or repr(default)})",
        }
        if item.type == "ENUM":
            settings |= {"choices": item.enum_items.keys(), "type": str.upper}
        elif item.type == "BOOLEAN":
            settings["action"] = argparse.BooleanOptionalAction
        elif item.type in ("INT", "FLOAT"):
            settings |= {
                "type": _number(int if item.type == "INT" else float, item.hard_min, item.hard_max),
                "metavar": "N",
            }
        group.add_argument(f"--{name.replace('_', '-')}", **settings)


def _number(kind: type, low: float, high: float) -> Any:
    def number(text: str) -> Any:
        if not low - 1e-6 * low <= kind(text) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not from {low:g} to {high:g}")
        return kind(text)

    return number


def add_up_flag(parser: argparse.ArgumentParser) -> None:
    """Add the flag --up, for the formats that do not say which axis is up."""
    parser.add_argument(
        "--up",
        choices=("AUTO", "Y", "Z"),
        type=str.upper,
        default="AUTO",
        help="the up axis of OBJ, PLY, STL and OFF files, which do not say (default: y for OBJ, and z for the others)",
    )


def require_report_name(report: Path | None) -> None:
    """Refuse a name that a mesh or one of its side files could have."""
    if report and report.suffix.lower() in (*READABLE, *SIDE_FILES):
        raise UsageError(f"The report could replace '{report}', a file of a scan. End its name in .json")

"""Find what earlier runs said about the files in a folder, in the report and the page that this run will replace."""

import json
from pathlib import Path
from typing import Any

from ..paths import is_file
from .batch import Entry
from .page import read_page

EARLIER = "earlier"  # in a report: the entries of other files in the run's folders, from earlier runs


def with_earlier(
    entries: list[Entry], report: Path | None, page: Path | None, key: str
) -> tuple[list[Entry], list[Entry]]:
    """Give the skipped entries their earlier details. Also returns the earlier entries of other files that are there.

    Only entries with the command's `key` count.
    """
    found: dict[Path, Entry] = {}
    for entry in (*_read_report(report), *(read_page(page) if page and is_file(page) else ())):
        if isinstance(entry, dict) and key in entry and is_file(Path(str(entry.get("output")))):
            place = Path(entry["output"]).resolve()
            found[place] = found.get(place, {}) | entry
    places = [Path(entry["output"]).resolve() for entry in entries]
    completed = [
        found.get(place, {}) | entry if entry["status"] == "skipped" else entry
        for place, entry in zip(places, entries, strict=True)
    ]
    folders = {place.parent for place in places}
    others = [entry for place, entry in found.items() if place not in places and folders & set(place.parents)]
    return completed, others


def _read_report(path: Path | None) -> list[Any]:
    try:
        report = json.loads(path.read_bytes()) if path else {}
        return [*report["files"], *report.get(EARLIER, ())]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return []

"""One self-contained HTML page for a run: each result beside its input, the worst first."""

import json
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from html import escape, unescape
from pathlib import Path

from ...solver.core.verdict import VERDICTS
from ..files.staging import staging
from ..files.text import printable
from .batch import Entry

THUMBNAILS = "thumbnails"  # in an entry: by caption, a JPEG file in Base64
ORDER = ("failed", *reversed(VERDICTS), "skipped")
HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.4 system-ui, sans-serif; margin: 2em auto; max-width: 76em; padding: 0 1em; color: #222 }
article { display: flex; flex-wrap: wrap; gap: 1em; border-top: 1px solid #ccc; padding: 1em 0 }
article > div { flex: 1 1 18em; min-width: 0; overflow-wrap: anywhere }
figure { margin: 0; text-align: center } img { max-width: 100% } h2 { font-size: 1.1em; margin: 0 }
ul { list-style: none; padding: 0 } .warning { color: #8a4b00 }
b { color: white; padding: 0.1em 0.5em; border-radius: 0.3em; background: #666 }
.failed, .poor { background: #b3261e } .check { background: #a66300 } .good { background: #1e7a3c }
</style>
"""


def write_page(
    path: Path, command: str, entries: list[Entry], describe: Callable[[Entry], list[str]], preface: str = ""
) -> None:
    """Write the HTML page of a run. `describe` gives the lines of an entry with a verdict. The `preface` is HTML."""
    entries = sorted(entries, key=lambda entry: (ORDER.index(_outcome(entry)), entry.get("likeness", 0)))
    summary = ", ".join(f"{count} {outcome}" for outcome, count in Counter(map(_outcome, entries)).items())
    articles = (_article(entry, describe(entry) if "verdict" in entry else []) for entry in entries)
    lines = [HEAD, f"<title>AEM UV {command}</title>", f"<h1>AEM UV {command}: {summary}</h1>", preface, *articles]
    with staging(path) as staged:
        staged.write_text("\n".join(lines) + "\n", "utf-8")


def read_page(path: Path) -> list[Entry]:
    """Return the entries of a page that `write_page` wrote, with their thumbnails."""
    entries = []
    for details, body in re.findall(r"<article data-entry='([^']*)'>(.*)", path.read_text("utf-8", "replace")):
        pictures = re.findall(r'<img alt="([^"]*)" src="data:image/jpeg;base64,([^"]*)"', body)
        with suppress(ValueError, TypeError):
            entries.append(
                json.loads(unescape(details)) | {THUMBNAILS: {unescape(alt): data for alt, data in pictures}}
            )
    return entries


def _outcome(entry: Entry) -> str:
    return entry.get("verdict", entry["status"])


def _article(entry: Entry, lines: list[str]) -> str:
    figures = "".join(
        f'<figure><img alt="{_text(caption)}" src="data:image/jpeg;base64,{_text(data)}">'
        f"<figcaption>{_text(caption)}</figcaption></figure>"
        for caption, data in entry.get(THUMBNAILS, {}).items()
    )
    problems = [entry["error"]] if "error" in entry else entry.get("warnings", [])
    items = [f"<li>{_text(line)}</li>" for line in lines]
    items += [f'<li class="warning">{_text(line)}</li>' for line in problems]
    outcome = _outcome(entry)
    title = f'<h2><b class="{outcome}">{outcome}</b> {_text(entry["input"])}</h2>'
    details = escape(json.dumps({key: value for key, value in entry.items() if key != THUMBNAILS}))
    return f"<article data-entry='{details}'>{figures}<div>{title}<ul>{''.join(items)}</ul></div></article>"


def _text(text: str) -> str:
    return escape(printable(text))

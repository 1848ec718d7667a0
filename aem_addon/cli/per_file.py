"""What the commands share that turn each mesh file into another: one, many, or folders of them."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .. import reports
from ..errors import Refusal, UsageError
from ..files.read.imported import Imported
from ..files.read.reading import READABLE, read
from ..files.staging import is_among, is_same_file, write_json
from .arguments import add_up_flag, new_parser, require_report_name
from .batch import Entry, Item, passed_over, plan, run_in_processes
from .outcome import Exit, print_error, print_result, quiet_output
from .page import THUMBNAILS, write_page
from .reruns import EARLIER, with_earlier

SAMPLE = Path("boulder")
FOR_ALL_FILES = (
    "inputs",
    "sample",
    "output",
    "format",
    "jobs",
    "report",
    "page",
    "template",
    "skip_existing",
)  # the other flags are for each
FLAGS = {"use": "for"}  # that differ from their options' names


@dataclass(frozen=True)
class Command:
    name: str
    kinds: Sequence[str]  # the suffixes that it writes
    process: Callable[[Item, argparse.Namespace], Entry]  # gives the details of the report, with `warnings`
    describe: Callable[[Entry], list[str]]
    has_page: bool = False  # if so, `process` gives a `verdict`, and on request `THUMBNAILS`
    usual_kind: str = ""  # for a folder, in place of each input's own
    key: str = "figures"  # that only the details of this command's files have
    begin: Callable[[list[Item], list[Item]], None] | None = None  # before the first file: all, and those to be made
    conclude: Callable[[list[Entry]], str] | None = None  # after the last file; it gives HTML for the top of the page

    def parser(self, description: str | None) -> argparse.ArgumentParser:
        """Make the command's parser, with the flags that choose the files."""
        parser = new_parser(self.name, description)
        switch = argparse.BooleanOptionalAction
        parser.add_argument("inputs", nargs="*", type=Path, help=f"{', '.join(READABLE)} files, or folders of them")
        parser.add_argument("--sample", action="store_true", help="take a generated boulder instead")
        parser.add_argument(
            "-o", "--output", type=Path, help="a file or a folder (default: NAME_aem beside each input)"
        )
        parser.add_argument(
            "--format", choices=[kind[1:] for kind in self.kinds], help="for a folder (default: each input's own)"
        )
        parser.add_argument(
            "--object", action="append", default=[], metavar="NAME", help="take only this object; may be repeated"
        )
        parser.add_argument(
            "--picture", action=switch, default=False, help="also write OUTPUT_uv.png, a picture of the result"
        )
        parser.add_argument(
            "-j",
            "--jobs",
            type=int,
            default=1,
            metavar="N",
            help="files at a time, up to the number of cores (default: 1)",
        )
        add_up_flag(parser)
        parser.add_argument("--report", type=Path, metavar="JSON", help="write each file's outcome and figures here")
        parser.add_argument("--skip-existing", action="store_true", help="leave out the files whose output exists")
        parser.add_argument(
            "--overwrite-input", action=switch, default=False, help="allow an output to replace its input"
        )
        parser.set_defaults(page=None)
        if self.has_page:
            parser.add_argument(
                "--page", type=Path, metavar="HTML", help="write a page that shows each result, the worst first"
            )
            parser.add_argument("--thumbnails", action=switch, default=False, help=argparse.SUPPRESS)
        return parser

    def run(self, parser: argparse.ArgumentParser, options: argparse.Namespace) -> int:
        """Run the command on all its files, and return the exit code."""
        if bool(options.inputs) == options.sample or options.jobs < 1:
            parser.error("name either some files or --sample, and at least one job")
        try:
            entries = self._run_all(options)
        except Refusal as refusal:
            return print_error(refusal)
        if len(entries) == 1:
            return entries[0]["exit_code"]
        return Exit.REFUSED if any(entry["status"] == "failed" for entry in entries) else Exit.DONE

    def _run_all(self, options: argparse.Namespace) -> list[Entry]:
        ignored = passed_over(options.inputs, options.output)
        for path, reason in ignored.items():
            print(f"Passed over {path}: {reason}")
        items = plan(options.inputs or [SAMPLE], options.output, options.format or self.usual_kind[1:], self.kinds)
        _protect_inputs(items, options)
        if options.page:
            options.thumbnails = True
        todo = [item for item in items if not (options.skip_existing and item.output.exists())]
        if self.begin:
            self.begin(items, todo)
        if len(items) > 1:
            done = run_in_processes(self.name, todo, _flags(options), options.jobs)
        else:
            done = [self._run_one(item, options) for item in todo]
        by_item = dict(zip(todo, done, strict=True))
        entries = [by_item.get(item) or item.entry("skipped") for item in items]
        counts = {
            status: sum(entry["status"] == status for entry in entries) for status in ("done", "skipped", "failed")
        }
        if len(items) > 1 or not todo:
            print(", ".join(f"{count} {status}" for status, count in counts.items()))
        entries, earlier = with_earlier(entries, options.report, options.page, self.key)
        preface = self.conclude([*entries, *earlier]) if self.conclude else ""
        if options.page:
            write_page(options.page, self.name, [*entries, *earlier], self.describe, preface)
            print(f"Wrote {options.page}")
        if options.page or not getattr(options, "thumbnails", False):  # otherwise the calling process wants them
            for entry in (*entries, *earlier):
                entry.pop(THUMBNAILS, None)
        if options.report:
            others = [{"input": str(path), "reason": reason} for path, reason in ignored.items()]
            report = {"version": reports.VERSION, **counts, "files": entries, "passed_over": others}
            write_json(options.report, report | ({EARLIER: earlier} if earlier else {}))
        return entries

    def _run_one(self, item: Item, options: argparse.Namespace) -> Entry:
        try:
            with quiet_output(options.verbose):
                details = self.process(item, options)
        except Refusal as refusal:
            return item.entry("failed", print_error(refusal), error=str(refusal))
        written = f"{item.output} and {item.picture}" if options.picture else str(item.output)
        print_result(written, self.describe(details), details["warnings"])
        return item.entry("done", **details)


def read_input(item: Item, options: argparse.Namespace) -> Imported:
    """Read an item's input file.

    Its `files` are those that no output may replace: none if the scan itself is to be replaced.
    """
    imported = read(item.input, options.up)
    if options.picture and is_among(item.picture, imported.files):
        raise UsageError(f"The picture would replace the scan's own '{item.picture}'. Give the output another name")
    if is_same_file(item.input, item.output):
        imported.files = set()
    return imported


def _flags(options: argparse.Namespace) -> list[str]:
    """Turn the options back into flags, for the process of one file."""
    values = [
        (FLAGS.get(name, name.replace("_", "-")), value)
        for name, given in vars(options).items()
        for value in (given if isinstance(given, list) else [given])
        if name not in FOR_ALL_FILES and value is not None
    ]
    return [
        f"--{flag}" if value is True else f"--no-{flag}" if value is False else f"--{flag}={value}"
        for flag, value in values
    ]


def _protect_inputs(items: list[Item], options: argparse.Namespace) -> None:
    require_report_name(options.report)
    if options.page and (options.page.suffix.lower() not in (".html", ".htm") or options.page == options.report):
        raise UsageError(f"The page could replace '{options.page}'. Give it a name of its own, which ends in .html")
    inputs = {item.input.resolve() for item in items}
    if options.report and options.report.resolve() in inputs:
        raise UsageError(f"The report would replace '{options.report}'. Give it another name")
    for item in items:
        is_own = is_same_file(item.input, item.output)
        if (is_own and not options.overwrite_input) or (not is_own and item.output.resolve() in inputs):
            raise UsageError(
                f"The output would replace the input '{item.output}'. Choose another"
                + (", or pass --overwrite-input" if is_own else ""),
            )

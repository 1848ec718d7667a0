"""The flags of Mend Scan, which the commands `asset` and `unwrap` share."""

import argparse

from .. import reports
from ..options import MendOptions, option_names, option_values
from ..report_types import MendReport
from ..scene.calls import call
from ..scene.meshes import select_only
from ..typed import Object, current_context, own_operators
from .arguments import add_flags
from .batch import Entry


def add_mend_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each option of Mend Scan."""
    add_flags(parser, "mending the scan first", own_operators.mend_scan, option_names(MendOptions))


def mend_on_request(scan: list[Object], options: argparse.Namespace) -> tuple[list[Object], Entry]:
    """Return the scan, or its mended copy if a flag asks for that, and what that adds to the file's report."""
    values = option_values(options, MendOptions)
    if not any(values.values()):
        return scan, {}
    select_only(scan)
    call(own_operators.mend_scan, **values | {"close_holes": options.close_holes or options.close_outline})
    copy = current_context().active_object
    return [copy], {"mend": reports.require(copy.data.aem_uv.mend_report, MendReport)}


def mend_lines(details: Entry) -> list[str]:
    """Return the lines of a file's report on its mending, without the time that it took."""
    return reports.mend_lines(details["mend"])[:-1] if "mend" in details else []


def mend_warnings(details: Entry) -> list[str]:
    """Return the warnings of a file's mending."""
    return details["mend"]["warnings"] if "mend" in details else []

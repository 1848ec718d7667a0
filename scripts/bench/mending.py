"""Mend Scan with all its steps, on raw scans."""

import json
import time
from pathlib import Path
from typing import NoReturn

import bpy

from ...__main__ import leave_after
from ...aem_addon.cli.session import enable_addon
from ...aem_addon.typed import current_context, own_operators
from .results import Row, as_text
from .trials import resident

HEADER = "| Scan | Faces | Time, s | Peak, GB | Dropped | Invented | Open edges |\n| --- |" + " --: |" * 6 + "\n"


def run_trial(arguments: list[str]) -> NoReturn:
    """Mend the scan of a .blend file in this process. The figures go beside the file."""
    path = Path(arguments[0])

    def run() -> int:
        enable_addon()
        bpy.ops.wm.open_mainfile(filepath=str(path))
        start = time.perf_counter()
        own_operators.mend_scan(drop_ground=True, stand_up=True, close_holes=True, delight=1)
        figures = json.loads(current_context().active_object.data.aem_uv.mend_report)
        figures |= {"seconds": time.perf_counter() - start, "gigabytes": resident("VmHWM")}
        path.with_suffix(".json").write_text(json.dumps(figures))
        return 0

    leave_after(run)


def table(rows: list[Row]) -> str:
    """Format the trials as a Markdown table."""
    cells = "{seconds:.1f} | {gigabytes:.1f} | {dropped_share:.0%} | {invented_share:.0%} | {open_edges:,}"
    lines = (
        f"| {as_text(row['mesh'])} | {row['faces']:,} | {as_text(row.get('error', '')) or cells.format(**row)} |\n"
        for row in rows
    )
    return HEADER + "".join(lines)

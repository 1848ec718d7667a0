"""The likeness of the reports, for objects that any tool has made."""

import numpy as np

from ...aem_addon.jobs.receiving import BakeRequest
from ...aem_addon.jobs.scan_look import ScanLook
from ...aem_addon.typed import Object, current_context
from ...solver.helpers import Reporter
from ...solver.lowpoly.pictures import Studio, decibels
from ...solver.lowpoly.study import Portrait, Study
from ...solver.lowpoly.views import Frame

PIXELS = 320  # across a view


def portrait_of(objects: list[Object], studio: Studio | None = None, pixels: int = PIXELS) -> Portrait:
    """In this studio, or else in one around them."""
    context = current_context()
    context.view_layer.update()
    scan = ScanLook(context, objects, np.eye(4), BakeRequest(size=PIXELS, padding=0)).scan
    study = Study(scan, "AUTO", Reporter())
    return Portrait.of(study.scan, studio or Studio(Frame.around(scan.vertices, pixels), study.visibility.is_interior))


def likeness(scan: Portrait, objects: list[Object]) -> float:
    """In dB."""
    other = portrait_of(objects, scan.studio)
    errors, is_covered = scan.studio.squared_errors(scan.shot, scan.lit, other.shot, other.lit)
    return decibels(errors.sum(dtype=float) / is_covered.sum())

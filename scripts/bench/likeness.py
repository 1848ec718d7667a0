"""The likeness of the reports, for objects that any tool has made."""

import numpy as np

from ...aem_addon.jobs.bake.request import BakeRequest
from ...aem_addon.jobs.bake.scan_source import ScanSource
from ...aem_addon.typed import Object, current_context
from ...solver.helpers import Reporter
from ...solver.render.likeness import Comparison, Render
from ...solver.render.shots import CameraRig, decibels
from ...solver.render.views import Frame
from ...solver.scan.study import Study, StudyOptions

PIXELS = 320  # across a view


def render_reference(objects: list[Object], pixels: int = PIXELS) -> Render:
    """Render these objects from all around."""
    study = _study(objects)
    rig = CameraRig(Frame.around(study.scan.vertices, pixels), study.shape.visibility.is_interior)
    return Render.of(study.scan, rig)


def likeness(reference: Render, objects: list[Object]) -> float:
    """Return in dB how much these objects look like the reference."""
    return decibels(Comparison.of(reference, _study(objects).scan).mean_error)


def _study(objects: list[Object]) -> Study:
    context = current_context()
    context.view_layer.update()
    scan = ScanSource(context, objects, np.eye(4), BakeRequest(size=PIXELS, padding=0)).scan
    return Study.of(scan, StudyOptions(), Reporter())

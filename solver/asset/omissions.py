"""Choose the shells of a scan that an asset does without: crumbs, and those that cannot be seen."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Bools, group_argmax
from ..mesh.points import SurfacePoints
from ..render.likeness import Render
from ..render.shots import decibels
from ..scan.scan import Scan
from ..scan.study import ShapeStudy, Study
from . import tuning
from .recipe import OmissionOptions


@dataclass(frozen=True)
class Omissions:
    """The shells that are left out, as masks over those of a `ShapeStudy`."""

    is_crumb: Bools
    is_hidden: Bools
    may_lose_more: bool  # whether the reduction may drop small pieces too, when the triangles run out

    @property
    def is_kept(self) -> Bools:
        return ~(self.is_crumb | self.is_hidden)


def choose_omissions(study: Study, options: OmissionOptions, faces: float) -> Omissions:
    """Choose what an asset of about so many `faces` leaves out."""
    shape = study.shape
    share = shape.by_shell(shape.tracer.area * shape.face_density)
    share /= share.sum()
    is_small = share < min(tuning.MAX_CRUMB_SHARE, share.max() / 10)
    is_unseen = shape.by_shell(shape.exposure) == 0
    is_hidden = is_unseen & ~is_small & options.drop_hidden & ~is_unseen.all()

    is_crumb = np.zeros(len(share), bool)
    if options.drop_crumbs and is_small.any():
        is_candidate = is_small & ((share * faces < 1) | _is_floating(shape, is_small))
        is_dropped = shape.by_input_face(is_candidate[shape.shell])
        likenesses = (_likeness_without(study.scan, reference, is_dropped) for reference in study.references)
        if not any(likeness < options.crumb_likeness for likeness in likenesses):
            is_crumb = is_candidate
    return Omissions(is_crumb, is_hidden, may_lose_more=options.drop_crumbs)


def _is_floating(shape: ShapeStudy, is_small: Bools) -> Bools:
    """Return (shells,) whether each small shell is far from all the large ones."""
    tracer = shape.tracer
    owner, points = tracer.scatter(tuning.FLOATING_PROBES)
    probed = np.flatnonzero(is_small[shape.shell])
    probed = probed[:: len(probed) // tuning.FLOATING_PROBES + 1]
    tree = cKDTree(points[:, ~is_small[shape.shell[owner]]].T, balanced_tree=False)
    corners = tracer.positions(SurfacePoints.corners(3 * probed)).T
    is_far = tree.query(corners, distance_upper_bound=tuning.MIN_FLOATING_GAP * tracer.size)[0] == np.inf
    return is_far[group_argmax(shape.shell[probed], ~is_far * 1.0, len(is_small))]


def _likeness_without(scan: Scan, reference: Render, is_dropped: Bools) -> float:
    """Return in dB how much the scan looks like itself without the `is_dropped` faces."""
    is_changed = is_dropped[reference.shot.places.faces]
    if not is_changed.any():
        return np.inf
    before = reference.shot.subset(is_changed)
    after = reference.rig.shot([each.subset(~is_dropped[each.places.faces]) for each in reference.fragments])
    after = after.subset(np.isin(after.pixel, before.pixel))
    errors, _ = reference.rig.squared_errors(before, reference.lit[:, is_changed], after, after.lit(scan.look))
    return decibels(errors.sum() / len(is_changed))

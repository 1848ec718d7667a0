"""Choose the shells of a scan that an asset does without: crumbs, and those that cannot be seen."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Bools, Floats, group_argmax, group_sum, norms
from ..mesh.geometry import area_vectors
from ..mesh.points import SurfacePoints
from ..render.likeness import Render
from ..render.shots import decibels
from ..scan.study import ShapeStudy, Study
from . import tuning
from .recipe import OmissionOptions


@dataclass(frozen=True)
class Omissions:
    """The shells that are left out, as masks over those of a `ShapeStudy`."""

    is_crumb: Bools
    is_hidden: Bools
    is_label: Bools  # small, flat shells that lie on the surface and show against it. They stay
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
    is_label = np.zeros(len(share), bool)
    if options.drop_crumbs and is_small.any():
        is_floating = _is_floating(shape, is_small)
        errors = np.array([_errors_without(study, reference, is_small) for reference in study.references])
        is_label = is_small & ~is_floating & _is_flat(shape) & (errors.max(0) > tuning.MIN_LABEL_ERROR)
        is_candidate = is_small & ~is_label & ((share * faces < 1) | is_floating)
        if decibels((errors @ is_candidate).max()) >= options.crumb_likeness:
            is_crumb = is_candidate
    return Omissions(is_crumb, is_hidden, is_label, may_lose_more=options.drop_crumbs)


def _is_flat(shape: ShapeStudy) -> Bools:
    """Return (shells,) whether all of each shell faces about one way."""
    surface = shape.repaired.surface
    facing = shape.by_shell(area_vectors(surface.points, surface.faces))
    return norms(facing) > tuning.MIN_LABEL_FLATNESS * shape.by_shell(surface.area)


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


def _errors_without(study: Study, reference: Render, is_dropped: Bools) -> Floats:
    """Return (shells,) what each adds to a render's mean squared error, when all the `is_dropped` ones are left out."""
    shape = study.shape
    rig = reference.rig
    face_shell = shape.by_input_face(shape.shell)
    is_gone = shape.by_input_face(is_dropped[shape.shell])
    lost = reference.shot.subset(is_gone[reference.shot.places.faces])
    changed, first = np.unique(lost.pixel, return_index=True)
    if not len(changed):
        return np.zeros(len(is_dropped))
    after = rig.shot([each.subset(~is_gone[each.places.faces]) for each in reference.fragments])
    after = after.subset(np.isin(after.pixel, changed))
    difference = (rig.picture(after, after.lit(study.scan.look)) - reference.colors)[:, changed]
    errors = group_sum(face_shell[lost.places.faces[first]], (difference**2).mean(0), len(is_dropped))
    return errors / reference.coverage.sum()

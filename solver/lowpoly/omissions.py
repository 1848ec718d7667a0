"""The parts of a scan that an asset does without."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Bools, group_argmax
from ..mesh.points import SurfacePoints
from .pictures import decibels
from .study import Portrait, Study

SMALL = 0.002  # of the area; a smaller part may be a crumb if it floats,
FLOATING = 0.01  # which is this far from the rest, over the root of the area


@dataclass(frozen=True)
class Omissions:
    """Masks over the parts of a `Study`."""

    is_crumb: Bools
    is_hidden: Bools

    @classmethod
    def choose(cls, study: Study, faces: float, drop_crumbs: bool, drop_hidden: bool, unnoticed: float) -> "Omissions":
        """For an asset of about so many `faces`. Without its crumbs, the scan has to keep `unnoticed` dB."""
        share = study.by_part(study.tracer.area * study.face_density)
        share /= share.sum()
        is_small = share < min(SMALL, share.max() / 10)
        is_unseen = study.by_part(study.exposure) == 0
        is_hidden = is_unseen & ~is_small & drop_hidden & ~is_unseen.all()
        none = np.zeros(len(share), bool)
        if not (drop_crumbs and is_small.any()):
            return cls(none, is_hidden)
        is_crumb = is_small & ((share * faces < 1) | _floats(study, is_small))
        is_dropped = study.by_input_face(is_crumb[study.part])
        if any(_likeness_without(study, portrait, is_dropped) < unnoticed for portrait in study.portraits):
            return cls(none, is_hidden)
        return cls(is_crumb, is_hidden)

    @property
    def is_kept(self) -> Bools:
        """(parts,)"""
        return ~(self.is_crumb | self.is_hidden)


def _floats(study: Study, is_small: Bools) -> Bools:
    """(parts,) whether each small one is far from all the large ones."""
    tracer = study.tracer
    owner, points = tracer.scatter(30_000)
    near = np.flatnonzero(is_small[study.part])
    near = near[:: len(near) // 30_000 + 1]
    tree = cKDTree(points[:, ~is_small[study.part[owner]]].T, balanced_tree=False)
    corners = tracer.positions(SurfacePoints.corners(3 * near)).T
    is_far = tree.query(corners, distance_upper_bound=FLOATING * tracer.size)[0] == np.inf
    return is_far[group_argmax(study.part[near], ~is_far * 1.0, len(is_small))]


def _likeness_without(study: Study, portrait: Portrait, is_dropped: Bools) -> float:
    """In dB, of the scan to itself without the `is_dropped` faces."""
    is_changed = is_dropped[portrait.shot.places.faces]
    if not is_changed.any():
        return np.inf
    before = portrait.shot.subset(is_changed)
    after = portrait.studio.shot(portrait.fragments, lambda places: ~is_dropped[places.faces])
    after = after.subset(np.isin(after.pixel, before.pixel))
    errors, _ = portrait.studio.squared_errors(before, portrait.lit[:, is_changed], after, after.lit(study.scan.look))
    return decibels(errors.sum() / len(is_changed))

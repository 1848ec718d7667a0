"""Add darts to a figure's pattern: in mirrored pairs, and near the goal only where they are hidden and do no harm."""

import numpy as np

from ...anatomy.parts import Anatomy
from ...core.arrays import TINY32, Ints, Plane
from ...core.progress import Reporter
from ...cutting.chords import Chords
from ...packing.tuning import STRIP_FILL
from .. import tuning
from ..slits import Slit
from ..splits import chords_against_waste
from ..workpiece import Workpiece
from .pairing import paired


def add_darts(work: Workpiece, anatomy: Anatomy, reporter: Reporter) -> Workpiece:
    """Cut until the goal's shear is met, or would take seams that show. Then part an island that sprawls."""
    goal = work.goal
    wants_darts = may_part = True
    for done in range(tuning.MAX_SEARCH_ROUNDS):
        reporter.report(1 - 0.8**done)
        is_tolerable = work.mean_shear < 1 + goal.patience * (goal.shear - 1)
        slits = [slit for slit in work.slits if wants_darts and _is_worthwhile(work, anatomy, slit, is_tolerable)]
        cuts = np.concatenate([work.needed, *work.slits_towards(goal.shear, slits)])
        is_optional = is_tolerable and not len(work.needed) and len(cuts) > 0
        if may_part and not len(cuts):
            cuts = _shortening_chord(work, tuning.LEAST_COVERAGES[anatomy.is_portrait])
            may_part = False
        if not len(cuts):
            break

        # Late in the search, what is still to cut has no counterpart on the other side.
        both = paired(anatomy.symmetry, work.surface.border, cuts, work.cost, keeps_all=done > 6)
        following = work.with_cuts(both if (work.surface.twin[both] >= 0).any() else cuts)
        sprawls = _best_coverage(following) < min(tuning.LEAST_COVERAGES[0], 0.95 * _best_coverage(work))
        if is_optional and (len(following.needed) or sprawls):
            wants_darts = False
        else:
            work = following
    return work


def _is_worthwhile(work: Workpiece, anatomy: Anatomy, slit: Slit, is_tolerable: bool) -> bool:
    """Tell whether a slit buys enough for its cost. Much shear pays for any, unless a face is to blame for it."""
    worth = work.shear_per_cost(slit) / (tuning.MIN_DART_WORTH * (work.goal.shear - 1) ** 2)
    if not is_tolerable:
        return worth > 0.15 or not anatomy.face
    return worth > 1 and work.cost[slit.halves].sum() < work.uncut.lengths(slit.halves).sum()


def _best_coverage(work: Workpiece) -> float:
    """Return the share of a square that the map could cover, which the length of its largest island limits."""
    uv = _levelled(work.corners[work.surface.face_piece == work.surface.piece_area.argmax(), 0])
    return float(work.total / (max(np.ptp(uv.real), np.ptp(uv.imag)) ** 2 + TINY32))


def _shortening_chord(work: Workpiece, least_coverage: float) -> Ints:
    """Return the chord that shortens the largest island most for its price, if that island limits the coverage."""
    if _best_coverage(work) > least_coverage:
        return np.zeros(0, int)
    sketch = work.sketch(work.surface, work.surface.face_piece == work.surface.piece_area.argmax())
    uv = _levelled(sketch.uv)
    if sketch.area.sum() > STRIP_FILL * np.ptp(uv.real) * np.ptp(uv.imag):  # a tube's strip stays whole
        return np.zeros(0, int)
    chords = Chords.of(sketch.tree, sketch.cost)
    worth = 2 * chords.box_gains(uv) / work.total / chords.prices(sketch.uv, work.total)
    return sketch.in_whole(chords.subset(chords_against_waste(chords, worth)).halves())


def _levelled(uv: Plane) -> Plane:
    """Centre some points, and turn their long axis level."""
    centred = uv - uv.mean()
    return centred * np.exp(-0.5j * np.angle((centred**2).sum()))

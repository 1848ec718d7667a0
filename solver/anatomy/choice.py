"""Choose among the limbs that the sweeps have found."""

from dataclasses import replace

import numpy as np

from . import tuning
from .limbs import Limb
from .symmetry import Symmetry


def choose_limbs(found: list[Limb], symmetry: Symmetry) -> list[Limb]:
    """Choose limbs that lie apart, or of which one is a hand or an ear on the other. The largest come first."""
    chosen: list[Limb] = []
    for limb in sorted(_distinct_limbs(found, symmetry), key=lambda limb: limb.area):
        inner = [other for other in chosen if _shared(other, limb) > 0.5]
        branches = [each for each in inner if each.is_wrist or each.flare > tuning.MIN_BRANCH_FLARE]
        own_depth = limb.depth * (1 - sum(each.area for each in branches) / limb.area)
        if own_depth > 0.7 * tuning.MIN_LIMB_DEPTH:  # unlike two fingers with their share of the palm
            chosen = [each for each in chosen if each in branches or each not in inner] + [limb]
    return chosen[::-1]


def _distinct_limbs(found: list[Limb], symmetry: Symmetry) -> list[Limb]:
    """Return the deepest of all limbs that are about the same, with its twin. A wrist has to lie on another limb."""
    distinct: list[Limb] = []
    for limb in sorted(found, key=lambda limb: (limb.is_wrist, -limb.depth)):
        if not all(_are_distinct(limb, other) for other in distinct):
            continue
        # A sweep from halfway down a limb sees two rings at once, and so a bulge.
        alike = [each for each in found if 0.8 < each.area / limb.area < 1.25 and _shared(limb, each) > 0.7]
        bulge = min(each.bulge for each in alike)
        is_on_limb = any(not other.is_wrist and _shared(limb, other) > 0.5 for other in distinct)
        if not limb.is_wrist or (is_on_limb and bulge > tuning.MIN_BULGES[1]):
            distinct += _with_twin(replace(limb, bulge=bulge), symmetry, distinct)
    return distinct


def _with_twin(limb: Limb, symmetry: Symmetry, others: list[Limb]) -> list[Limb]:
    """Return the limb with its mirror image, if that is one too. A limb on the middle line is made symmetric."""
    image = limb.level[symmetry.twin]
    if symmetry.is_central(limb.is_on):
        central = replace(limb, level=(limb.level + image) / 2)
        return [central if central.is_on.any() else limb]
    twin = replace(limb, level=np.where(limb.is_on, -np.abs(image), image))
    is_mirrored = np.mean(symmetry.owner[limb.is_on] >= 0) > 0.9 and twin.is_on.any()
    return [limb, twin] if is_mirrored and all(_are_distinct(twin, other) for other in others) else [limb]


def _shared(inner: Limb, outer: Limb) -> float:
    """Return the share of one limb's vertices that lie on the other."""
    return float(np.mean(outer.is_on[inner.is_on]))


def _are_distinct(first: Limb, second: Limb) -> bool:
    """Tell whether two limbs lie apart, or one is a small part of the other."""
    inner, outer = sorted((first, second), key=lambda limb: limb.area)
    shared = _shared(inner, outer)
    return shared < 0.1 or (shared > 0.9 and inner.area < tuning.MAX_LIMB_SHARE * outer.area)

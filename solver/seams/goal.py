"""What the search for seams is asked for."""

from dataclasses import dataclass

import numpy as np

from ..core.options import Options
from .tuning import SHEAR_SEAM_COST


@dataclass(frozen=True)
class Goal:
    """The target of the search for seams, and its trade-offs. A cost is a seam's length over the root of the area."""

    shear: float  # the highest mean
    shear_price: float  # the cost that a unit of mean shear is worth on nearly flat islands
    roundness: float  # the price of the room by which an island falls short of a disk, for a share of the area
    hiding: float  # from 0, where all places cost alike, to 1
    gluings: int  # rounds
    overshoot: float  # the share by which slits aim beyond the shear, which saves rounds
    follows_anatomy: bool = False
    scrap_factor: float = 3  # how much more than another a tiny island costs
    patience: float = 1  # the factor on the shear beyond 1, and on shallow overlaps, that stay if seams would show
    excess: float = np.inf  # the share of the present shear beyond 1 that may stay


def goal_of(options: Options) -> Goal:
    """Derive the search's goal from the options. With marked seams, it serves only to rescue the islands that fold."""
    shear = options.shear_target if options.seams == "AUTO" else np.inf
    if options.seams == "AUTO" and options.domain != "FREE":
        return Goal(shear, shear_price=0, roundness=10, hiding=1, gluings=6, overshoot=0.02)
    if options.seams != "AUTO" or options.priority == "SEAMS":
        return Goal(shear, shear_price=0, roundness=0, hiding=0.1, gluings=14, overshoot=0.02)
    shear_price = SHEAR_SEAM_COST / max(shear - 1, 0.1)
    return Goal(
        shear, shear_price, roundness=0, hiding=1, gluings=3, overshoot=0.07, follows_anatomy=True, scrap_factor=30
    )

"""What the search for seams is asked for."""

from dataclasses import dataclass

import numpy as np

from ..core.options import Options


@dataclass(frozen=True)
class Goal:
    """What the search is to reach, and what it trades."""

    shear: float  # the highest mean
    waste: float  # the price of empty room in the islands' hulls, as seam length for a share of the area
    is_round: bool  # whether the islands are to become disks or squares, so that their hulls count as disks
    hiding: float  # from 0, where all places cost alike, to 1
    gluings: int  # rounds
    excess: float = np.inf  # the share of the present shear beyond 1 that may stay


def goal_of(options: Options) -> Goal:
    """With marked seams, it serves only to rescue the islands that fold."""
    shear, is_round = options.shear_target if options.seams == "AUTO" else np.inf, options.domain != "FREE"
    if options.seams == "AUTO" and is_round:
        return Goal(shear, waste=10.0, is_round=True, hiding=1.0, gluings=6)
    if options.seams != "AUTO" or options.priority == "SEAMS":
        return Goal(shear, waste=0.0, is_round=False, hiding=0.1, gluings=14)
    return Goal(shear, waste=2.5, is_round=False, hiding=1.0, gluings=6)

"""The tuning constants of cuts. A piece's size is the root of its area."""

import numpy as np

# What a cut costs
PROTECTED_COST_FACTOR = 1e4  # on an edge that only topology may force a cut onto
HOLE_COST_FACTOR = 1e-6  # so that paths enter a hole only once; twice would split the island
HIDDEN_SIDE = np.array([0, 0.7, -0.7], np.float32)  # the direction that is seen least: the back (+Y) and below (-Z)

# Holes and handles
MIN_OUTLINE_LENGTH = 0.45  # over the piece's size; a shorter loop is a hole
MAX_FAN_EDGES = 6  # of a loop that one vertex closes; a longer loop gets rings, for better triangles
MAX_HANDLE_CUT = 1.8  # over the piece's size; a longer cut serves well as the outline,
MAX_OUTLINE_HANDLES = 4  # unless it has more loops than this

# Smoothing a cut
TURN_COST = 0.6  # of a right angle, in edges; more gives straighter seams, which follow creases less
OFFSET_COST = 1.0  # added to an edge far beside the smoothed walk. A crease saves more than that
GUIDE_COST = 0.35  # added to an edge for each half edge that it lies beside a curve that it is to follow
SMOOTHING_EDGES = 12  # over which a walk is smoothed, for each ring
BOUNDARY_EXIT_FACTOR = 100.0  # on an edge that leaves the boundary half way, which would cut a tiny island off

# Chords
ISLAND_PRICE = 0.03  # of one more island, as a seam's length over the whole surface's size
SMALL_ISLAND_SHARE = 0.004  # of the whole area; a smaller island is a scrap, and costs more
HULL_DIRECTIONS = 24  # in which a convex hull is measured

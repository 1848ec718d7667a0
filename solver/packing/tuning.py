"""The tuning constants of packing. Shares of a tile are by area."""

# Margins
MIN_MARGIN = 1e-5  # between islands, so that rounding to float32 cannot make them touch
MAX_MARGIN_SHARE = 0.25  # of the image that the margins may take at most, when the islands are points
MAX_NUDGES = 60  # grid steps; well within the least margin

# Islands
STRIP_ASPECT = 1.25  # a tube's strip stays whole if it is so much longer than wide,
STRIP_FILL = 0.85  # fills so much of its box,
STRIP_SHARE = 0.6  # and has so much of the surface
MAX_OUTLINES = 300  # further islands are packed in blocks,
MIN_OUTLINE_SHARE = 6e-5  # and so are those with less of the area than this
BLOCK_SHARE = 0.002  # of a tile: about the size of a block,
MAX_BLOCKS = 48  # unless there would be more than this
MAX_HALVINGS = 4  # of a block that finds no room

# The search for the scale
GRID_CELLS = 12, 176, 480  # across a tile: for each unit of outline in it, at least, and at most
MAX_COVERAGE = 0.9  # that is tried
GAP_SHARE = 0.23  # of the image that the aims leave for gaps; longer outlines lower the first trial
COVERAGE_PRECISION = 0.03  # at which the search ends; settling takes up the rest
UNLIMITED_WORTH = 1e4  # which pays for every cut
MAX_SEARCH_WORK = 4e7  # trials times islands times cells, after which the best so far is taken

# Placing one island, in cells
SAMPLE_SPACING = 0.4  # on an outline
CONTACT_DISTANCE = 2.5  # about this near, an island counts as touching another or the border
WALL_WIDTH = 6  # round the tile
TOP_PENALTY = 0.3  # how much a place at the top loses of its contact, which keeps the free room together
FEW_TURNS_SHARE = 0.002  # of a tile; a smaller island tries fewer turns,
FIRST_FIT_TURNS = 8  # and if there are no more turns than this, takes the first that fits

# Cutting an island that finds no room
MIN_CUT_WIDTH = 3  # in gaps; a narrower island would lose more than it gains by a cut
NEXT_CUT_PRICE = 0.3  # about what the next cut costs more than the most promising one now
EXPECTED_CUTS = 3, 1.5, 0  # still to come if no half finds room, if the larger does, and if both do
BOX_GAIN_WEIGHT = 3.0  # of a smaller bounding square, beside smaller hulls and the area that a cut takes off
MIN_CUT_FRACTION = 0.15  # of an island; a cut that takes off less counts for less
CUT_FRACTIONS = [0.03, 0.08, 0.17, 0.33]  # of an island. Cuts differ enough if they take off another of these,
CUT_SECTORS = 5  # or lie in another direction from its centre
MAX_SMOOTHING_RINGS = 20  # of faces within which a cut is smoothed; its memory grows with them

# Settling
OUTLINE_TOLERANCE = 0.06  # cells by which a simplified outline may stray
CONTACT_REACH = 2.0  # cells: the longest segment, and the widest gap that counts
FIRST_BARRIER = 4e-4  # over the root of the number of bodies
LAST_BARRIER = 1e-5  # the same in the last step

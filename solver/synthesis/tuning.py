"""The tuning constants of texture synthesis. Lengths are in pixels of the level that is worked on."""

PATCH_RADIUS = 3
DESCRIPTOR_LENGTH = 24  # principal components by which patches are compared
GUIDE_COMPONENTS = 3  # principal components of the channels that steer the search
TEXTURE_WEIGHT = 4.0  # of the local gradient's size beside the colour, which keeps plain patches out of rough places
MAX_HOLE_PIXELS = 24_000  # on the finest level that is searched; a finer image takes that level's offsets
MAX_IMAGE_PIXELS = 250_000
COARSEST_DEPTH = 7  # from the middle of the hole to its rim
MIN_SOURCES = 30  # patches on a level
ROUNDS = 8, 3  # of search and voting: on the coarsest level, and on each other
JUMPS = 4, 2, 1  # to the neighbours whose matches a pixel tries
MEMBRANE_STEPS = 12  # of smoothing on each level
MIN_GAP_PIXELS = 64  # a smaller gap in a baked image is only padded
MAX_GAPS = 32  # and so are those beyond this many

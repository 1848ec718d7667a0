"""The tuning constants of unwrapping a selection, and of pins. Size means the root of an island's area."""

# The map that is there
SAME_UV = 1e-6  # two corners that are nearer in the map are one

# Pins
PIN_REACH = 0.25  # over the size: so far round a pin the map is stiffer, which spreads its pull
MAX_PIN_STIFFNESS = 30.0  # beside 1 far from a pin
MIRRORED_MISFIT = 0.25  # of the pins' misfit; an island is mirrored if it then has less,
MIN_MIRRORED_GAIN = 0.02  # by this share of their spread, as pins on a line fit both ways
PINNED_SHEAR = 0.04  # the weight of shear,
LEAST_PINNED_SHEAR = 0.01  # and the one to go on with while areas stay uneven
MAX_PINNED_UNEVENNESS = 0.02  # the weighted SD above which they count as uneven
UNSCALED_COVERAGE = 0.4  # of the image, for a map whose density nothing else tells

# Finding room
ROOM_CELLS = 768, 384  # across a tile: for a few islands, and for more
FEW_ISLANDS = 12
MAX_PLACED_ISLANDS = 100  # further ones travel in blocks
ROOM_SCALES = (1.0, 0.98, 0.96)  # at which an island tries to return to its place
SHRINKING_PRICE = 2.0  # the distance, in sizes, that shrinking to nothing would be worth
ROOM_TURNS = 8  # that an island tries if it fits nowhere as it was turned
MIN_BOX_SHARE = 1e-4  # of the largest island's side, for the box of one that is a point or a line

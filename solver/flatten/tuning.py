"""The tuning constants of flattening. A face's area ratio is its area in the map over its target area."""

import numpy as np

# Target areas
VIRTUAL_WEIGHT = 0.05  # in the energy; more keeps the size of holes better, at the cost of real faces
MIN_FACE_HEIGHT = 1e-6  # of the whole map's width: some ten steps of a float32 UV coordinate
SLIVER_ASPECT = 0.01  # area over squared length, below which a triangle's weight falls

# Domains
COLLAR_WEIGHT = 0.003  # of a virtual triangle in the energy; more would pull real ones out of shape
COLLAR_HEIGHT = 0.15  # of a virtual triangle over its boundary edge's length
MIN_SQUARE_VERTICES = 8  # on the boundary; a chart with fewer gets a disk
CORNER_SPACING_WEIGHT = 600  # radians of corner that are worth moving it by the whole boundary, squared

# The energy and the first map
CRUSHED_RATIO = 0.3  # a triangle with a lower area ratio can gain weight
STIFFENING_FACTOR = 3.0  # on that weight in each round; more unfolds sooner, but slows the rest
REGULARIZATION = 1e-12  # of the surface's Laplacian in L_S, as a long tube's harmonic image underflows
RIGID_STEPS = 5  # each local and global
PINNED_RIGID_STEPS = 30  # the same where pins bend a chart, as a turn spreads slowly from them
MAX_EXPECTED_SHEAR = 8.0  # a few crushed triangles must not decide a mean
SHRINKING_SHEAR = 0.01  # from this weight on, a chart that may choose its scale would shrink to lose shear
EASING_SHEARS = (1.0, 0.3, 0.1)  # weights of shear that lead from a rigid map to equal areas

# The hierarchy
LEVEL_RATIO = 9.0  # of the face counts of successive levels; more saves memory, and smooths less
MIN_BASE_FACES = 2_500  # a factorization of this size is too cheap to avoid
MAX_BASE_FACES = 20_000  # a larger base preconditions better, but each step solves it
MIN_PROLONGATION_WEIGHT = 0.08  # of the largest in its row
MIN_CHART_VERTICES = 150  # a chart this small is coarse enough
MIN_BOUNDARY_FACTOR = 2.0  # boundary vertices kept for each root of a chart's vertex count
MIN_REMOVED_SHARE = 0.04  # of the vertices; a step that removes less has met handles and slivers that cannot go
INDEPENDENT_SET_ROUNDS = 4  # more would add hardly any vertex
MAX_REMOVED_VALENCE = 12  # each further neighbour costs a pass, and gives thinner fans
MIN_FAN_QUALITY = 1e-3  # twice a new triangle's area over the sum of its squared sides

# The descent
MIN_AREA_RATIO = 0.1  # a triangle with a lower one counts as folded
MAX_AREA_ERROR = 0.03  # a weighted SD above this is worth a slower optimizer
ROUGH_AREA_ERROR = 0.1  # above it a map still moves as a whole, and extra weights would only slow it
SMOOTH_MODE_STEPS = 20  # that remove the smooth modes from the error of a map that is not rough
GOAL_SHARE = 0.96  # of the energy that is aimed at, as the steps predict it; a round ends there
MAX_STIFFENING = 10.0  # the factor on a crushed triangle's weight; more leaves fewer folds, but converges slower
UNFOLDING_STIFFENING = 1e6  # the same, where only the folds count
MAX_ERROR_RISE = 3  # weights on crushed triangles may raise the error, but not by this factor
EASED_STEPS = 14  # in each round with a higher weight of shear
PATIENCE_FACTOR = 4  # this far above the tolerance, slow progress is still worth waiting for
BLOCK_DAMPING = 0.01  # added to each block, so that no vertex runs off along a flat direction
COARSE_WEIGHT = 0.6  # of the coarse correction beside the blocks, which cover some of the same modes

# The descent on a large level, region by region
MAX_UNSWEPT_FACES = 250_000  # of a level that is solved as a whole
REGION_FACES = 60_000  # fewer would wait for the interpreter lock, and more for the memory
SWEEP_ROUNDS = 2  # of a region in one sweep, after which its border holds it back
REGION_TOLERANCE_SHARE = 0.75  # a region with less error rests, which leaves room for the others
GRID_ROTATION = np.exp(0.5j * np.pi * 0.382)  # from sweep to sweep
RELAXED_SHEAR = 0.05  # with a higher weight of shear, uneven areas are meant
GRID_SAMPLES = 50_000  # vertices that place the grid's lines

# Removing folds: each method is tried on a few rings of faces around them, and then on more
COLLAPSED_RATIO = 1e-5  # a triangle with a lower area ratio makes its chart invalid
DESCENT_RINGS = (2, 4)  # for the default optimizer
CONVEX_RINGS = (6, 24, 1_000_000)  # for convex combinations; the last is the whole chart
NEWTON_RINGS = 6  # for Gauss-Newton
SHAPELESS_RATIO = 1e-3  # a triangle with a lower area ratio has no shape worth keeping
NEWTON_BUDGET = 1.5e6  # in faces times steps
MIN_RIM_GAP = 0.005  # between neighbours on the rim, as a share of the mean gap
BARRIER_WEIGHT = 0.15  # of r + 1 / r - 2 beside (r - 1)^2, for the area ratio r
MIN_BARRIER_WEIGHT = 0.05  # so that virtual triangles and slivers resist folding too
MIN_NEWTON_DAMPING = 1e-3  # over the barrier; it keeps the matrix definite
MIN_KEPT_AREA = 0.25  # no step shrinks a triangle below this share of what it had
PROGRESS_STEPS = 4  # over which progress is judged

# Parting an outline that overlaps itself
MAX_OVERLAP_ROUNDS = 5  # they go on only while the overlaps shrink
RETREAT_SHARE = 0.6  # of the way across a lens, for each of its sides
RETREAT_CLEARANCE = 0.15  # of an edge, beyond that
RETREAT_STIFFNESS = 2.0  # of the springs, beside 1 for the areas
RINGS_PER_EDGE = 5  # of faces that give way, for each edge length of overlap
MAX_TANGLE_EDGES = 12  # of a small knot in the outline
UNWINDING_SHEARS = (30.0, 1.0)  # weights of shear that undo one
MAX_REGROWTH_STEPS = 60  # each costs a factorization, and lowers the shear less than the last

"""The tuning constants of a registration.

A surface's size is the root of its area, and its radius the root mean square distance from its centre.
"""

import numpy as np

from ..core.verdict import Limits

# Landmarks
MIN_CURVE_VERTICES = 4
MIN_LOOP_VERTICES = 8
MAX_CURVE_SAMPLES = 24
CURVE_WEIGHT = 4.0  # a whole curve pulls as hard as this many points
LOOP_PHASES = 48  # the starting points tried on a closed curve
LANDMARK_NORMAL_WEIGHT = 0.3  # of their normals beside their places, in the fit of a similarity

# The pose
MIN_POSE_LANDMARKS = 3  # with fewer, the pose is searched
MIN_OUTWARDNESS = 0.3  # of a surface's normals, by which it is clearly right side out, or inside out
POSE_POINTS = 2000  # in each cloud
POSE_ROUNDS = ((10_000, 60, 6), (24, 150, 10), (6, 600, 12))  # for each: the poses, the points and the steps
MIN_POSE_ANGLE = np.radians(25)  # a pose that is turned by less from another is the same one
AMBIGUITY_FACTOR = 1.15  # a pose whose distance is within this factor of the best may be the right one
ICP_NORMAL_LENGTH = 0.25  # over a cloud's radius: the distance that counts as much as a radian between normals
ICP_KEPT_SHARE = 0.75  # of the pairs in each direction; the others may have no counterpart
ICP_DAMPING = 0.1  # holds a ball or a plate, which could slide freely
MAX_POSE_SCALE = 2.0  # the factor by which a pose may leave its clouds' ratio of sizes
STILL_SHARE = 1 / 3  # of the skin, which an expression leaves in place
TRIMMING_STARTS = 12  # of a fit to the stillest points,
TRIMMING_STEPS = 8  # and the steps from each

# The pose at a known scale, with lengths over the smaller mesh's radius
FRAGMENT_POINTS = 20_000  # on the larger mesh
ANCHOR_RADIUS = 0.3  # between the places that are tried, and of the surface that gives each its normal
FRAGMENT_PLACES = 400  # at most
FRAGMENT_SPINS = 10  # at each
FRAGMENT_ROUNDS = ((300, 24, 1), (24, 60, 6), (6, 200, 12), (6, 800, 8))  # the poses left, the points and the steps
FRAGMENT_KEPT_SHARE = 0.95  # of the pairs; the worst of a fragment are its features
FRAGMENT_SIZE_RATIOS = 1.2, 6.0  # between which two meshes may have one unit, though the user did not say so,
MIN_FRAGMENT_MISFIT = 0.08  # if they have at least this misfit at a free scale,
FRAGMENT_ADVANTAGE = 0.95  # and at most this share of that at their own
OVERLAP_REACH = 0.05  # over the smaller size: what is so near the other mesh takes part in the warp

# The warp of space, with lengths over the target's radius
WARP_NODES = 360
WARP_MODES = 120
WARP_PAIRS = 3000  # in each direction, from clouds that are several times as dense
KERNEL_WIDTH = 1.2
AFFINE_FREEDOM = 10  # how much more freely an affine map comes than the modes
SMOOTHNESS_WEIGHTS = np.geomspace(1e-1, 1e-5, 12)  # one for each step
TANGENTIAL_WEIGHT = 0.02  # the weight of a pair's distance along the surface, beside that across it
WARP_NORMAL_SHARE = 0.4  # of the length that the search for the pose gives the normals
WARP_OUTLIER_FACTOR = 3  # times the median distance: a pair that is so far apart has a quarter of its weight

# Pieces and hidden regions that have counterparts
SURFACE_POINTS = 12_000
PIECE_POINTS = 200
MIN_PIECE_SHARE = 0.005  # of the area; a smaller piece without a landmark only follows
MIN_CAVITY_SHARE = 0.004  # the same for a hidden region; smaller ones, such as nostrils, stay in the match
PIECE_ICP_STEPS = 15
PIECE_PARTNER_DISTANCE = 0.22  # over a piece's radius, in place and normal
MAX_PIECE_MOVE = 1.0  # over its radius
MIN_PIECE_OVERLAP = 0.7  # the share of a piece that has to have partners,
MIN_CAVITY_OVERLAP = 0.3  # and of a hidden region, whose pose is not refined
MAIN_PIECE_REACH = 0.03  # over the size: what lies so near the main piece is no counterpart for another
CAVITY_PARTNER_DISTANCE = 0.04  # over the size

# Opening two surfaces into disks
SLIT_LENGTH = 0.4  # over the size
MAX_SLIT_ENDS = 100  # that are compared
LANDMARK_COST_FACTOR = 1e3  # on a path through another landmark
SLIT_CORRIDOR = 0.03  # over the size: how closely the target's slit follows the source's
DISK_SHEAR = 0.005  # its weight; of the many maps of equal area, this picks alike ones for alike surfaces
LIKE_AREAS_SD = 0.25  # of the log ratios of the landmarks' regions, below which areas stay equal,
UNLIKE_AREAS_SD = 0.4  # and above which they follow the landmarks
BALANCE_POINTS = 3000
BALANCE_NEIGHBOURS = 40  # over which the area factors are smoothed
BALANCE_ROUNDS = 3

# The map of the disk onto itself
WARP_SHEAR = 0.02  # its weight, which picks the smoothest among the many maps of equal area
WARP_START_ITERATIONS = 5  # of the fixed-point method
MAX_LANDMARK_STRIDE = 0.12  # of the radius: the furthest that a landmark moves before the map catches up
NEIGHBOUR_REACH = 0.15  # of the radius; a lone vertex pulled through the mesh would tear a spike into it
NEIGHBOUR_STIFFNESS = 50.0  # over the weight of shear
MAX_AREA_YIELD = 0.8  # the power of a face's area ratio that its target takes on

# The fit by shape, with lengths over the smaller surface's size
MAX_UNLIKE_SHARE = 0.15  # of a surface that may stay apart, or be strained, before AUTO chooses WHOLE
MAX_PROXY_FACTOR = 6  # on a proxy's vertices, where its surface is much larger than the other
COPY_DISTANCE = 1e-5  # which is only rounding
TANGENT_PASSES = 4  # passes along the boundary that average its direction; scans have saw-toothed outlines
FIRST_REACH = 0.25  # over which the first pulls spread; less lets limbs stretch before they turn
LANDMARK_STEPS = 8  # that follow the landmarks alone
FIT_NORMAL_LENGTH = 0.5  # times the root of the reach: the distance that counts as much as a radian between normals
FIT_COLOR_LENGTH = 0.4  # the same for one standard deviation of colour, over that of a radian
FIT_OUTLIER_FACTOR = 1.5  # times the reach: a pull from this far has a quarter of its weight
OUTLINE_GAP = 0.04  # parallel outlines about this near are taken for the same one
FIRST_LANDMARK_AREA = 2e-4  # that a landmark pulls with at first, for a unit of its weight,
LAST_LANDMARK_AREA = 1e-2  # and at the end
STRETCH_WEIGHT = 2.0  # beside bending; more keeps proportions better, and follows detail less
MAX_STEP_SCALE = 5.0  # the factor by which a neighbourhood may grow or shrink in one step
ROTATION_STEPS = 3  # towards each best rotation, from the last one
SOLVER_STEPS = 4  # of conjugate gradients, in place of a new factorization
INERTIA = 1e-9  # holds a mesh that nothing pulls

# Contacts, such as closed lips
CONTACT_RADIUS = 0.02  # about an edge of a proxy
MAX_CONTACT_NEIGHBOURS = 64  # within that distance, which bounds the memory where a proxy is dense
MAX_CLOSED_GAP = 0.005
MIN_OPENED_GAP = 0.015  # landmarks that open a gap by this much mean it to open
CONTACT_COSINE = -0.3  # between the two sides' normals, at most
CONTACT_AREA = 3e-3  # that a contact pulls with; more slows the fit around it

# The overlap
OUTLIER_DISTANCE = 0.01  # a fitted vertex that is further from the target is an outlier,
UNMATCHED_DISTANCE = 0.02  # and a region of outliers that gets this far has no counterpart
MIN_UNMATCHED_AREA = 0.004  # unless its area is less than this
FADE_DISTANCE = 0.02  # over which the unmatched part takes up the last move of the matched one
APART_DISTANCE = 0.04  # a part this far from the other surface, and not from its edge, is not a matter of cropping
MIN_NORMAL_COSINE = 0.2  # below it, a vertex may have no counterpart
OVERLAP_POINTS = 3000
MAX_STRAY_SHARE = 0.03  # of a source that lies on the target already

# Removing folds
UNFOLDING_RINGS = (1, 1, 2, 2, 3, 5, 8)  # of vertices that move around a fold, in each round
LANDMARK_ROUNDS = 5  # after these, landmarks give way
MAX_PATCH_SHARE = 0.2  # of the faces; a larger patch comes from a rough target, and cures few folds,
SMALL_PATCH_FACES = 3000  # unless it has no more faces than this
COLLAPSED_SHARE = 2e-3  # a face with less than this share of its area counts as folded
UNSUSPECTED_COSINE = 0.9  # a face that agrees so well with the target at all its corners is not flipped
UNTANGLING_ROUNDS = 120
UNTANGLING_PATIENCE = 30  # rounds without a gain
UNTANGLING_TRIALS = 16  # places for a vertex in a round
MAX_UNTANGLED_VERTICES = 400  # in a round
UNTANGLING_COSINE = 0.4  # with the target, below which a face is nearly flipped
UNTANGLING_STRAIN_WEIGHT = 0.002  # of the squared errors of lengths and areas, beside one flipped face

# Equal areas in space
MAX_PAPER_FLIPS = 0.01  # of the faces; with more, the paper's map is given up
EQUALIZING_STEPS = 30
EQUALIZING_SOLVER_STEPS = 100
EQUALIZING_SMOOTHNESS = 1.0  # of a step, beside the error in area that it leaves
MAX_EQUALIZING_STRIDE = 0.01  # over the size

# Vertices that only follow
MAX_HARD_SHARE = 0.03  # of the area: a smaller closed piece is hard
MAX_HARD_PIECES = 200
MOTION_POINTS = 3000
MIN_JOINT_MOVE = 0.12  # over the radius: skin that moves so far has swung,
MIN_JOINT_SHARE = 0.01  # if there is this much of it
WIDE_SPLINE_NODES = 300  # all over the surface
NEAR_SPLINE_NODES = 600  # near the loose points
SPLINE_SMOOTHING = 0.01  # over the nodes' radius
FOLLOWED_NEIGHBOURS = 24  # whose remaining moves a point takes up; more moves a loose part more rigidly
DEPTH_ROUNDS = 3  # that push hidden points back behind the surface
MIN_KEPT_DEPTH = 0.3  # of its depth before, that a hidden point keeps
TURNING_ANCHOR_WEIGHT = 1e-8  # holds each piece, and the vertices of slivers

# Judging the landmarks and the morph
MAX_STRAIN = 2.0  # the factor on an edge's length from which it counts as strained
SMOOTH_COSINE = 0.5  # an edge that bent less than this before can crease
MIN_JUDGED_LANDMARKS = 5
MAX_JUDGED_LANDMARKS = 400
DISAGREEMENT_FACTOR = 4.0  # a landmark disagrees from this many times the others' disagreement,
MIN_DISAGREEMENT = 0.08  # and at least this share of the landmarks' spread
MAX_LANDMARK_ERROR = 0.01  # over the target's size; a landmark that ends further from its goal has missed
LANDMARK_SURROUNDINGS = 0.04  # over the size: within this distance of a misplaced landmark,
MISPLACED_STRAIN = 1.3  # the mean strain is higher than this
VOTE_SPREAD_FACTOR = 2.5  # a landmark is doubtful from this many times the usual spread of the votes,
VOTE_SPREAD_LIMITS = 0.03, 0.15  # within these shares of the landmarks' radius

# The verdict, with lengths over the smaller surface's size
VERDICT_POINTS = 6000  # on each surface
COVERED_DISTANCE = 0.015  # of the morph from a point of the target, beyond the points' spacing
DOUBLED_DISTANCE = 0.008  # points that land so near each other,
DOUBLED_SEPARATION = 0.1  # and were so far apart, lie on one limb
TROUBLE_POINTS = 60  # among which the trouble is summed
RELIEF_NEIGHBOURS = 40  # among which a point's relief is measured
RELIEF_NORMAL_LENGTH = 0.03  # that counts as much as a radian there, which keeps the sides of a wall apart
FAINT_RELIEF = 0.01  # in radians; less is noise
EXACT_RELIEF = 0.1  # with a smaller mismatch, no mirror image is tried
SKIPPED_DISTANCE = 0.005  # of a point of the target from the morph
SKIPPED_NEIGHBOURS = 12  # most of which have to be as far
MIN_DIRECTING_LANDMARKS = 5
RELIEF_LIMITS = Limits(check=0.35, poor=0.6)
DIRECTED_RELIEF_LIMITS = Limits(check=0.45, poor=np.inf)
SKIPPED_LIMITS = Limits(check=0.01, poor=np.inf)
MISFIT_LIMITS = Limits(check=0.15, poor=0.25)  # of a searched pose
UNMATCHED_LIMITS = Limits(check=0.35, poor=0.7)  # on the share of the better matched surface,
MARKED_UNMATCHED_LIMITS = Limits(check=0.8, poor=0.9)  # and the same where landmarks fix the pose
TORN_LIMITS = Limits(check=0.1, poor=0.35)  # on the share that is strained or creased
DIRECTED_TORN_LIMITS = Limits(check=0.1, poor=np.inf)
CREASED_LIMITS = Limits(check=0.04, poor=0.07)
DOUBLED_LIMITS = Limits(check=0.02, poor=0.1)  # on the share that lands on another part

"""The tuning constants of mesh simplification."""

# Quadrics
SLIDING_WEIGHT = 0.015  # of a move along the surface, beside one across it. It keeps triangles well shaped
BORDER_WALL_HEIGHT = 3.0  # in new triangles' sides: a border or a rim counts as a wall of this height
MAX_SHEET_IMBALANCE = 0.5  # in a cell with both sides of a shell: the sum of the area vectors, over the area
MIN_SHEET_FLATNESS = 0.7  # there, the mean squared cosine between the normals and their axis. A wire has 0.5

# Rounds of collapses
NEAR_GOAL_FACTOR = 3  # with up to so many times the goal's faces, the rounds take fewer edges
CANDIDATE_SHARE_FAR = 0.4  # of the edges that are candidates in a round, far from the goal
CANDIDATE_SHARE_NEAR = 0.1  # the same, near the goal
EDGES_PER_BLOCK = 2**14
MATCHING_PASSES = 3

# Rejected collapses
RETRY_COST_FACTOR = 1.5  # a rejected edge is tried again when the others cost so many times more
TOPOLOGY_COST_FACTOR = 2.0  # times its own cost that others must reach, before an edge may change the topology
FOLD_COST_FACTOR = 1000.0  # the same, before it may fold a face
LOST_AREA_COST = 0.2  # the squared distance that counts as much as a lost surface, over the mean area of a face
MIN_COLLAPSE_COSINE = 0.2  # between a face's normals before and after
MIN_LOST_AREA_SHARE = 0.15  # of the area around an edge; a smaller loss is only smoothing
MIN_SPARE_FACES = 12  # beyond those that a piece has to keep, for its topology to change

# Edge flips
MIN_TRIANGLE_QUALITY = 0.2  # an edge of a worse triangle is flipped if that helps
MAX_FLIP_OFFSET = 0.03  # in edge lengths: how far a flip may move the surface, unless it turns a face back
FLIP_ROUNDS = 3

# The fit of the vertices
FIT_DAMPING = 0.05  # on a vertex's move, beside the distances around it; less lets it slide far along the surface
OUTLIER_FACTOR = 3.0  # times the median distance; a farther contact counts less
MAX_FIT_STEPS = 60  # of conjugate gradients
FIT_TOLERANCE = 0.003  # the relative residual at which they end earlier
MIN_FIT_COSINE = 0.5  # between a face's normals before and after
MAX_MOVE_HALVINGS = 2  # of a move that turns a face further, before it is dropped

# Layers that lie close together
LAYER_NEIGHBOURS = 7  # contacts among which one looks for another layer
MIN_LAYER_COSINE = 0.8  # between the normals of two layers
LAYER_GAP_WEIGHT = 1.5  # of the gap between two layers, beside that of their distances to the scan
HIDDEN_LAYER_MARGIN = 4.0  # times the mean distance from the scan
COINCIDENT_GAP = 0.1  # times that distance; nearer layers have no order of their own
MIN_USUAL_RISE = 2e-5  # over the scan's size: that distance, where the light mesh is exact
LAYER_ROUNDS = 6  # that add the places where layers still cross

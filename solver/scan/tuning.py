"""The tuning constants for studying a scan and projecting onto it. A scan's size is the root of its area."""

import numpy as np

# Normals
CREASE_COSINE = np.cos(np.radians(60))  # an edge that bends more stays sharp
CHAMFER_COSINE = np.cos(np.radians(20))  # the same, for an edge between two flat stretches
COPLANAR_COSINE = np.cos(np.radians(1))  # faces at an edge that bends less form a flat stretch
CONTRARY_COSINE = -0.5  # between a face's normal by its winding and those of its corners; below it, the face is turned
NEGLIGIBLE_CONTRARY_SHARE = 0.01  # of the area; less is turned without a warning

# Stitches between borders
MAX_STITCH_GAP = 0.004  # over the scan's size
MAX_STITCH_GAP_IN_EDGES = 0.5  # over the length of the edges beside it
MIN_STITCH_COSINE = 0.7  # between the directions of two borders, and between their normals
MAX_SLIT_EDGES = 12  # of a slit that is filled

# The subject
ORDINARY_DENSITY_RANGE = 30.0  # triangle densities differ by up to this factor in a scan that has no subject
MAX_SUBJECT_DENSITY = 3000.0  # over that of the surroundings
MIN_SUBJECT_SHARE = 0.2  # of the faces
DENSITY_PROBES = 800  # faces that stand for all
DENSITY_NEIGHBOURS = 16  # probes that measure the density around a vertex
MIN_SUBJECT_DENSITY = 4.0  # over that of the surroundings; a denser region gets a close-up
HIDDEN_FACE_WEIGHT = 0.02  # of its distance from a light mesh, beside that of a face in plain view

# The lattice of the projection
NODE_COUNT_RANGE = 40_000, 600_000
SCAN_FACES_PER_NODE = 6
NODES_PER_BLOCK = 2**14
MAX_LATTICE_DIVISIONS = 200  # of one triangle's side

# The search from each node. Lengths are in sides of the light mesh's triangle
SURE_HIT_COSINE = 0.8  # a hit needs no second search if its normals agree so well,
SURE_HIT_DISTANCE = 0.1  # it is so near,
SURE_HIT_EXPOSURE = 0.7  # and its face is so exposed
SEARCH_STARTS = 4  # nearby faces that a node starts from
NODE_WALK_STEPS = 40
SAMPLE_WALK_STEPS = 16
HIDDEN_HIT_PENALTY = 0.2  # added to the distance of a place that cannot be seen

# Where the scan counts as missing
MISSING_DISTANCE_FACTOR = 10.0  # times the distance that 90% of the nodes stay below,
MISSING_DISTANCE_SIDES = 0.5  # plus so many triangle sides,
MAX_HIT_DISTANCE = 0.25  # but at most this, over the scan's size
MAX_OVERHANG = 0.2  # triangle sides by which a point may lie beyond the scan's boundary

# The distance between the two meshes
DEVIATION_PROBES = 20_000  # on each of the two
DEVIATION_WALK_STEPS = 6
LARGEST_QUANTILE = 0.999  # of the distances, which stands for the largest

# The comparison of their pictures
LIKENESS_PIXELS = 144  # across a view
IMAGE_ERROR_STRIDE = 8  # every so many pixels measure what the images lose
HEAT_MAP_SIDE = 256  # in pixels
FULL_HEAT_ERROR = 0.15  # the root mean square error that is drawn in full red

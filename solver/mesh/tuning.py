"""The tuning constants of repairing, measuring and searching a mesh. Its size is the root of its area."""

# Welding and pairing
WELD_EXTENT_SHARE = 1e-6  # vertices this share of the mesh's extent apart are one,
WELD_EDGE_SHARE = 1e-2  # if that is also at most this share of a typical open edge
MAX_COMPARED_FACES = 6  # on one non-manifold edge

# Degenerate faces
DEGENERATE_AREA = 1e-6  # over the mean; a smaller triangle has no area ratio or shear
MAX_SHEAR = 1e4  # that is measured
SHEAR_BINS = 2000  # for each factor of e, in the search for a percentile
MIN_FACE_ASPECT = 1e-4  # height over longest side; a thinner triangle counts as this thin
SIDE_COSINE = 0.1  # between a face's normal and those of its corners; below this, it has no outer side
MIN_UPWARD_SLOPE = 0.05  # an island with a lower mean slope has no way up of its own

# Projecting along normals
MAX_PROJECTION_STEPS = 24  # a point that is still walking then circles a dent, and may stay
START_NORMAL_LENGTH = 0.01  # over the size: keeps the start of a walk off the back of a thin wall

# Tracing lines
TRACER_SAMPLES = 4, 50_000, 400_000  # that the search starts from: for each face, at least, and at most
GRAZING_COSINE = 0.3  # below it, a line is bent towards a triangle's normal
HIT_SLACK = 1e-3  # in barycentric weights, so that a line through an edge hits something


# Spikes, with lengths over the diagonal of the mesh's bulk
SPIKE_SAMPLES = 5000  # faces that measure the bulk
MAX_SPIKE_SHARE = 0.01  # of their corners, at each end of an axis, that may lie outside it
MIN_SPIKE_LENGTH = 3.0  # a longer one earns a warning,
MAX_SPIKE_LENGTH = 30.0  # and one that is longer than this is refused

# Dropping points onto a nearby mesh
NEAREST_STARTS = 3  # faces from which each point walks
NEAREST_STEPS = 12  # of each walk
BACK_SIDE_HANDICAP = 0.7  # over the root of the mean face area: how much nearer a side that faces away has to be
CLOSEST_CANDIDATES = 10  # samples whose faces are tried for a closest point

"""The tuning constants of an asset. A scan's size is the root of its area."""

import numpy as np

# Crumbs
MAX_CRUMB_SHARE = 0.002  # of the area; a smaller shell may be a crumb if it floats
MIN_FLOATING_GAP = 0.01  # from the rest, over the scan's size
FLOATING_PROBES = 30_000  # points that measure that gap
CRUMB_LIKENESS = 35.0  # dB that a scan has to keep without its crumbs
CRUMB_LIKENESS_IN_BUDGET = 50.0  # the same within a byte budget, where crumbs cost little
MIN_LABEL_FLATNESS = 0.8  # of a label: the length of the sum of its area vectors, over its area
MIN_LABEL_ERROR = 2e-5  # the mean squared error that leaving a label out would add to a render
LABEL_DENSITY = 10.0  # the factor on a label's triangles per area, so that it keeps its outline

# The reduction
MIN_FACES = 4
FACES_PER_TOLERANCE = 10.0  # times the scan's size over a tolerance: about the triangles that meet it
DISTANCE_EXPONENT = -0.9  # of the number of triangles, with which the distance from the scan falls
TOLERANCE_PRECISION = 0.9  # the share of a tolerance, or of the fewest triangles that meet it, that will do
MAX_TOLERANCE_TRIALS = 8
FIT_NODES_PER_FACE = 10  # at least, that look for the scan
HEADROOM = 8  # times the triangles: the step of a decimation from which others may start

# Refining
REFINING_AXES = 16  # each is looked along from both ends
REFINING_PIXELS = 320  # with fewer, the errors at the outline are mostly noise
REFINING_BACKGROUNDS = 0.2, 0.6  # greys; on one alone, the outline would move to suit it
ERROR_SMOOTHING_ROUNDS = 3  # between faces and their vertices
ERROR_EXPONENT = 0.4  # of a face's error, with which its triangles per area rise
EMPHASIS_RANGE = 0.25, 4.0

# The atlas
MIN_ISLAND_GAP = 3  # in pixels
MAX_MARGIN = 0.02  # in UV units, however small the image
USUAL_COVERAGE = 0.68  # of the image, for guessing its size before the unwrap
NORMAL_DETAIL_WEIGHT = 1.0  # beside that of the colours; high, as the normals hold the lost shape
MAX_DENSITY_RANGE = 9000.0  # a little less than `unwrap` takes

# Materials
FACE_PROBES = np.array([[1, 1, 1], [6, 1, 1], [1, 6, 1], [1, 1, 6]], np.float32)  # barycentric weights

# The trials within a byte budget
FIRST_MESH_SHARE = 0.5  # of the bytes, in the first trial
FACE_FACTORS = np.geomspace(0.6, 1.7, 12)  # on the first trial's triangles: as far as its measurements carry
SIDE_FACTORS = (0.25, 0.35, 0.5, 0.71, 1)  # on the side that a trial bakes
MIN_TRIAL_CHANGE = 1.12  # the factor by which a second trial has to differ from the first
MAX_OVERSAMPLING = 2  # times the side that holds the scan's texels; resampling loses some sharpness up to there
MAX_IMAGE_QUALITY = 98
MAX_QUALITY_GROWTH = 2.0  # a first guess of the size at that quality, over the room
FULL_SHARE = 0.97  # of its room, from which an image's quality is not raised
NEGLIGIBLE_ERROR_SHARE = 0.01  # of the error; a normal map that saves less is left out untried
IMAGE_ERROR_EXPONENT = -0.7  # of an image's bytes, with which its error falls as its quality rises,
MAX_IMAGE_GROWTH = 1.7  # up to this factor on them, which is about the next quality that is measured
MAX_SHRINK_FACTOR = 0.7  # on the triangles and the side, after a trial that does not fit
BUDGET_ADVICE_FACTOR = 1.25  # on the smallest file, for the budget that a refusal names, which gives another mesh

# Carrying marked seams to a light mesh
SEAM_SAMPLE_SPACING = 0.15  # over the root of its mean face area
MAX_SEAM_GAP = 4.0  # in its long edges: a longer way between two samples leads round a thin part, or to another
MAX_GAP_TABLE = 4_000_000  # gaps times vertices, which bounds the memory of one search

UNDERSIDE_DENSITY = 0.15  # the factor on the texels of a base that mending made up

"""The tuning constants of the jobs."""

# Cycles
CYCLES_SAMPLES = 4  # in each texel, against aliasing
CYCLES_PADDING = 4  # texels around those that Cycles fills, for the ones that an island only touches
CYCLES_PROGRESS_SHARE = 0.8
CYCLES_BYTES_PER_TEXEL = 120  # while Cycles bakes one image; each finished one takes 16
CYCLES_SIDE_RANGE = 1024, 4096  # of the images into which Cycles bakes a scan first, at twice the size

# Bakes
MIN_SCAN_FACES = 2000  # a flat-shaded mesh with fewer is taken for a model that is meant to be so
NEGLIGIBLE_UV_SHARE = 0.005  # of the area; less that overlaps or is missing does not count
MAX_SILENT_CLIP = 1.02  # a colour up to this is clipped without a warning
ENLARGEMENT_FACTOR = 2  # images with so many times their source's texels were only enlarged
OVERLAP_GRID_SIDE = 512  # in texels, on which objects are tested for overlap
LAYER_GRID_SIDE = 256  # in texels, on which a modifier is tested for repeating the UVs
MAX_ADDED_UV_LAYERS = 0.2  # to the mean number of faces on a texel, by a modifier that repeats no UVs
TRANSFER_PADDING = 16  # in texels

# Repacking
MAX_KEPT_FACES = 1_000_000  # keeping the islands takes about 250 bytes for each
MAX_QUICK_FACES = 150_000  # that repack in a moment

# Guesses that start the search within a byte budget
BYTES_PER_FACE = {".glb": 32, ".gltf": 32, ".usdz": 45, ".fbx": 70, ".obj": 110}
DRACO_BYTES_PER_FACE = 3.5
BYTES_PER_PIXEL = {"WEBP": 0.07, "JPEG": 0.12, "PNG": 1.2}
TRIAL_QUALITIES = (50, 80)

# Shipping
AR_SIZE_RANGE = 0.01, 20  # in metres; a size outside it hints at the wrong unit
MAX_FOOT_OFFSET = 0.1, 0.1, 0.03  # over its size: an asset whose foot is so near the origin stays in place for AR

# The user's work
ID_HUE_STEP = 0.382  # of the hue circle, from one colour of an ID mask to the next
MAX_POSE_GROWTH = 4.0  # the factor on a scan's area; a pose that scales it more is baked in, without its rig

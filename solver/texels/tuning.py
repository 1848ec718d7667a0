"""The tuning constants of the baker."""

# The size of the images
SIDE_RANGE = 16, 16384  # in pixels
AUTOMATIC_SIDE_RANGE = 256, 8192  # in pixels
MIN_SIDE_SHARE = 0.85  # of the side that is needed, which a power of two has to have
MIN_KEPT_TEXEL_SHARE = 0.25  # an image with less of the source's texels earns a warning
RESOLUTION_PROBES = 4096  # triangles that stand for all

# Samples
MAX_SAMPLES = 2**27  # in an image, unless that would be fewer than four in a texel
DONOR_SAMPLE_COST = 8  # in samples of the surface itself; each costs a search
BILINEAR_FOOTPRINT = 0.3  # further texels of a donor along a side that a bilinear lookup averages already
MAX_UV_LAYERS = 8  # of islands on top of each other; more is no layout, and would take very long
PSNR_PROBES = 40_000
SAMPLES_PER_BAND = 2**16  # few enough for the cache, and enough to outweigh NumPy's calls

# Memory
BYTES_PER_TEXEL = 8  # for the counts and the masks
BYTES_PER_COMPONENT = 8  # a float with its mipmaps, and its share of the file
PADDING_STRIP_ROWS = 256  # at a time, which bounds the memory for the distance transform
ENCODING_STRIP_ROWS = 64  # at a time

# Finished images
CONSTANT_TOLERANCE = 1.01 / 255  # a channel that keeps this near to one value gets no image
SHARPENING = 1 / 6  # undoes most of the blur of averaging over a texel and then interpolating between texels
LANCZOS_LOBES = 2  # more would reach across the gaps between islands
ZLIB_LEVEL = 3  # near the size of zlib's default, in a third of the time

# Measuring detail
CONTRAST_PAIRS = 8000  # of points, which measure the variance within triangles
DETAIL_PROBE_RANGE = 20_000, 250_000  # each probe is three samples in a row
DETAIL_PROBES_PER_FACE = 12  # but no more than one for a texel
MAX_DETAIL_SIDE = 600  # in pixels; in a larger image, steps of a texel would see mostly noise
MAX_PROBE_STEP = 30  # in heights of its triangle
SLOPE_WEIGHT = 0.02  # of the first difference beside the second, which vertex colours lack within a triangle
NORMAL_DETAIL_WEIGHT = 0.15  # beside that of the colours
NOISE_FLOORS = 4e-6, 2e-4  # squared differences of colours and of normals that are no detail
PROBE_WALK_STEPS = 12  # from triangle to triangle

# From detail to density
DETAIL_BLUR = 0.005  # over the root of the area; a density that changes faster would shear the map
MIN_DETAIL_BLUR = 0.6  # over the root of the number of faces, which is a third of an edge
MAX_BLUR_CELLS = 200  # along a side of the grid
REGION_CELL = 0.012  # over the root of the area
REGION_GAP_CELLS = 5  # a narrower gap between details belongs to their region
REGION_LEVELS = 2.0, 1.0, 0.5, 0.25, 0.12  # times the mean error, above which regions are looked for
MIN_REGION_SHARE = 0.1  # of the area
MIN_REGION_FLATNESS = 0.94  # the length of the mean normal within such a gap
MAX_REGION_LOSS = 1.5  # the factor by which an even density may raise a region's error
DENSITY_EXPONENT = 0.5  # of the error at an even density
DETAIL_DENSITY_RANGE = 30  # from the least density to the most

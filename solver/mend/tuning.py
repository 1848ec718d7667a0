"""The tuning constants of mending. Size means the root of the scan's area."""

# Cutting
MIN_CUT_SHARE = 0.03  # of an edge, that each side of a cut gets

# The ground
GROUND_SAMPLES = 5000
GROUND_TRIALS = 600  # planes through three samples
GROUND_THICKNESS = 0.012  # over the size: within this of a plane, a sample lies on it,
GROUND_COSINE = 0.7  # if it faces its way by this much
MIN_GROUND_SHARE = 0.08  # of the area
MAX_SUNKEN_SHARE = 0.1  # of the area, that may lie well below the ground
MIN_GROUNDED_OUTLINE = 0.35  # of the scan's outline, that runs near the ground
MIN_OUTLINE = 1.0  # over the size: a shorter loop is no edge of the scan
EDGE_ZONE = 0.12  # of the footprint's radius: only so near its hull is the outline the scan's edge
ROUGHNESS_CLEARANCE = 2.5  # standard deviations of the ground, from which the cut is tried
MIN_CLEARANCE = 0.002  # over the size, besides those
MAX_CUT_HEIGHT = 0.2  # of the highest point: the highest cut that is tried
CUT_LEVELS = 9
SKIRT_COSINE = 0.85  # a low face that looks up more than this is likely ground,
SKIRT_PENALTY = 0.5  # and counts this much against a cut that keeps it
MIN_SUBJECT_SHARE = 0.02  # of the largest piece that stands; a smaller one stays only within the others' bounds
MIN_STANDING_SHARE = 0.005  # of the area; with less on the ground, it is all there is

# Holes
MAX_PINHOLE_EDGES = 10  # such a hole gets a fan, with the mirrored texture of its rim,
MAX_PATCHES = 48  # and so do those beyond this many
MAX_HOLE_SHARE = 0.25  # of its piece's area; a loop that spans more is an outline,
OUTLINE_COSINE = -0.3  # and so is one whose patch would lie back to back with its rim
MAX_PATCH_VERTICES = 20_000
MAX_FLAKE_SHARE = 2e-4  # of the area: a smaller open piece is dropped,
MAX_FLAKES_SHARE = 0.02  # unless all such have more together, as leaves do
MAX_BASE_VERTICES = 2_000
RIM_CLEARANCE = 0.7  # of the spacing of a patch's vertices
TENSION = 4.0  # the rim's slope fades over the patch's diameter over this
MAX_FOLDED_SHARE = 0.15  # of a patch's area, that may face against its surroundings

# Texture
SURROUNDINGS = 1.1  # over the root of a region's area: how far round it texture is taken from,
MIN_SURROUNDINGS = 24  # or so many texels,
MAX_SURROUNDINGS_SHARE = 0.3  # but from no more of the piece than this, as more would not lie flat
SURROUNDINGS_STIFFNESS = 0.02  # beside the region's, which has to keep its shape in the chart
MAX_CHART_SIDE = 1536  # pixels
MAX_BASE_SIDE = 640
MAX_CHART_TEXELS = 6e6  # of all charts together
CHART_PADDING = 4  # texels
WILD_DENSITY = 40.0  # a face with so many times the usual texels, or that share, or that much shear, is untextured,
MIN_UNTEXTURED_SHARE = 2e-4  # if it is in a region with this much of the area

# Light
SKY_AXES = 48  # each serves two directions
SKY_LOBES = 7  # axes again
LOBE_SHARPNESS = 4.0
SHADOW_PIXELS = 384, 768  # across the scan, for the sky and for the sun
SHADOW_SLACK = 1.2  # pixels, by which a point is lifted, and may lie behind the depth buffer
LIGHT_SAMPLES = 20_000  # vertices to fit at
NEIGHBOUR_RANKS = 2, 8, 30  # of the samples that each is compared with
DARK_LEVEL = 0.004  # linear; it is added to a colour before the logarithm
MIN_ALBEDO_NOISE = 0.06  # of the log ratio of two neighbours; a misfit above the noise is likely a change of colour
LIGHT_STEPS = 12  # of Gauss-Newton
MIN_LIGHT_GAIN = 0.01  # of the robust cost; a light that explains less is none,
MIN_SUN_GAIN = 0.08  # and a sun has to explain this much more
SUN_STEPS = 0.12, 0.06, 0.03, 0.015  # radians, of the search for its direction
SHADING_RANGE = 0.12, 4.0  # beside the mean shading, so that no noise in a dark corner is raised much

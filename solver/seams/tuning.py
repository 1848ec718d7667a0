"""The tuning constants of automatic seams and of the solve that follows. Size means the root of the area."""

# How much a seam shows
VIEW_WEIGHTS = 0.65, 0.4  # an object is seen most from its front and from above
HIDDEN_SEAM_COST = 0.2  # beside that of a seam in plain view
FEATURE_RADIUS = 0.015  # over the size: of an eye or a letter,
REGION_RADIUS = 0.05  # the reach over which such features make a face or a label,
FRINGE_WIDTH = 0.1  # and the width of the ragged edge of a scan, whose detail is noise
FULL_CONTRAST = 0.1  # in sRGB, beyond which a feature gets no clearer,
FULL_CURVATURE = 0.015  # and such a Gauss curvature, times the square of its size
COLOR_LOG_COST = 2.5  # the logarithm of the cost where the colours are full of features,
SUBJECT_LOG_COST = 3.5  # and on top of that, in the regions that stand out from the rest,
BARE_SUBJECT_LOG_COST = 2.0  # or this without colours, as fur or drapery stands out like a face
SUBJECT_SHARES = 0.15, 0.35  # of such a region nearby, from which a place belongs to it a little, and fully
ROUGH_NORMAL_LENGTH = 0.35, 0.55  # of the mean normal, as among teeth or laces, where nothing could stay whole
MAX_PACKED_EXPOSURE = 5.0  # times the usual cost: where Balanced may cut to fill the image
FULL_DETAIL_LEAD = 0.25  # from which a region stands out fully

# A figure's pattern and darts
FACE_RADII = 0.9, 1.4, 2.8  # of a face: no seam comes so near, none that shows from the front, and they cost more
CROWN_RADII = 2.1  # of a face, from its nose to where the seam over the head ends
FIGURE_HIDING = 1.2  # the exponent on how much a seam shows
MAX_OPENING = 0.38  # of a piece that gets a seam on the middle line: its mean normal. A hemisphere has 0.5
MIN_OPENED_DEPTH = 0.2  # of a limb that gets a slit: its area over the square of its ring
MIN_LINKED_LOOPS = 0.15, 0.6  # a loop's square over the area, on any piece and on a head; a shorter one may stay a hole
MIN_LIMB_FLATNESS = 0.55  # the mean squared cosine between its normals and their axis. A tube has 0.5 at most
MAX_LIMB_RIM = 3.6  # round a flat limb, over its size. A disk has 2.5, and a hand 5
MIN_DART_WORTH = 1.5  # the shear that a unit of cost has to buy, over the square of what the goal allows
PATIENCES = 1.25, 2.2  # of any figure and of a portrait; see `Goal`
LEAST_COVERAGES = 0.6, 0.42  # that their largest island should allow
MIN_ISLAND_SHARE = 0.009  # of the area; a smaller island is glued to a neighbour
SLIVER_OUTLINE = 8.0  # over an island's size. A square has 4

# The coarse mesh on which seams are searched
STAND_IN_FACES = 2500  # at first; four times as many for each further pass
FLAT_AREA_WEIGHT = 0.04  # beside the area that coarsening would lose; less favours thin parts
MAX_LOST_AREA = 0.09  # as a share; coarsening stops there,
MAX_STAND_IN_FACTOR = 6  # if it has come down to this many times the faces wanted
MIN_PIECE_VERTICES = 12
UNIFORM_COARSENING_FACTOR = 16  # times the faces wanted; so fine a mesh loses nothing yet
MAX_HIDDEN_LOOP = 0.25  # over the size: the rim of a hole or handle that the stand-in does not show
ROUGHNESS_ALLOWANCE = [0.03, 0.17], [1.0, 0.85]  # from the mean angle defect to the share of shear to use

# The search
SHEAR_SEAM_COST = 3.0  # the cost of seams that it is worth to lose as much shear as the target allows
MAX_SEARCH_ROUNDS = 60  # the last few glue nothing, so that they can finish
GLUING_FACES = 6000  # a larger stand-in gets fewer rounds of gluing, which bounds their cost
HALF_ROUND_SEAMS = 8  # a round of gluing that tries more counts half
SETTLED_SHEAR_FACTOR = 1.4  # on the goal: with more shear, a piece's outline will still change too much to judge it
SHALLOW_OVERLAP = 0.018  # over the size: one that can be pushed apart
MIN_SLIT_WORTH = 0.3  # of the best slit's, for the others of a round
MIN_CHORD_SHARE = 0.12  # of a piece; chords that take off less hardly change its shear
GLUING_STRAIN = 0.03  # over the root of the area: seams with less strain for their cost are tried without
LOW_SHEAR = 1.15  # pieces with less mean shear pay the goal's price for more
SHEAR_EXPONENT = 0.5  # the shear goes with about this power of the integral that slits lower
FORCED_SLIT_FACTOR = 4.0  # a conformal factor that gets a slit at any price,
FORCED_SLIT_SHEAR = 3.0  # and so does a piece with this mean shear
VERTICES_PER_TRIAL = 80  # of the largest piece, for each slit that is tried in it
SLIT_TRIALS = 12, 96  # at least and at most; each costs a solve
MIN_KEPT_GAIN = 0.5  # slits go together while each keeps this share of the gain that it has alone
OVERLAP_ROUNDS = 12  # most overlaps take one
LIMB_ROUNDS = 3  # of slits into limbs, with marked seams
LIMB_SLIT_FACTOR = 15.0  # the conformal factor in a limb that is too long to flatten without a slit

# The solve at full size
FREE_SHEAR = 0.04  # the weight of shear that shapes a free outline, at little cost in area
LOWER_SHEARS = (0.025, 0.015, 0.007)  # the weights to go on with,
MAX_UNEVENNESS = {"DRAFT": 0.09, "STANDARD": 0.0185, "PRECISE": 0.006}  # while the weighted SD is above this
FEW_SEAMS_FACTOR = 1.4  # on that where seams come first, as even areas cost shear
DETAIL_SHEAR = 0.35  # the share by which a density with much detail raises the shear target
DETAIL_SHEAR_WEIGHT = 0.3  # of shear under such a density
LOW_POLY_FACES = 5000  # so few may have no exact solution, and would shear wildly in search of one
LOW_POLY_SHEAR = 0.002  # the weight that prevents that
MAX_SHEAR_WEIGHT = 2.0  # at full relaxation
PAPER_ITERATIONS = {"DRAFT": 20, "STANDARD": 100, "PRECISE": 500}
PASSES = 4  # the second may be for shear, and the others are only for folds and overlaps
SHEAR_TOLERANCES = 0.015, 0.15  # above the target, without a second pass: a quick or a long one
MARKED_SHEAR_TOLERANCE = 1.03  # on the target, or on what further seams reach, within which marked ones suffice
ESTIMATE_TOLERANCE = 1.08  # on the shear that a figure was expected to get, without a second pass
QUICK_FACES = 25_000  # in a quick pass, or a quarter of all
RESCUE_SHEAR_SHARE = 0.6  # the share of their shear that faulty islands may keep
GROUP_FACES = 12_000  # of pieces that are solved together
MAX_GROUPS = 12
SMALL_PIECE_FACES = 100  # smaller pieces get a group of their own
MIN_PIECE_AREA = 1e-3  # of the mean face; so do the pieces with less area
MAX_LENS_DEPTH = 0.05  # over the size: deeper overlaps are cut apart, where seams are automatic

"""The tuning constants for understanding a shape. Its size is the root of its area, and shares are by area."""

import numpy as np

# The mirror
CLOUD_POINTS = 4000  # that stand for a shape; twice as many for a face
MIRROR_PROBES = 200
MIRROR_TOLERANCE = 0.008  # over the size: a point whose image is so far off the surface counts half
MIRROR_MATCHES = 0.28, 0.42  # from which a mirror is used, and from which the shape counts as symmetric
ACROSS_X_BONUS = 0.08  # on the match of the plane that most modellers use
MIDDLE_WIDTH = 0.75  # in edges: nearer vertices lie on the middle line

# Limbs
TIP_SAMPLES = 24
MIN_PART_SHARE = 0.01  # of the whole, for a limb or a flat side
MAX_LIMB_SHARE = 0.45  # of its piece
MIN_LIMB_DEPTH = 0.25  # its area over the square of its ring. A hemisphere has 0.16, and a head 1
START_SLOPE = 0.3  # a limb starts where its radius grows faster than this along it. On a plane that is 1
MIN_FLARE = 0.2  # in radii, by which it then has to widen, besides the limb's share of its piece
MIN_BRANCH_FLARE = 0.6  # the same for a limb on another, such as an ear
MIN_BULGES = 1.08, 1.3  # of a head over its neck, and of a hand over its wrist
MIN_HEAD_SHARE = 0.04

# A face
USUAL_FRONT = np.array([0, -1.0, 0])
FACE_RADII = np.geomspace(0.1, 0.33, 5)  # that are tried, over the size of the head
MIN_FACE_SCORES = 0.6, 0.75  # about the correlation with a plain face, under a close and a rough mirror
FRONT_BONUS = 0.15  # on the score of a face that looks the usual way
MUZZLE_RADIUS = 0.15  # over the size of an animal's head

# Flat sides
PARALLEL_COSINE = np.cos(np.radians(12))  # between normals that count as one direction
SIDE_EDGE_COSINE = np.cos(np.radians(45))  # a region ends where the normal has turned so far
MIN_SIDE_FLATNESS = 0.955  # the length of its mean normal. A cylinder would give 0.90, and a sphere 0.85
MAX_SIDE_BORDER = 0.2  # the scan's own border on it, over the length of its rim; a ground or a wall has more
MAX_SIDE_RIM = 6.0  # over the root of its area. A square has 4, and a ragged patch much more

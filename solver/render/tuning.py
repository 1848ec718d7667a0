"""The tuning constants of the renderer."""

import numpy as np

from ..core.verdict import Limits

# Framing
FRAMING_SAMPLES = 4000
MIN_CLUSTER_SAMPLES = 12  # fewer that lie far out are strays
STRAY_DISTANCE = 1.5  # from the centre of the rest, over its radius
MIN_FRAME_FILL = 0.03  # of a picture; a surface that covers less is split,
MIN_FILL_GAIN = 2.0  # if that raises its fill by this factor
MIN_CLUSTER_GAP = 0.1  # of the extent; a wider gap is where a surface is split
MAX_FRAMING_DEPTH = 6  # of those splits
MIN_FRAME_PIXELS = 40  # across a view

# Fragments
COINCIDENT_DEPTH = 1e-5  # over the frame's radius. Of two faces so near each other, a camera sees the front
MIN_FRAGMENT_WEIGHT = 0.004  # its share of the pixel's colour

# Visibility of a scan's faces
VISIBILITY_PIXELS = 160  # across a view
VISIBILITY_CELLS = 40  # across the frame. Faces that share a cell, a shell and a side count as seen together
VISIBILITY_ROUNDS = 8  # of further views, after those from the cube's corners
AXES_PER_ROUND = 4
NEGLIGIBLE_AREA_SHARE = 0.01  # so little that is unseen is not worth another round
INTERIOR_BACK_SHARE = 0.6  # of the pixels; a scan that shows more of its back is an interior
INSIDE_OUT_BACK_SHARE = 0.95  # of the pixels; a closed shell that shows more of its back is inside out
MAX_OPENING_SHARE = 0.02  # of a shell's area; with smaller openings it counts as closed

# Visibility of vertices
VERTEX_VIEW_AXES = 12  # each is looked along from both ends
DEPTH_SLACK_PIXELS = 1.5  # by which a seen vertex may lie behind the front surface
MIN_VIEW_COSINE = 0.15  # between a seen vertex's normal and the view
EXPOSURE_SAMPLES = 20_000  # points on the surface, which hide the vertices behind them
MAX_EXPOSURE_PIXELS = 200  # along the longest side

# Ambient occlusion
OCCLUSION_AXES = 48  # each is looked along from both ends
OCCLUSION_SAMPLES = 600_000  # points on the scan
MAX_OCCLUSION_PIXELS = 2000  # along the longest side

# Lighting
AMBIENT_SHARE = 0.3  # of the light; the rest comes from a lamp above the camera
LAMP_OFFSET = np.array([0, 0, 0.6])  # added to the direction of the camera


DARK_LEVEL = 0.03  # in sRGB; a scan that is no brighter would not show against black,
DARK_LIFT = 0.5  # so this is added to all its colours

# Verdicts
MIN_SEEN_PIXELS = 200  # a scan that covers fewer in all views was not compared
MIN_JUDGED_SHARE = 0.1  # of the surface; a frame with so much gets a verdict of its own
PSNR_LIMITS = Limits(check=27.0, poor=21.0)  # in dB
FINISH_LIMITS = Limits(check=21.0, poor=15.0)  # in dB: roughness and metal that are off by 0.09 and by 0.18
OUTLINE_LIMITS = Limits(check=0.03, poor=0.1)  # a share of the pixels; the PSNR misses the outline of a dark scan

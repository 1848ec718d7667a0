"""The tuning constants of the renderer."""

import numpy as np

from ..core.verdict import Limits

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


# Verdicts
PSNR_LIMITS = Limits(check=27.0, poor=21.0)  # in dB
OUTLINE_LIMITS = Limits(check=0.03, poor=0.1)  # a share of the pixels; the PSNR misses the outline of a dark scan

"""The tuning constants of keeping paint. Differences are in stored values, from 0 to 1."""

LOSSLESS_NOISE = 1.5 / 255  # a texel that differs by less is not painted,
LOSSY_NOISE = 5 / 255  # or by less than this, in a file that was compressed with loss or scaled
OPAQUE_DIFFERENCE = 0.1  # from which paint hides the scan's detail wholly
CLOSED_GAP = 5  # texels: a narrower gap in a stroke, where its colour happens to be the scan's, is painted too
PAINT_REACH = 0.02  # over the root of its mesh's area, beside a face's side: how far from its mesh paint still shows
PAINT_STEPS = 8  # of a sample's walk on that mesh

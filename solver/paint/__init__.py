"""Tell the user's paint from what was baked, and lay it over the scan in later bakes.

A layer of paint stays in the mesh and the UV map that it was painted in. Every bake reads it from there, so it is
resampled once, however many bakes there are.
"""

from .layers import PaintImage, PaintLayer
from .outline import outline_pngs
from .strokes import find_strokes

__all__ = ["PaintImage", "PaintLayer", "find_strokes", "outline_pngs"]

"""Reduce the triangles of a surface.

In: a surface, and how many faces it may have. Out: the collapsed surface, with its edges flipped and its vertices
fitted.
"""

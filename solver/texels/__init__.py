"""Resample what a surface shows into the images of a UV map.

In: triangles with attributes at their corners, and for each material an expression for each channel.
Out: a PNG file, or a constant, for each channel. `baking.bake` is the entry.

Values are planar here, (components, samples), which is the order that NumPy is fastest in.
"""

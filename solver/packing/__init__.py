"""Turn flat islands, and pack them into the image.

In: charts and their map. Out: UVs in the unit square, at one density. `pack.pack` is the entry.
"""

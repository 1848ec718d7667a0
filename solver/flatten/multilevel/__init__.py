"""The default optimizer, and the coarser meshes that make it fast.

In: a `Problem` with its levels (`hierarchy`), and a map that may have folds. Out: a better map (`descent`).
"""

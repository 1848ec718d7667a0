"""The paper's registration through the unit disk.

In: two components and pairs of points. Out: a `Match` of all of one to all of the other. `whole` is the entry.
"""

"""Registration by shape.

In: two components and pairs of points. Out: a `Match` of what they have in common. `matching` is the entry.
"""

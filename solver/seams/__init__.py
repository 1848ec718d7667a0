"""Where to cut beyond what topology forces.

In: a surface, and `ChartSettings`. Out: a `Layout`, which is the cut surface with a one-to-one map of it.
`layout.lay_out` is the entry.
"""

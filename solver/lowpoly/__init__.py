"""From a dense scan to a light mesh that looks like it.

In: a scan's triangles and materials. Out: what to reduce, and the light mesh's images.
`crossbake.bake_from` is the entry for a given light mesh.
"""

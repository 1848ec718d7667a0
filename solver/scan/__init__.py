"""A dense scan as the source of another mesh's look.

In: a scan's triangles and materials, and a light mesh. Out: that mesh's images, and how much it looks like the scan.
`crossbake.bake_from` is the entry.
"""

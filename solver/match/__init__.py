"""The stages of a registration.

In: two meshes and their landmarks. Out: for each source vertex, its place on the target.
`matching` fits by shape (proxy, shape_fit, projection, overlap, unfold), and `whole` is the disk registration.
"""

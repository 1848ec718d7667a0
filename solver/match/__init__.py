"""The stages of a registration.

In: two meshes and their landmarks. Out: for each source vertex, its place on the target.
`registration.register` lists the stages.
"""
